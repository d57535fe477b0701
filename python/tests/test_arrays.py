"""Broadcasting, refusals, and what each function gives."""

import cmath
import copy
import json
import os
import pickle
import signal
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest

import svj

ORACLE = 16.070154917028834
BLACK = svj.Model("black-scholes", V0=0.0625)


@pytest.mark.parametrize(
    "strikes",
    [
        [90, 100],
        (90.0, 100.0),
        np.array([90.0, 100.0]),
        np.array([90, 100], dtype=np.uint8),
        np.array([90, 100], dtype=np.float32),
        np.array([90, 100], dtype=">f8"),
        np.array([100.0, 0.0, 90.0])[::-2],
        np.frombuffer(b"\0" + np.array([90.0, 100.0]).tobytes(), offset=1),
        pd.Series([90, 100], index=["b", "a"]),
        pd.Series([90, 100], dtype="Int64"),
        np.array([90, 100], dtype=object),
    ],
)
def test_any_array_serves(heston, strikes):
    prices = svj.price(heston, "call", 100, strikes, 1, 0.01, 0.02)
    assert prices.shape == (2,) and prices[1] == pytest.approx(ORACLE, abs=1e-10)


def test_shapes(heston):
    for strike in (100, 100.0, np.float32(100), np.array(100)):
        price = svj.price(heston, "call", 100, strike, 1, 0.01, 0.02)
        assert type(price) is float and price == pytest.approx(ORACLE, abs=1e-10)
    surface = svj.price(heston, [[["call"]], [["P"]]], 100, np.asfortranarray([[90, 100, 110]] * 2), [[1], [2]])
    assert surface.shape == (2, 2, 3)
    np.testing.assert_allclose(surface[0] - surface[1], [[10, 0, -10]] * 2, atol=1e-9)
    assert svj.price(heston, "call", 100, np.empty((0, 3)), 1).shape == (0, 3)
    assert svj.price(heston, "call", 100, [100], 1).shape == (1,)
    mixed = svj.greeks(heston, pd.Series(["put"] * 2), 100, 100, 1, 0.05, exercise=["European", "american"])
    assert mixed.price[1] > mixed.price[0] + 0.1 and np.isnan([mixed.p1[1], mixed.exercise_boundary[0]]).all()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (dict(strike=-5), "^strike is -5"),
        (dict(strike=[[100, 100], [100, np.nan]]), r"at index \(1, 1\): strike is NaN"),
        (dict(strike=np.ma.array([100.0, 100.0], mask=[0, 1])), "at index 1: strike is NaN"),
        (dict(strike=pd.Series([100, None], dtype="Float64")), "at index 1: strike is NaN"),
        (dict(type=["call", "straddle"]), "at index 1: type is 'straddle'"),
        (dict(type=[1, 0]), "at index 1: type is 0"),
        (dict(type=np.array([1.0, 0.5])), "at index 1: type is 0.5"),
        (dict(type=np.array(["call", "cap"])), "at index 1: type is 'cap'"),
        (dict(strike=np.array([100.0, -5.0])), "at index 1: strike is -5"),
        (dict(type=True), "type is True"),
        (dict(exercise=["american", "bermudan"]), "at index 1: exercise is 'bermudan'"),
    ],
)
def test_a_bad_option_is_named_or_gets_nan(heston, change, words):
    given = dict(type="call", spot=100, strike=100, maturity=1) | change
    with pytest.raises(ValueError, match=words):
        svj.price(heston, **given)
    prices = np.ravel(svj.price(heston, **given, errors="nan"))
    assert np.isnan(prices[-1]) and not np.isnan(prices[:-1]).any()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (dict(strike=[1, 2, 3], maturity=[1, 2]), r"strike \(3,\), maturity \(2,\)"),
        (dict(strike="100"), "strike must be real numbers"),
        (dict(strike=100 + 1j), "strike must be real numbers"),
        (dict(strike=np.timedelta64(30, "D")), "strike must be real numbers"),
        (dict(cash_dividends=[0.5, 1]), "pairs of a time"),
        (dict(cash_dividends=[(-0.5, 1)]), "after today"),
        (dict(tolerance=1), "tolerance is 1"),
        (dict(method="fft"), "must be one of automatic"),
        (dict(errors="ignore"), "errors is 'ignore'"),
    ],
)
def test_a_bad_call_is_refused(heston, change, words):
    with pytest.raises(ValueError, match=words):
        svj.price(heston, **dict(type="call", spot=100, strike=100, maturity=1) | change)


def test_a_model():
    model = svj.Model("Merton", V0=0.04, lambda_=1, m0=-0.1, v=0.2)
    copies = [pickle.loads(pickle.dumps(model)), copy.deepcopy(model), eval(repr(model), vars(svj))]
    assert {*copies, svj.Model("merton", **model.params), svj.Model.from_json(model.to_json())} == {model}
    assert model.replace(lambda_=2).params["lambda"] == 2
    for params, words in [(dict(V0=0.04), "also needs lambda"), (model.params | {"v": -1}, "v is -1")]:
        with pytest.raises(ValueError, match=words):
            svj.Model("merton", **params)
    with pytest.warns(svj.SvjWarning, match="give V0=0.04"):
        svj.Model("black-scholes", V0=20)
    with pytest.raises(TypeError, match="must be an svj.Model"):
        svj.price("merton", "call", 100, 100, 1)


def test_volatilities_and_the_characteristic_function():
    for exercise in ("european", "american"):
        option = dict(type="put", spot=100, strike=[90, 110], maturity=1, rate=0.05, exercise=exercise)
        np.testing.assert_allclose(svj.implied_vol(svj.price(BLACK, **option), **option), 0.25, atol=3e-5)
        np.testing.assert_allclose(svj.model_vol(BLACK, **option), 0.25, atol=3e-5)
    with pytest.raises(ValueError, match="below its lower bound 20"):
        svj.implied_vol(19, "call", 100, 80, 1)
    assert svj.characteristic_function(BLACK, 2, 3) == pytest.approx(cmath.exp(-0.0625 * (9 + 3j)))
    assert svj.characteristic_function(BLACK, [[1], [2]], [0, -1j]).tolist() == [[1, 1], [1, 1]]


def test_barriers_by_every_method():
    option = BLACK, "call", 100, 90, 0.5, 0.08, 0.04
    terms = dict(kind="down-out", barrier=95)
    exact = svj.barrier(*option, **terms, method="formula")
    # QuantLib's closed form, and Haug's price of a call that can only pay its rebate.
    assert exact.price == pytest.approx(6.7447297, abs=1e-6) and np.isnan(exact.delta)
    touch = svj.barrier(BLACK, None, 100, None, 0.5, 0.08, 0.04, kind="up-out", barrier=105, rebate=3)
    assert touch.price == pytest.approx(2.3453, abs=1e-4)
    assert svj.barrier(*option, **terms, method="tree").price == pytest.approx(exact.price, abs=0.01)
    found = svj.barrier(*option, **terms, greeks=True)
    assert abs(found.price - exact.price) <= found.error and np.isfinite(found.vega)

    whole = svj.simulate(*option, **terms, paths=20_000)
    assert abs(whole.price - exact.price) < 4 * whole.std_error
    halves = [svj.simulate(*option, **terms, paths=10_000, first_path=first) for first in (0, 10_000)]
    assert svj.merge(pickle.loads(pickle.dumps(halves))).price == pytest.approx(whole.price, rel=1e-12)
    assert len(json.loads(whole.to_json())[0]["state"]) == 16
    with pytest.raises(ValueError, match="overlap"):
        svj.merge([halves[0], whole])
    with pytest.raises(ValueError, match="takes lower and upper"):
        svj.barrier(*option, kind="double-out", barrier=95)


def test_paths(heston):
    times, spots, variances = svj.paths(heston, 100, 1, 0.05, paths=20_000, steps=4, seed=1)
    assert times.tolist() == [0, 0.25, 0.5, 0.75, 1] and (spots[:, 0] == 100).all()
    assert spots[:, -1].mean() == pytest.approx(100 * np.exp(0.05), rel=0.01)
    assert variances[:, -1].mean() == pytest.approx(0.25 - 0.21 * np.exp(-4), rel=0.03)
    with pytest.raises(MemoryError):
        svj.paths(heston, 100, 1, paths=10**14, steps=1000)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_call_that_would_take_days(heston, threads):
    """The timer's thread can run only if the call has released the lock."""
    for endless in (
        lambda: svj.simulate(heston, "call", 100, 100, 1, paths=10**12, threads=threads),
        lambda: svj.price(heston, "put", 100, np.full(10**6, 100), 1, 0.05, exercise="american", threads=threads),
    ):
        threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
        with pytest.raises(KeyboardInterrupt):
            endless()


@pytest.mark.skipif(sys.platform != "linux" or os.uname().machine != "x86_64", reason="it calls glibc's fenv")
def test_the_hosts_floating_point_mode_does_not_matter():
    script = """if True:
        import ctypes, svj
        model, libm = svj.Model("heston", V0=0.04, kappa=4, theta=0.25, sigmav=1, rho=-0.5), ctypes.CDLL("libm.so.6")
        styles = "european", "american"
        both = lambda: [svj.price(model, "put", 100.0, 99.0, 1.0, 0.05, exercise=each) for each in styles]
        usual = both()
        libm.fesetround(0x800)
        assert both() == usual and libm.fegetround() == 0x800
    """
    subprocess.run([sys.executable, "-c", script], check=True)

"""Markets, and the one call for a mixed book."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

import svj

FILES = ROOT / "tests/files/markets"
BLACK = svj.Model("black-scholes", V0=0.04)
SLOPED = {90 / 365: 0.055, 1: 0.045, 2: 0.035}
# An American put of strike 110 and two years on that curve, by an independent solver.
PUT = pytest.approx(13.8323, abs=0.004)


@pytest.mark.parametrize(
    "curve",
    [
        SLOPED,
        list(SLOPED.items()),
        np.array(list(SLOPED.items())),
        pd.Series(SLOPED),
        {"90d": 0.055, "1y": 0.045, "2y": 0.035},
        {"days": [90, 365, 730], "rate": [0.055, 0.045, 0.035]},
        pd.read_csv(FILES / "sloped_curve.csv"),
        FILES / "sloped_curve.csv",
    ],
)
def test_a_curve_comes_in_any_form_and_is_pickled(curve):
    market = pickle.loads(pickle.dumps(svj.Market(spot=100, rate_curve=curve)))
    assert market.discount(1) == pytest.approx(math.exp(-0.045), rel=1e-14)
    trades = [{"type": "put", "strike": 110, "maturity": 2, "exercise": "american"}]
    assert svj.value(BLACK, market, trades).price[0] == PUT
    assert svj.price(BLACK, "put", market, 110, 2, exercise="american") == PUT


def test_a_market_serves_as_the_spot_of_every_function():
    market = svj.Market(100, rate_curve=SLOPED, dividend=0.01)
    terms = dict(kind="down-out", barrier=90)
    on_grid = svj.barrier(BLACK, "call", market, 100, 2, **terms).price
    simulated = svj.simulate(BLACK, "call", market, 100, 2, **terms, paths=40_000, steps=50)
    assert simulated.price == pytest.approx(on_grid, abs=4 * simulated.std_error)
    still = svj.paths(svj.Model("black-scholes", V0=0), market, 2, paths=1, steps=7)
    np.testing.assert_allclose(still.spots[0], market.forward(still.times), rtol=1e-13)
    assert svj.implied_vol(
        13.8323, "put", svj.Market(100, rate_curve=SLOPED), 110, 2, exercise="american"
    ) == pytest.approx(0.2, abs=1e-4)
    with pytest.raises(ValueError, match="a Market has its own rates"):
        svj.price(BLACK, "put", market, 110, 2, rate=0.01)


def test_flattening_warns_only_where_the_path_matters():
    market = svj.Market(100, rate_curve=SLOPED)
    assert svj.price(BLACK, "put", strike=110, **market(2)) == svj.price(BLACK, "put", market, 110, 2)
    svj.price(BLACK, "put", strike=110, exercise="american", **market(0.2))
    book = {"type": "put", "strike": 110, "maturity": 2, "exercise": "american"}
    for call in [
        lambda: svj.price(BLACK, "put", strike=110, exercise="american", **market(2)),
        lambda: svj.barrier(BLACK, "put", strike=110, kind="up-out", barrier=120, **market([1, 2])),
        lambda: svj.paths(BLACK, **market(2), paths=1, steps=2),
        lambda: svj.read_book(book, market=market),
    ]:
        with pytest.warns(svj.SvjWarning, match="curves") as told:
            call()
        assert told[0].filename == __file__


def test_a_fit_gives_its_market_back():
    paid = [("2026-01-22", 1)]
    fit = svj.calibrate(
        FILES / "american_with_dividend.csv", "black-scholes", exercise="american", rate=0.045, cash_dividends=paid
    )
    fit = pickle.loads(pickle.dumps(fit))
    market = pickle.loads(pickle.dumps(fit.market))
    assert (market.spot, market.date, market.cash_dividends) == (50, "2026-01-08", [(14 / 365, 1)])
    assert market.forward(13.9 / 365) - market.forward(14.1 / 365) == pytest.approx(1, abs=0.005)
    want = pytest.approx(4.17236, abs=0.015)
    trades = {"type": "call", "strike": 46, "expiry": "2026-01-23", "exercise": "american"}
    assert svj.value(fit.model, fit, trades).price[0] == want
    for named in ([], [(14 / 365, 1)]):
        assert svj.price(fit.model, "call", strike=46, exercise="american", **fit.market(15 / 365, named)) == want


def test_a_frame_keeps_its_index_and_columns_and_a_row_fails_alone():
    fit = svj.calibrate(FILES / "named_chain.csv", "black-scholes")
    trades = pd.read_csv(FILES / "other_underlying.csv").assign(
        quantity=[10, -5], kind="down-out", barrier=320.0, days=365
    )
    trades.index = pd.Index(["a", "b"], name="trade")
    with pytest.warns(svj.SvjWarning, match="1 of 2 trades failed"):
        found = svj.value(fit.model, fit.market, trades, greeks=True)
    assert found.price["a"] == pytest.approx(37.71364, abs=0.04) and math.isnan(found.price["b"])
    assert found.status["a"] == "ok" and "XYZ" in found.status["b"] and found.engine["a"] == "grid"
    assert found.quantity.sum() == 5 and "trade" not in found.columns and fit.market.underlying == "ABC"


def test_a_setting_without_effect_warns():
    with pytest.warns(svj.SvjWarning, match="`method` has no effect"):
        svj.price(BLACK, "put", 100, 100, 1, 0.05, exercise="american", method="cos")
    with pytest.warns(svj.SvjWarning, match="`paths` has no effect"):
        svj.value(BLACK, svj.Market(100), {"type": "put", "strike": 100, "maturity": 1}, paths=1000)
    for curve in ({1: 5, 2: 4}, {30: 0.05, 365: 0.04}):
        with pytest.raises(ValueError, match="write years, and 3% as 0.03"):
            svj.Market(100, rate_curve=curve)
    with pytest.raises(ValueError, match="not both"):
        svj.Market(100, 0.05, rate_curve=SLOPED)


def test_a_fit_in_pieces_saves_pickles_and_prices():
    truth = svj.Model("heston", V0=0.02, kappa=2, theta=[0.03, 0.08], sigmav=1.1, rho=-0.75, knots=[0.25])
    strike, maturity = (each.ravel() for each in np.meshgrid([90, 100, 105, 110], [0.1, 0.25, 0.5, 1]))
    quotes = {"strike": strike, "maturity": maturity, "iv": svj.model_vol(truth, "call", 100, strike, maturity)}
    fit = svj.calibrate(quotes, "heston", spot=100, rate=0, dividend=0, knots=["3m"], vary="theta")
    assert fit.model.knots == (0.25,) and fit.model.params["theta"] == pytest.approx((0.03, 0.08), rel=1e-5)
    assert len(fit.std_errors["theta"]) == 2 and "theta=0.03:0.08" in repr(fit)
    assert pickle.loads(pickle.dumps(fit)).model == fit.model == svj.Fit.from_json(fit.to_json()).model
    assert pickle.loads(pickle.dumps(truth)) == eval(repr(truth), vars(svj)) == truth.replace(V0=0.02)
    assert truth != truth.replace(knots=0.5)
    found = svj.gradient(truth, "call", 100, 100, [0.2, 1])
    assert found["theta_2"][0] == 0 and found["theta"] == pytest.approx(found["theta_1"] + found["theta_2"])


def test_the_distribution_under_black_scholes():
    found = svj.distribution(BLACK, 100, [[90], [100]], [0.5, 1], rate=0.02)
    assert found["local_vol"] == pytest.approx(np.full((2, 2), 0.2))
    assert found["distribution"][1] == pytest.approx(0.5)
    assert found["density"][1, 1] == pytest.approx(1 / (20 * math.sqrt(2 * math.pi)))


def test_lists_of_dates_stay_lists():
    market = svj.Market(spot=100, rate=0.03)
    asian = {"payoff": "geometric-asian", "type": "call", "strike": 100, "maturity": 2}
    rows = [asian | {"dates": dates} for dates in ([2], 2, [1, 2])]
    columns = asian | {"dates": [[2], 2, [1, 2]]}
    for trades in (rows, pd.DataFrame(rows), columns):
        once, counted, listed = svj.value(BLACK, market, trades).price
        assert once == pytest.approx(svj.price(BLACK, "call", market, 100, 2)) and counted == listed < once
    assert svj.value(BLACK, market, [asian], dates=[2]).price[0] == once


def test_an_asian_and_its_paths_agree():
    model = svj.Model("heston", V0=0.03, kappa=2, theta=0.06, sigmav=1.3, rho=-0.8)
    market, dates = svj.Market(spot=100, rate=0.03, cash_dividends=[(0.3, 2)]), [0.2, 0.3, 0.5]
    asian = {"payoff": "asian", "type": "put", "strike": 100, "maturity": 0.5, "dates": dates}
    found = svj.value(model, market, [asian], std_error=0.002, greeks=True).iloc[0]
    assert found.engine == "simulation" and found.std_error <= 0.002 and 0 < found.delta_std_error < 0.002
    times, spots, _ = svj.paths(model, market, dates=dates, paths=100_000)
    assert list(times) == dates
    assert np.maximum(100 - spots.mean(axis=1), 0).mean() * market.discount(0.5) == pytest.approx(found.price, abs=0.03)
    even = svj.paths(model, market, 0.5, paths=50_000, steps=10).spots
    assert even.shape == (50_000, 11) and even[:, -1].mean() == pytest.approx(market.forward(0.5), abs=0.1)
    with pytest.raises(ValueError, match="either dates"):
        svj.paths(model, market, 0.5, dates=dates, paths=10)

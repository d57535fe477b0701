"""Fits of files and frames, books, and the JSON that is shared with the command."""

import collections
import io
import pickle
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

import svj

TRUTH = svj.Model("heston", V0=0.04, kappa=2.5, theta=0.06, sigmav=0.6, rho=-0.65)
BIOGEN = ROOT / "data/biib_2014-02-14.csv"
Options = collections.namedtuple("Options", "calls puts underlying")


def chain_as_yfinance_gives_it(expiry, **terms):
    maturity = (pd.Timestamp(expiry) - pd.Timestamp("2026-03-13")).days / 365
    strikes = np.arange(85.0, 120, 5)

    def side(name):
        prices = svj.price(TRUTH, name, 100, strikes, maturity, 0.05, 0.01, **terms)
        symbols = [f"XYZ{pd.Timestamp(expiry):%y%m%d}{name[0].upper()}{round(1000 * each):08}" for each in strikes]
        traded = pd.Timestamp("2026-03-13 19:59:00", tz="UTC")
        frame = dict(contractSymbol=symbols, lastTradeDate=traded, strike=strikes, lastPrice=prices.round(2))
        frame |= dict(bid=0.99 * prices, ask=1.01 * prices, change=0.0, percentChange=0.0, volume=np.nan)
        frame |= dict(openInterest=10, impliedVolatility=0.22, inTheMoney=False, contractSize="REGULAR", currency="USD")
        return pd.DataFrame(frame)

    return Options(side("call"), side("put"), {"regularMarketPrice": 100})


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_yfinances_chains_give_their_model_back(exercise):
    chains = [
        chain_as_yfinance_gives_it(each, exercise=exercise) for each in ("2026-06-19", "2026-12-18", "2027-12-17")
    ]
    fit = svj.calibrate(chains, "heston", spot=100, rate=0.05, date=pd.Timestamp("2026-03-13"), exercise=exercise)
    assert fit.model.params == pytest.approx(TRUTH.params, rel=0.005)
    assert fit.market(1.0)["dividend"] == pytest.approx(0.01, abs=1e-4)
    assert any("parity" in note for note in fit.notes) and len(fit.expiries) == 3


def test_a_file_a_frame_and_a_dict_give_crisostomos_fit():
    frame = pd.read_csv(BIOGEN)
    for source in (BIOGEN, str(BIOGEN), io.StringIO(BIOGEN.read_text()), frame, frame[::-1], frame.to_dict("list")):
        with pytest.warns(svj.SvjWarning, match="hardly determine kappa, theta") as caught:
            fit = svj.calibrate(source, model="heston", feller=True)
        assert caught[0].filename == __file__
        assert list(fit.model.params.values()) == pytest.approx([0.0989, 0.7331, 0.3407, 0.7068, -0.2949], abs=2e-4)
    assert fit.objective == pytest.approx((fit.quotes["price_error"] ** 2).sum())
    assert "heston to 15 quotes" in repr(fit)
    assert svj.calibrate(frame, start=fit, search="local", fix={"kappa": 1}).model.params["kappa"] == 1


def test_a_fit_is_saved_and_pickled_whole(tmp_path):
    fit = svj.calibrate(BIOGEN, "black-scholes")
    fit.save(tmp_path / "fit.json")
    for again in (svj.Fit.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit))):
        assert again.to_json() == fit.to_json() and again.model == fit.model
    assert [path.name for path in tmp_path.iterdir()] == ["fit.json"]


def test_a_saved_fit_is_an_ordinary_file_and_ctrl_c_leaves_no_draft(tmp_path, monkeypatch):
    fit, path, plain = svj.calibrate(BIOGEN, "black-scholes"), tmp_path / "fit.json", tmp_path / "plain"
    plain.write_text("kept")
    # Windows gives a file the access list of the folder in which it was made.
    drafts, replace = [], Path.replace
    monkeypatch.setattr(Path, "replace", lambda draft, target: drafts.append(draft) or replace(draft, target))
    fit.save(path)
    assert path.stat().st_mode == plain.stat().st_mode and drafts[0].parent == tmp_path.resolve()

    monkeypatch.setattr(svj.Fit, "to_json", lambda _: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        fit.save(plain)
    assert plain.read_text() == "kept" and sorted(tmp_path.iterdir()) == [path, plain]
    with pytest.raises(FileNotFoundError, match="fit.json"):
        fit.save(tmp_path / "none/fit.json")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (dict(norm="absolute"), "must be one of price, relative, vol"),
        (dict(fix={"sigma": 1}), 'no parameter "sigma"'),
        (dict(spott=100), 'no setting "spott"'),
        (dict(weights="given"), "needs a weight column"),
        (dict(time_unit="fortnights"), "`time_unit`"),
        (dict(source=pd.DataFrame({"strike": [1, 2]})), "column|header|table"),
    ],
)
def test_a_bad_fit_is_refused(change, words):
    with pytest.raises(ValueError, match=words):
        svj.calibrate(**dict(source=BIOGEN, model="heston") | change)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: svj.calibrate(BIOGEN, "heston", bounds=[(0, 1)] * 5), "by name"),
        (lambda: svj.read_book(BIOGEN, market="fit.json"), "Fit.load"),
        (lambda: svj.merge(["part.json"]), "Estimate.from_json"),
        (lambda: svj.barrier(TRUTH, "call", 100, 100, 1, kind=None, barrier=80), "kind must be"),
    ],
)
def test_the_wrong_kind_of_argument_is_named(call, words):
    with pytest.raises(TypeError, match=words):
        call()


def test_a_book():
    book = {"type": "put", "strike": 40, "T": 1, "style": ["American", "European", "Bermudan"]}
    with pytest.raises(ValueError, match="at index 2: line 4: it is Bermudan"):
        svj.read_book(book, spot=36, rate=0.06)
    options = svj.read_book(book, spot=36, rate=0.06, errors="nan")
    prices = svj.price(svj.Model("black-scholes", V0=0.04), **options, errors="nan")
    np.testing.assert_allclose(prices, [4.4867, 3.8443, np.nan], atol=5e-4)


def test_pandas_and_matplotlib_are_optional():
    script = f"""if True:
        import sys
        sys.modules.update(pandas=None, matplotlib=None, polars=None, pyarrow=None)
        import svj
        quotes = svj.calibrate({str(BIOGEN)!r}, "black-scholes").quotes
        assert len(quotes) == 15 and quotes["market_vol"].min() > 0.2
        assert len(svj.read_book(quotes[["strike", "maturity"]], type="call", spot=330)["strike"]) == 15
    """
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_fit_is_repeated_from_its_record_and_moves_as_its_penalties_allow():
    chain = ROOT / "data/invented_chain.csv"
    start = dict(V0=0.02, kappa=1)
    fit = svj.calibrate(chain, "heston", start=start, penalty={"kappa": 1e9}, expiries=("2m", 1), min_delta=0.1)
    assert abs(fit.moves["kappa"]) < 1e-4 and fit.moves["V0"] > 0.01 and np.isnan(fit.moves["rho"])
    assert fit.record["reading"] == {"expiries": "2m:1", "min-delta": "0.1"}
    assert fit.expiries.days.min() > 60 and (fit.expiries.rmse_vol > 0).all()
    assert (fit.quotes.bid < fit.quotes.ask).all()
    assert pickle.loads(pickle.dumps(fit)).repeat(chain).to_json() == fit.to_json()
    with pytest.warns(svj.SvjWarning, match="not the file"):
        fit.repeat(io.BytesIO(chain.read_bytes() + b"\n"))


def test_a_frame_is_totalled_with_its_market_vega():
    fit = svj.calibrate(ROOT / "data/invented_chain.csv", "heston", norm="vol")
    book = pd.DataFrame({"type": ["put", "call"], "strike": [4800, 5200], "maturity": 0.5, "quantity": [2, -3]})
    rows = svj.value(fit.model, fit, book, greeks=True, market_vega=fit)
    total = svj.value(fit.model, fit, book, greeks=True, market_vega=fit, total=True)
    for title in ("price", "volga", "market_vega"):
        assert total[title].tolist() == pytest.approx([rows[title] @ book.quantity])
    with pytest.raises(ValueError, match="no total.*line 3"):
        svj.value(fit.model, fit, book.assign(strike=[4800, -1]), total=True)
    with pytest.raises(ValueError, match="own model"):
        svj.value(TRUTH, fit, book, market_vega=fit)

"""What users of NumPy, pandas, polars and Arrow hold is taken whole, or refused under the argument's name."""

import collections
import dataclasses
import datetime
import enum
import inspect
import math
import warnings
from decimal import Decimal
from fractions import Fraction
from statistics import NormalDist

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import svj

BLACK = svj.Model("black-scholes", V0=0.04)
MARKET = svj.Market(100)
TEXT = np.dtypes.StringDType()


def black(sign, strike, maturity, vol=0.2):
    """The closed form at a spot of 100, without rates."""
    spread, cdf = vol * math.sqrt(maturity), NormalDist().cdf
    d1 = math.log(100 / strike) / spread + spread / 2
    return sign * (100 * cdf(sign * d1) - strike * cdf(sign * (d1 - spread)))


def close(want):
    return pytest.approx(want, abs=1e-9, nan_ok=True)


# A call of 30 days, and a put of 45 days and 6 hours.
OPTIONS = dict(type=["call", "put"], strike=[90.0, 110.5], maturity=[30 / 365, 45.25 / 365])
PRICES = [black(1, 90, 30 / 365), black(-1, 110.5, 45.25 / 365)]
DURATIONS = [datetime.timedelta(30), datetime.timedelta(45, hours=6)]


class PutCall(str, enum.Enum):
    CALL = "C"
    PUT = "P"


FromZero = enum.IntEnum("FromZero", "CALL PUT", start=0)
Backwards = enum.Enum("Backwards", "PUT CALL")
Sign = enum.IntEnum("Sign", {"UP": 1, "DOWN": -1})
Coded = enum.Enum("Coded", {"Call": "CAL", "Put": "PT"})
Unknown = enum.IntEnum("Unknown", "PUT_OPTION CALL_OPTION")

COLUMNS = {
    "type": [
        list(PutCall),
        list(FromZero),
        [Backwards.CALL, Backwards.PUT],
        list(Sign),
        list(Coded),
        [PutCall.CALL, -1],
        [b"call", b"put"],
        np.array([b"C", b"P"]),
        np.array(list(PutCall), object),
        np.array(["call", "put"], TEXT),
        np.ma.array(["call", "put"]),
        pd.Series(list(PutCall)),
        pd.Series(list(FromZero), dtype=object),
        pd.Series(list(Coded), dtype="category"),
        pd.Series(["call", "put"], dtype="string[pyarrow]"),
        pl.Series(["call", "put"]),
        pl.Series(["call", "put"], dtype=pl.Categorical),
        pl.Series(["call", "put"], dtype=pl.Enum(["put", "call"])),
        pa.array(["call", "put"]).dictionary_encode(),
        list(pa.array(["call", "put"])),
    ],
    "strike": [
        [Decimal(90), Decimal("110.50")],
        [Decimal("9E+1"), Fraction(221, 2)],
        np.ma.array([90, 110.5]),
        pd.Series([Decimal(90), Decimal("110.5")]),
        pd.Series([90, 110.5], dtype="category"),
        pd.Series([90, 110.5], dtype="float32[pyarrow]"),
        pl.Series([Decimal(90), Decimal("110.5")]),
        pl.Series([90, 110.5], dtype=pl.Float32),
        pa.array([Decimal(90), Decimal("110.5")]),
        pa.chunked_array([[90.0], [110.5]]),
        xr.DataArray([90, 110.5], dims="option"),
    ],
    "maturity": [
        DURATIONS,
        [pd.Timedelta("30D"), pd.Timedelta("45D 6h")],
        [np.timedelta64(30, "D"), 45.25 / 365],
        np.array([np.timedelta64(30, "D"), np.timedelta64(1086 * 3600 * 10**9, "ns")], object),
        np.array(DURATIONS, "m8[ns]"),
        np.ma.array(np.array(DURATIONS, "m8[ns]")),
        pd.Series(DURATIONS),
        pd.Series(DURATIONS, dtype="duration[us][pyarrow]"),
        pd.TimedeltaIndex(DURATIONS),
        pl.Series(DURATIONS),
        pa.array(DURATIONS),
    ],
}
EACH_COLUMN = pytest.mark.parametrize(
    ("name", "column"), [(name, column) for name, columns in COLUMNS.items() for column in columns]
)


@EACH_COLUMN
def test_a_column_serves_every_function_of_arrays(name, column):
    given = OPTIONS | {name: column, "spot": 100}
    assert svj.price(BLACK, **given) == close(PRICES)
    assert svj.greeks(BLACK, **given).price == close(PRICES)
    assert svj.implied_vol(PRICES, **given) == close([0.2, 0.2])
    assert svj.barrier(BLACK, **given, kind="down-out", barrier=1, method="formula").price == close(PRICES)


@EACH_COLUMN
def test_a_column_serves_in_a_table(name, column):
    book = OPTIONS | {name: column}
    cells = [dict(zip(book, row, strict=True)) for row in zip(*book.values(), strict=True)]
    frame = pd.DataFrame(OPTIONS).assign(**{name: pd.Series([row[name] for row in cells], dtype=object)})
    for table in (book, cells, frame):
        assert list(svj.value(BLACK, MARKET, table).price) == close(PRICES)


Trade = dataclasses.make_dataclass("Trade", list(OPTIONS))
Row = collections.namedtuple("Row", list(OPTIONS))
TYPED = dict(type=["call", "put"], strike=[Decimal(90), Decimal("110.5")], maturity=DURATIONS)
ROWS = list(zip(PutCall, TYPED["strike"], DURATIONS, strict=True))


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame(TYPED),
        pd.DataFrame(TYPED).set_index(["maturity", "strike"]),
        pd.DataFrame(TYPED).convert_dtypes(dtype_backend="pyarrow"),
        pd.DataFrame(TYPED).set_index("strike", drop=False),
        [part for _, part in pd.DataFrame(TYPED).set_index("strike", drop=False).groupby("type")],
        pd.DataFrame(TYPED).to_dict(),
        pd.DataFrame(TYPED).to_records(index=False),
        pl.DataFrame(TYPED),
        pa.table(TYPED),
        pa.record_batch(TYPED),
        [pl.DataFrame(TYPED)[:1], pa.table(TYPED)[1:]],
        [pl.DataFrame(TYPED)[:1], pd.DataFrame(TYPED)[1:]],
        [part for _, part in pd.DataFrame(TYPED).set_index("maturity").groupby("type")],
        [pd.DataFrame(TYPED)[:1].set_index("strike"), pd.DataFrame(TYPED)[1:].set_index("type", drop=False)],
        [Trade(*row) for row in ROWS],
        [Row(*row) for row in ROWS],
    ],
)
def test_any_table_serves(table):
    assert list(svj.value(BLACK, MARKET, table).price) == close(PRICES)
    assert svj.price(BLACK, **svj.read_book(table, spot=Decimal(100))) == close(PRICES)


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, pa.table, dict])
def test_quotes_with_dates_and_decimals_give_their_volatility(kind):
    strikes, expiry = [95, 100, 105], datetime.datetime(2026, 3, 20)
    prices = [Decimal(f"{black(1, strike, 7 / 365):.12f}") for strike in strikes]
    quotes = kind(dict(type=["C"] * 3, strike=strikes, expiry=[expiry] * 3, price=prices))
    fit = svj.calibrate(quotes, "black-scholes", spot=100, rate=0, dividend=0, date=np.datetime64("2026-03-13", "ns"))
    assert fit.model.params["V0"] == pytest.approx(0.04, rel=1e-6)


@pytest.mark.parametrize(
    "pivot",
    [
        lambda long: long.pivot(index="strike", columns="months", values="vol"),
        lambda long: long.pivot(index="months", columns="strike", values="vol"),
        lambda long: long.pivot(index="strike", columns="months", values="vol").rename_axis(index=None),
        lambda long: long.pivot(index="strike", columns="tenor", values="vol"),
        lambda long: long.astype({"months": str}).pivot(index="strike", columns="months", values="vol"),
        lambda long: [own.pivot(index="strike", columns="months", values="vol") for _, own in long.groupby("strike")],
    ],
)
def test_a_pivot_keeps_the_unit_of_its_columns(pivot):
    long = pd.DataFrame([dict(strike=k, months=m, vol=0.2) for k in (90, 100, 110) for m in (1, 2, 3)])
    long["tenor"] = pd.to_timedelta(long.months * 730, "h")
    fit = svj.calibrate(pivot(long), "black-scholes", spot=100, rate=0, dividend=0)
    assert sorted(set(fit.quotes.maturity)) == close([1 / 12, 2 / 12, 3 / 12])
    assert sorted(set(fit.quotes.strike)) == [90, 100, 110]


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("type", np.ma.array(["call", "put"], mask=[0, 1])),
        ("type", np.ma.array([1, -1], mask=[0, 1])),
        ("type", ["call", pd.NA]),
        ("type", pd.Series(["call", None], dtype="string")),
        ("type", pd.Series(["call", None], dtype="category")),
        ("type", np.array(["call", None], np.dtypes.StringDType(na_object=None))),
        ("type", pl.Series(["call", None])),
        ("type", pl.Series(["call", None], dtype=pl.Categorical)),
        ("type", pd.Series(pd.arrays.ArrowExtensionArray(pa.array(["call", None]).dictionary_encode()))),
        ("type", pa.array(["call", None]).dictionary_encode()),
        ("type", pa.chunked_array([pa.array(["call", None]).dictionary_encode()])),
        ("type", [PutCall.CALL, Unknown.PUT_OPTION]),
        ("strike", np.ma.array([90, 110], mask=[0, 1])),
        ("strike", [90, np.ma.masked]),
        ("strike", [90, pd.NA]),
        ("strike", np.array([90, pd.NA], object)),
        ("strike", pd.array([90, None], "Int64")),
        ("strike", pl.Series([90, None])),
        ("strike", pa.array([Decimal(90), None])),
        ("strike", pa.chunked_array([pa.array([90, None]).dictionary_encode()])),
        ("maturity", [DURATIONS[0], pd.NaT]),
        ("maturity", np.ma.array(np.array(DURATIONS, "m8[s]"), mask=[0, 1])),
        ("maturity", pd.Series([DURATIONS[0], None])),
        ("maturity", pl.Series([DURATIONS[0], None])),
    ],
)
def test_what_is_missing_fails_alone(name, column):
    given, want = OPTIONS | {name: column}, close([PRICES[0], math.nan])
    with pytest.raises(ValueError, match=f"^at index 1: {name} is"):
        svj.price(BLACK, spot=100, **given)
    assert svj.price(BLACK, spot=100, **given, errors="nan") == want
    assert svj.price(BLACK, spot=100, **given | {name: [column, column]}, errors="nan")[1] == want
    with pytest.warns(svj.SvjWarning, match="1 of 2 trades failed"):
        assert list(svj.value(BLACK, MARKET, given).price) == want


def test_a_missing_scalar_gets_nan():
    for name in ("type", "spot", "strike", "maturity", "rate", "dividend", "exercise"):
        given = dict(type="call", spot=100, strike=100, maturity=1) | {name: pd.NA}
        assert math.isnan(svj.price(BLACK, **given, errors="nan")), name


def test_labels_must_agree():
    strike, maturity = (pd.Series(OPTIONS[name], ["a", "b"]) for name in ("strike", "maturity"))
    assert svj.price(BLACK, OPTIONS["type"], 100, strike, maturity) == close(PRICES)
    twice = [each.set_axis(["a", "a"]) for each in (strike, maturity)]
    assert svj.price(BLACK, OPTIONS["type"], 100, *twice) == close(PRICES)
    frame = pd.DataFrame([strike, strike])
    assert svj.price(BLACK, OPTIONS["type"], 100, frame, maturity)[1] == close(PRICES)

    for strikes, maturities in [
        (strike, maturity[::-1]),
        (strike, maturity[:1]),
        (strike, twice[1]),
        (frame.T, maturity),
        (frame, pd.DataFrame([maturity, maturity], [1, 0])),
        ([strike, strike], maturity[::-1]),
        (xr.DataArray(strike), xr.DataArray(maturity[::-1])),
    ]:
        for function in (svj.price, svj.greeks, svj.gradient, svj.model_vol):
            with pytest.raises(ValueError, match="^strike and maturity have different labels"):
                function(BLACK, "call", 100, strikes, maturities, errors="nan")
    for names, call in {
        "strike and price": lambda: svj.implied_vol(maturity[::-1], "call", 100, strike, 1),
        "lower and strike": lambda: svj.barrier(
            BLACK, "put", 100, strike, 1, kind="double-out", lower=strike[::-1] / 2, upper=200
        ),
        "strike and barrier": lambda: svj.simulate(BLACK, "put", 100, strike, 1, kind="up-in", barrier=strike[::-1]),
        "maturity and u": lambda: svj.characteristic_function(BLACK, maturity, strike[::-1]),
        "K and T": lambda: svj.value(BLACK, MARKET, dict(type="put", K=strike, T=maturity[::-1])),
        "K and the columns that are dicts": lambda: svj.value(BLACK, MARKET, dict(K=strike, T={"b": 1, "a": 2})),
        "the rows of strike": lambda: svj.price(BLACK, "put", 100, [strike, strike[::-1]], 1),
    }.items():
        with pytest.raises(ValueError, match=f"^{names} have different labels"):
            call()
    with pytest.raises(ValueError, match="the dimension 'k' with 't'"):
        svj.price(BLACK, "put", 100, xr.DataArray([90, 110], dims="k"), xr.DataArray([1, 2], dims="t"))


@pytest.mark.parametrize(
    "member",
    [
        lambda word: enum.Enum("Choice", {"X": word}, type=str).X,
        lambda word: enum.Enum("Choice", {"X": word}).X,
        lambda word: enum.IntEnum("Choice", [word.upper().replace("-", "_")])(1),
        lambda word: enum.Enum("Choice", {word.upper().replace("-", "_"): "a label"})("a label"),
    ],
)
def test_every_word_may_be_an_enum(member):
    assert svj.Model(member("black-scholes"), V0=0.04) == BLACK
    put = BLACK, member("put"), 100, 110, 1
    assert svj.price(*put) == close(black(-1, 110, 1))
    assert svj.price(*put, method=member("cos"), errors=member("nan")) == close(black(-1, 110, 1))
    # Longstaff and Schwartz's put.
    american = svj.price(BLACK, member("put"), 36, 40, 1, 0.06, exercise=member("american"))
    trade = dict(type=member("put"), strike=40, maturity=1)
    valued = svj.value(BLACK, svj.Market(36, 0.06), trade, exercise=member("american"), engine=member("grid"))
    assert [american, valued.price[0]] == pytest.approx([4.4867] * 2, abs=5e-4)
    terms = dict(kind=member("up-in"), barrier=99, monitoring=member("continuous"))
    assert svj.barrier(*put, **terms, method=member("formula")).price == close(black(-1, 110, 1))
    assert svj.simulate(*put, **terms, scheme=member("milstein"), paths=100).price == close(black(-1, 110, 1))
    choices = dict(model="black-scholes", norm="vol", weights="maturity", search="local")
    quotes = dict(strike=[90, 100, 110], maturity=1, vol=0.2, spot=100, rate=0, dividend=0)
    fit = svj.calibrate(quotes, **{name: member(word) for name, word in choices.items()})
    assert fit.model.params["V0"] == pytest.approx(0.04)


@pytest.mark.parametrize(
    "half",
    [pd.Timedelta("182D 12h"), datetime.timedelta(182.5), np.timedelta64(4380, "h"), np.timedelta64(6, "M")],
)
def test_every_time_may_be_a_duration(half):
    assert svj.price(BLACK, "call", 100, 100, half) == close(black(1, 100, 0.5))
    assert svj.value(BLACK, MARKET, dict(type="call", strike=100), maturity=half).price[0] == close(black(1, 100, 0.5))
    assert svj.paths(BLACK, 100, half, paths=1, steps=1).times.tolist() == [0, 0.5]
    assert svj.characteristic_function(BLACK, half, 1) == close(np.exp(-0.01 * (1 + 1j)))
    market = svj.Market(100, rate_curve=[(half, Decimal("0.05")), (2, 0.03)], cash_dividends=[(half, Decimal(2))])
    assert market.cash_dividends == [(0.5, 2)] and market.discount(half) == close(math.exp(-0.025))
    assert MARKET(half, pd.Series({0.25: 1})) == dict(
        spot=100, maturity=0.5, rate=0, dividend=0, cash_dividends=[(0.25, 1)]
    )
    assert MARKET(1, [(half, 1)])["cash_dividends"] == [(0.5, 1)]


PUT = dict(model=BLACK, type="put", spot=100, strike=100, maturity=1)
BARRIER = PUT | dict(kind="down-out", barrier=80)
BOOK = dict(model=BLACK, market=MARKET, trades=OPTIONS)
FIT = dict(source=dict(strike=[90, 100, 110], maturity=1, vol=0.2, spot=100, rate=0), model="black-scholes")


@pytest.mark.parametrize(
    ("function", "given", "words"),
    [
        (svj.price, PUT | dict(spot=0), "^spot is 0"),
        (svj.price, PUT | dict(maturity=-1), "^maturity is -1"),
        (svj.price, PUT | dict(rate=101), "^rate is 101"),
        (svj.price, PUT | dict(dividend=60, maturity=2), r"^dividend \* maturity is 120"),
        (svj.price, PUT | dict(maturity=pd.Series(pd.to_datetime(["2026-03-20"]))), "subtract the valuation date"),
        (svj.price, PUT | dict(maturity=np.timedelta64(30)), "maturity has a timedelta64 without a unit"),
        (svj.price, PUT | dict(strike=[True, 100]), "strike must be real numbers, and not True"),
        (svj.price, PUT | dict(strike=[[90, 100], [110]]), "strike has rows of different lengths"),
        (svj.price, PUT | dict(strike={90, 100}), "strike must be one value, a list or an array"),
        (svj.price, PUT | dict(cash_dividends=pl.DataFrame(dict(time=[0.2, 0.7], amount=[1, 1]))), "zip two"),
        (svj.price, PUT | dict(cash_dividends=["12"]), "cash_dividends must be pairs"),
        (svj.model_vol, PUT | dict(maturity=0), "^maturity is 0"),
        (svj.barrier, BARRIER | dict(monitoring=[12, 52]), "monitoring must be one for all the options"),
        (svj.barrier, BARRIER | dict(monitoring=pd.NA), "monitoring is NaN"),
        (svj.simulate, BARRIER | dict(monitoring=[12, 52]), "monitoring must be one for all the options"),
        (svj.simulate, PUT | dict(antithetic="false"), "antithetic must be True or False"),
        (svj.value, BOOK | dict(monitoring=[12, 52]), "monitoring must be one value"),
        (svj.value, BOOK | dict(trades=pl.LazyFrame(OPTIONS)), "trades must be .* call its `collect"),
        (svj.value, BOOK | dict(trades=OPTIONS | dict(rate=[0, 0, 0])), r"one length, .* rate \(3,\)"),
        (svj.Market, dict(spot=100, rate_curve=pd.Series([0.05, 0.04])), "rate_curve .* only counts its rows"),
        (svj.calibrate, FIT | dict(bounds={"V0": (0, None)}), r"bounds\['V0'\] must be two numbers"),
        (svj.Market, dict(spot=100, rate_curve=pd.Series({1: 0.05, 3: 0.04}).rename_axis("months")), "named 'months'"),
    ],
)
def test_a_refusal_names_the_argument_and_the_cause(function, given, words):
    with pytest.raises(ValueError, match=words):
        function(**given)


def test_a_status_has_pythons_names():
    with pytest.warns(svj.SvjWarning, match="line 2: strike is -5"):
        found = svj.value(BLACK, MARKET, dict(type="put", strike=-5, maturity=1))
    assert found.status[0].startswith("strike is -5")


@pytest.mark.parametrize(
    ("function", "usual"),
    [
        *((function, PUT) for function in (svj.price, svj.greeks, svj.gradient, svj.model_vol)),
        (svj.implied_vol, dict(price=8, type="put", spot=100, strike=100, maturity=1)),
        (svj.characteristic_function, dict(model=BLACK, maturity=1, u=1)),
        (svj.barrier, BARRIER),
        (svj.simulate, BARRIER | dict(paths=100)),
        (svj.paths, dict(model=BLACK, spot=100, maturity=1, paths=2, steps=2)),
        (svj.merge, {}),
        (svj.value, BOOK),
        (svj.read_book, dict(source=OPTIONS, market=MARKET)),
        (svj.calibrate, FIT),
        (svj.Market, dict(spot=100)),
        (MARKET, dict(maturity=1)),
        (svj.Model.from_json, {}),
        (svj.Fit.load, {}),
        (svj.Estimate.from_json, {}),
    ],
)
def test_no_exception_comes_raw_from_inside(function, usual):
    """Each argument in turn gets values that suit none."""
    for name in inspect.signature(function).parameters.keys() - {"settings", "lower", "upper", "underlying"}:
        for wrong in (object(), [object(), [1]], np.array([object()] * 3), {3j, 4j}):
            with warnings.catch_warnings(), pytest.raises((ValueError, TypeError), match=f"{name}|each part"):
                warnings.simplefilter("ignore")
                function(**usual | {name: wrong})


def test_the_librarys_warnings_reach_the_caller():
    near = dict(kind="down-out", barrier=99, paths=100, steps=2)
    wild = svj.Model("heston", V0=0.04, kappa=1, theta=0.04, sigmav=1, rho=-0.7)
    for words, call in [
        ("read as 50%", lambda: svj.Market(100, rate=0.5)),
        ("read as 50%", lambda: svj.read_book(OPTIONS, spot=100, rate=0.5)),
        ("read as 50%", lambda: svj.value(BLACK, MARKET, OPTIONS, rate=0.5)),
        ("no effect", lambda: svj.calibrate(**FIT, dividend=0, rebate=1)),
        ("is a variance", lambda: BLACK.replace(V0=20)),
        ("no effect", lambda: svj.barrier(**BARRIER, method="formula", tolerance=1e-3)),
        ("bias", lambda: svj.simulate(wild, "call", 100, 100, 1, **near)),
        *(
            ("no effect", lambda function=function: function(**PUT, rate=0.05, exercise="american", method="cos"))
            for function in (svj.price, svj.greeks, svj.gradient, svj.model_vol)
        ),
    ]:
        with pytest.warns(svj.SvjWarning, match=words) as told:
            call()
        assert told[0].filename == __file__
    with pytest.raises(ValueError, match="\nwarning: `rate` 0.5 is read as 50%"):
        svj.calibrate(dict(strike=[90, 100]), "heston", rate=0.5)

"""Books of trades: files and data frames in, valuations out."""

from __future__ import annotations

from typing import Any

import numpy as np

from . import _native
from ._arrays import Errors, How, raise_first
from ._fit import Fit
from ._inputs import is_pandas_frame, switch
from ._market import Market
from ._model import Model, native
from ._notes import tell
from ._settings import frame, table


def native_market(market: Market | Fit | None) -> _native.Market | None:
    if not isinstance(market, Market | Fit | None):
        raise TypeError("market must be an svj.Market or an svj.Fit: Fit.load reads a saved one")
    return None if market is None else (market if isinstance(market, Market) else market.market)._market


def value(
    model: Model,
    market: Market | Fit | None,
    trades: Any,
    *,
    greeks: bool = False,
    gradient: bool = False,
    implied_vol: bool = False,
    market_vega: Fit | None = None,
    total: bool = False,
    engine: str = "automatic",
    tolerance: float | None = None,
    std_error: float | None = None,
    paths: int | None = None,
    seed: int | None = None,
    steps: int | None = None,
    threads: int = 1,
    **settings: Any,
) -> Any:
    """Values a mixed book, each trade with the engine that suits it, as `svj price BOOK` does.

    The result is a DataFrame, or without pandas a record array, with the command's columns. Each trade has its
    `price`, its `error` or `std_error`, its `engine`, and a `status` that is "ok" or the cause of its failure.

    Args:
        market: a `Market`, or a `Fit` for its market. A column outweighs it. With None, the trades have their own.
        trades: a path, a frame, a dict of columns, or a list of dicts or dataclasses. The columns are `type`,
            `strike` and `maturity`, and where they are needed `exercise`, `kind`, `barrier`, `rebate`,
            `monitoring`, `payoff`, `dates`, `reset`, `fixings`, `elapsed`, `realised` and `quantity`.
        greeks, gradient, implied_vol: whether to find those too.
        market_vega: the fit that gave `model`. Each trade then has its derivative in the fit's quoted volatilities,
            in total and by expiry.
        total: whether to give only the book's sum, as one row. Each trade counts by its `quantity`, and a trade
            that fails is a ValueError.
        engine: "automatic", "fourier", "grid", "simulation", "formula", "tree" or "integral".
        tolerance: as for `price`.
        std_error: a simulation runs until the price has this standard error, by default 1e-4 of the spot. A simulated
            Greek has its own, as in `delta_std_error`.
        paths, seed, steps: so many paths instead, their seed, and the fewest steps to expiry.
        settings: as for `calibrate`. A term of a trade, such as `monitoring=252`, holds for all rows.

    Warns:
        SvjWarning: if any trade failed, or a setting had no effect.
    """
    simulation = dict(std_error=std_error, paths=paths, seed=seed, steps=steps)
    how = How.of(engine=engine, tolerance=tolerance, threads=threads, **simulation)
    source = table("trades", trades, native_market(market), settings)
    switches = dict(greeks=greeks, gradient=gradient, implied_vol=implied_vol, total=total)
    asked = {name: switch(name, own) for name, own in switches.items()}
    if not isinstance(market_vega, Fit | None):
        raise TypeError("market_vega must be the svj.Fit that gave the model")
    if total and implied_vol:
        raise ValueError("a total has no implied_vol")
    saved = None if market_vega is None else market_vega.to_json()
    columns, notes = _native.value(native(model), source, asked | {"market_vega": saved}, how)
    tell(notes)
    found = frame(dict(columns))
    if not total and is_pandas_frame(trades) and is_pandas_frame(found) and len(found) == len(trades):
        # The frame's index and its other columns came through as text.
        passed = [
            title for title, cells in columns if isinstance(cells, list) and title not in ("type", "engine", "status")
        ]
        found = found.drop(columns=[title for title in passed if title in trades.index.names]).set_axis(trades.index)
        for title in set(passed) & set(trades.columns.drop_duplicates(keep=False)):
            found[title] = trades[title].array
    return found


def read_book(
    source: Any,
    *,
    market: Market | Fit | None = None,
    rate_curve: Any = None,
    errors: Errors = "raise",
    **settings: Any,
) -> dict[str, Any]:
    """A table's options, as the keyword arguments of `price` and its kin: `svj.price(model, **book)`.

    Each row gets one flat rate and yield. `value` keeps the curves, and takes barriers too.

    Args:
        source, rate_curve, settings: as for `calibrate`.
        market: its spot, rates, yields, cash dividends and date serve where nothing else gives them.
        errors: with "nan", a row that cannot be read, or is another kind of contract, gets NaN for its strike.
    """
    (signs, *numbers, is_american), cash_dividends, failure, notes = _native.read_book(
        table("source", source, native_market(market), settings | {"rate_curve": rate_curve})
    )
    tell(notes)
    raise_first(failure, signs.shape, errors)
    return {
        "type": np.where(signs > 0, "call", "put"),
        **dict(zip(("spot", "strike", "maturity", "rate", "dividend"), numbers, strict=True)),
        "exercise": np.where(is_american, "american", "european"),
        "cash_dividends": cash_dividends,
    }

"""A market: one underlying's spot, curves and cash dividends."""

from __future__ import annotations

import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import CashDividends, flattened, schedule
from ._inputs import numbers
from ._notes import tell
from ._settings import Settings, settings


class Market:
    """One underlying on one date. It cannot be changed, and can be pickled. A `Fit` has one as its `market`.

    `value` takes it, and so do `price` and its kin, `simulate` and `paths`, in place of their `spot`.

    Args:
        rate, dividend: the continuously compounded interest rate and yield for all maturities, with 3% as 0.03.
        rate_curve, dividend_curve: zero rates or yields by maturity in their place, as `{0.25: 0.055, 2: 0.035}`,
            as such pairs, or as a table that `calibrate` would read. Between two maturities the forward rate is
            constant, and outside them the zero rate is.
        cash_dividends: pairs of a time in years, or an ex-dividend date, and an amount. The yield comes on top.
        date: the valuation date, which dates of expiries and dividends need.
        underlying: its name. `value` refuses a trade that names another.

    >>> market = Market(spot=100, rate_curve={1: 0.05, 2: 0.04}, cash_dividends=[(0.5, 2)])
    >>> market.forward([0.4, 0.6]).round(2)
    array([102.02, 101.04])
    """

    __slots__ = ("_market", "_source")

    def __init__(
        self,
        spot: float,
        rate: float | None = None,
        dividend: float | None = None,
        *,
        rate_curve: Any = None,
        dividend_curve: Any = None,
        cash_dividends: Any = (),
        date: str | datetime.date | None = None,
        underlying: str | None = None,
    ) -> None:
        given = dict(spot=spot, rate=rate, dividend=dividend, date=date, underlying=underlying)
        curves = dict(rate_curve=rate_curve, dividend_curve=dividend_curve, cash_dividends=cash_dividends)
        described = settings(None, given | curves)
        self._source: dict[str, Any] = described._asdict()
        self._market, notes = _native.Market.described(described)
        tell(notes)

    @classmethod
    def _of_fit(cls, text: str) -> Market:
        market = cls.__new__(cls)
        market.__setstate__({"fit": text})
        return market

    def __getstate__(self) -> dict[str, Any]:
        return self._source

    def __setstate__(self, source: dict[str, Any]) -> None:
        self._source = source
        is_saved = "fit" in source
        self._market = (
            _native.Market.saved(source["fit"]) if is_saved else _native.Market.described(Settings(**source))[0]
        )

    @property
    def spot(self) -> float:
        """Today's price of the underlying."""
        return self._market.spot

    @property
    def underlying(self) -> str | None:
        """The underlying's name, if it is known."""
        return self._market.underlying

    @property
    def date(self) -> str | None:
        """The valuation date as ISO 8601 writes it, if it is known."""
        return self._market.date

    @property
    def cash_dividends(self) -> list[tuple[float, float]]:
        """Pairs of a time in years and an amount."""
        return self._market.cash_dividends

    def forward(self, maturity: ArrayLike) -> Any:
        """The forward to each maturity. It drops on each ex-dividend date."""
        return columns(self._market, maturity)[0]

    def discount(self, maturity: ArrayLike) -> Any:
        """The discount factor to each maturity."""
        return columns(self._market, maturity)[1]

    def __call__(self, maturity: ArrayLike, cash_dividends: CashDividends = ()) -> dict[str, Any]:
        """The spot, the cash dividends, and one flat rate and yield to each maturity, as keyword arguments of `price`.

        That is all that a European price needs. Early exercise and barriers depend on the curves in between, so for
        those give the market itself as `spot`: a function that would miss the curves warns.

        `cash_dividends` join the market's own, and replace those of the same day. A fit's forwards stay as they are.
        """
        market, notes = _native.Market.described(settings(self._market, {"cash_dividends": schedule(cash_dividends)}))
        tell(notes)
        _, _, rate, dividend, is_lossy = columns(market, maturity)
        flat = {
            "spot": market.spot,
            "maturity": numbers("maturity", maturity, is_time=True)[()],
            "rate": rate,
            "dividend": dividend,
        }
        flat |= {"rate": flattened(rate)} if is_lossy.any() else {}
        return flat | {"cash_dividends": market.cash_dividends} if market.cash_dividends else flat

    def __repr__(self) -> str:
        known = "".join(f" {word} {part}" for word, part in (("of", self.underlying), ("on", self.date)) if part)
        return f"<Market{known} at a spot of {self.spot:g}, with {len(self.cash_dividends)} cash dividends>"


def columns(market: _native.Market, maturity: ArrayLike) -> list[Any]:
    times = numbers("maturity", maturity, is_time=True)
    return [column.reshape(times.shape)[()] for column in np.reshape(market.at(times.ravel().tolist()), (-1, 5)).T]

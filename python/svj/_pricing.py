"""Prices, Greeks, gradients and volatilities of European and American options."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Book, CashDividends, Errors, How, common_shape, flat, raise_first, signs
from ._inputs import complex_numbers, numbers, thread_count, word
from ._labels import check_labels
from ._market import Market
from ._model import Model, native

EUROPEAN, AUTOMATIC, RAISE, NO_DIVIDENDS, ONE = "european", "automatic", "raise", (), 1


@dataclass(frozen=True, eq=False)
class Greeks:
    """A price with its sensitivities, each for a change of one whole unit. What does not apply is NaN.

    Each is a float or an array. `pandas.DataFrame(vars(greeks))` makes a table of arrays.
    """

    price: Any
    delta: Any
    gamma: Any
    theta: Any
    """The change as time passes, a year."""
    vega: Any
    """The derivative in the initial volatility, the square root of V0."""
    rho_rate: Any
    rho_dividend: Any
    p1: Any
    """The probability that a European option is exercised, with the asset as numeraire."""
    p2: Any
    """The same, risk-neutral."""
    rho_fixed_forward: Any
    error: Any
    """How far at most the price is from the true one, as far as the method can tell."""
    exercise_boundary: Any
    """The spot from which an American option is exercised today."""
    far_exercise_boundary: Any
    """The spot beyond which it is held again, as it can be under negative rates."""


GREEKS = [field.name for field in fields(Greeks)]


def options(
    type: ArrayLike,
    spot: ArrayLike | Market,
    strike: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike,
    dividend: ArrayLike,
    exercise: ArrayLike,
    cash_dividends: CashDividends,
    **more: ArrayLike,
) -> Book:
    given: dict[str, Any] = dict(
        type=type, spot=spot, strike=strike, maturity=maturity, rate=rate, dividend=dividend, **more
    )
    return Book(given if exercise is EUROPEAN else given | {"exercise": exercise}, cash_dividends)


def columns(
    model: Model, book: Book, titles: Sequence[str], method: str, tolerance: float | None, threads: int, errors: Errors
) -> list[Any]:
    how = How.of(method=method, tolerance=tolerance, threads=threads)
    return book.shaped(_native.results(native(model), book, titles, how), errors)


def price(
    model: Model,
    type: ArrayLike,
    spot: ArrayLike | Market,
    strike: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
    *,
    exercise: ArrayLike = EUROPEAN,
    cash_dividends: CashDividends = NO_DIVIDENDS,
    tolerance: float | None = None,
    method: str = AUTOMATIC,
    threads: int = 1,
    errors: Errors = "raise",
) -> Any:
    """The price of each option: a float if all arguments are scalars, and else an array of their common shape.

    Args:
        type: "call" or "put", or 1 or -1.
        spot: today's price of the underlying, or a `Market`, which then gives the curves and the cash dividends too.
        maturity: years to expiry, or a duration, in which a year has 365 days.
        rate, dividend: the continuously compounded interest rate and yield, with 3% as 0.03.
        exercise: "european" or "american". This and the six before it broadcast. Series among them must have
            the same index.
        cash_dividends: pairs of a time in years and an amount, which come on top of the yield.
        tolerance: the error allowed, as a fraction of the option's scale, min(forward, strike) discounted. The
            default is 1e-12, and 1e-5 for an American option or with cash dividends, which may then fall short with
            a warning. A tolerance that is given is met or refused.
        method: how a Fourier integral is computed: "automatic", "single-integral", "two-probabilities" or "cos".
        threads: the most to use, or 0 for all cores. Results do not depend on it.
        errors: with "nan", an option that cannot be priced gets NaN.

    Raises:
        ValueError: for the first option that cannot be priced, with its index and the cause.
    """
    is_plain = exercise is EUROPEAN and cash_dividends is NO_DIVIDENDS and tolerance is None and method is AUTOMATIC
    if (
        is_plain
        and threads is ONE
        and (errors is RAISE or word("errors", errors) == RAISE)
        and model.__class__ is Model
    ):
        side = signs(type) if type.__class__ is np.ndarray else type
        found = model._native.plain_price(side, spot, strike, maturity, rate, dividend)
        if found is not None:
            return found
    book = options(type, spot, strike, maturity, rate, dividend, exercise, cash_dividends)
    return columns(model, book, ["price"], method, tolerance, threads, errors)[0]


def greeks(
    model: Model,
    type: ArrayLike,
    spot: ArrayLike | Market,
    strike: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
    *,
    exercise: ArrayLike = EUROPEAN,
    cash_dividends: CashDividends = NO_DIVIDENDS,
    tolerance: float | None = None,
    method: str = AUTOMATIC,
    threads: int = 1,
    errors: Errors = "raise",
) -> Greeks:
    """Each option's price with its sensitivities. The arguments are those of `price`."""
    book = options(type, spot, strike, maturity, rate, dividend, exercise, cash_dividends)
    return Greeks(*columns(model, book, GREEKS, method, tolerance, threads, errors))


def gradient(
    model: Model,
    type: ArrayLike,
    spot: ArrayLike | Market,
    strike: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
    *,
    exercise: ArrayLike = EUROPEAN,
    cash_dividends: CashDividends = NO_DIVIDENDS,
    tolerance: float | None = None,
    method: str = AUTOMATIC,
    threads: int = 1,
    errors: Errors = "raise",
) -> dict[str, Any]:
    """Each price's derivative in each of the model's parameters, by name. The arguments are those of `price`.

    Under a model with pieces, "theta" moves theta in all of them, and "theta_1" in the first alone.
    """
    book = options(type, spot, strike, maturity, rate, dividend, exercise, cash_dividends)
    titles = native(model).gradient
    found = columns(model, book, titles, method, tolerance, threads, errors)
    return {title.removeprefix("d_"): column for title, column in zip(titles, found, strict=True)}


def distribution(
    model: Model,
    spot: ArrayLike | Market,
    strike: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
    *,
    threads: int = 1,
    errors: Errors = "raise",
) -> dict[str, Any]:
    """The risk-neutral law of the spot at each maturity, at each strike. The arguments are those of `price`.

    "density" is the density, "distribution" the chance of ending at or below the strike, and "local_vol" is
    Dupire's local volatility.
    """
    book = options("call", spot, strike, maturity, rate, dividend, EUROPEAN, NO_DIVIDENDS)
    titles = ["density", "distribution", "local_vol"]
    return dict(zip(titles, columns(model, book, titles, AUTOMATIC, None, threads, errors), strict=True))


def model_vol(
    model: Model,
    type: ArrayLike,
    spot: ArrayLike | Market,
    strike: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
    *,
    exercise: ArrayLike = EUROPEAN,
    cash_dividends: CashDividends = NO_DIVIDENDS,
    tolerance: float | None = None,
    method: str = AUTOMATIC,
    threads: int = 1,
    errors: Errors = "raise",
) -> Any:
    """The implied volatility of each option's price under the model. The arguments are those of `price`."""
    book = options(type, spot, strike, maturity, rate, dividend, exercise, cash_dividends)
    return columns(model, book, ["implied_vol"], method, tolerance, threads, errors)[0]


def implied_vol(
    price: ArrayLike,
    type: ArrayLike,
    spot: ArrayLike | Market,
    strike: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
    *,
    exercise: ArrayLike = EUROPEAN,
    cash_dividends: CashDividends = NO_DIVIDENDS,
    threads: int = 1,
    errors: Errors = "raise",
) -> Any:
    """The volatility at which Black-Scholes gives each price to the same option, with 20% as 0.2.

    The other arguments are those of `svj.price`. A price outside the no-arbitrage bounds is an error.
    """
    book = options(type, spot, strike, maturity, rate, dividend, exercise, cash_dividends, price=price)
    return book.shaped(_native.implied_vol(book, thread_count(threads)), errors)[0]


def characteristic_function(model: Model, maturity: ArrayLike, u: ArrayLike, *, errors: Errors = "raise") -> Any:
    """E[exp(i u ln(S / F))], where S is the price at `maturity` and F its forward. The last two arguments broadcast.

    `u` may be complex, where the moment of order -Im u is finite.
    """
    check_labels({"maturity": maturity, "u": u})
    times, points = numbers("maturity", maturity, is_time=True), complex_numbers("u", u)
    shape = common_shape({"maturity": times, "u": points})
    values, failure = native(model).characteristic_function(flat(times, shape), flat(points, shape))
    raise_first(failure, shape, errors)
    return values.reshape(shape) if shape else complex(values[0])

"""Calibration, and its result."""

from __future__ import annotations

import copy
import json
import math
import os
import secrets
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from . import _native
from ._inputs import is_several, number, plain, refusal, switch, thread_count, whole, word
from ._market import Market
from ._model import Model, by_name, by_piece
from ._notes import tell
from ._settings import frame, table, typed

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def or_nan(value: float | None) -> float:
    return math.nan if value is None else value


def numbers_by_name(saved: Mapping[str, Any]) -> dict[str, Any]:
    return {name: tuple(map(or_nan, own)) if isinstance(own, list) else or_nan(own) for name, own in saved.items()}


def as_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise refusal("path", "a str or a Path", path)
    return Path(path)


def ends(name: str, bounds: Any) -> tuple[float, float]:
    pair = list(bounds) if is_several(bounds) else []
    if len(pair) != 2 or any(end is None for end in pair):
        raise refusal(name, "two numbers, the least and the greatest", bounds)
    return number(name, pair[0]), number(name, pair[1])


def items(name: str, given: Any) -> list[str]:
    """Several values, or a list as it is typed for the command."""
    texts = [typed(name, each) for each in given] if is_several(given) else typed(name, given).split(",")
    return [text.strip() for text in texts]


def of_rows(rows: Sequence[Mapping[str, Any]]) -> Any:
    """A table of JSON's objects. In a column of numbers, null is NaN."""
    columns = {key: [row[key] for row in rows] for key in (rows[0] if rows else ())}
    for key, values in columns.items():
        if key not in ("expiry", "inside_spread"):
            columns[key] = [or_nan(value) for value in values]
    return frame(columns)


class Fit:
    """A fitted model, and how well it fits. It holds the JSON of `svj calibrate`, and can be pickled.

    Attributes:
        model: the fitted `Model`.
        notes: what was assumed or doubted on the way. A fit that is read from JSON has none.
    """

    def __init__(self, text: str | bytes, notes: Sequence[str] = ()) -> None:
        self.model = Model.from_json(text)
        self.notes = list(notes)
        self._saved: dict[str, Any] = json.loads(text)
        if missing := {"objective", "quotes"} - self._saved.keys():
            raise ValueError(f"it is a model, but no whole fit: it lacks {' and '.join(sorted(missing))}")

    @classmethod
    def from_json(cls, text: str | bytes) -> Fit:
        """A fit that any release has saved."""
        return cls(text)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Fit:
        """The same, from a file."""
        return cls(as_path(path).read_bytes())

    def to_json(self) -> str:
        """The JSON that the command saves and reads."""
        return json.dumps(self._saved, indent=2) + "\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes that JSON. A file that is there is replaced only once the new one is whole."""
        target = as_path(path).resolve()
        # Not from `tempfile`, whose files and folders only their owner can read, even once they are renamed.
        draft = target.with_name(f".svj-{secrets.token_hex(8)}")
        try:
            with draft.open("x", encoding="utf-8") as file:
                if target.exists():
                    draft.chmod(target.stat().st_mode)
                file.write(self.to_json())
            draft.replace(target)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(target)) from None
        finally:
            draft.unlink(missing_ok=True)

    def __reduce__(self) -> tuple[type[Fit], tuple[str, list[str]]]:
        return Fit, (self.to_json(), self.notes)

    @property
    def objective(self) -> float:
        """The weighted sum of squared errors, with the penalty if there is one."""
        return or_nan(self._saved["objective"])

    @property
    def rmse_price(self) -> float:
        """The root mean square error of the prices, with equal weights."""
        return or_nan(self._saved["rmse_price"])

    @property
    def rmse_vol(self) -> float:
        """The same for the implied volatilities, with 1% as 0.01."""
        return or_nan(self._saved["rmse_vol"])

    @property
    def std_errors(self) -> dict[str, Any]:
        """Each parameter's standard error, or NaN if it was held. A parameter with pieces has a tuple."""
        return numbers_by_name(self._saved["std_errors"])

    @property
    def record(self) -> dict[str, Any] | None:
        """svj's version, the hash of the quotes' file, and every setting. A fit from an earlier svj has none."""
        return copy.deepcopy(self._saved.get("record"))

    def repeat(self, source: Any, *, threads: int = 1) -> Fit:
        """Makes this fit again from its record and the same table of quotes. Any other table draws a warning."""
        text, notes = _native.repeat(table("source", source, None, {}), self.to_json(), thread_count(threads))
        return Fit(text, tell(notes))

    @property
    def moves(self) -> dict[str, Any]:
        """Each parameter less its `start`, or NaN if it had none. It is empty for a fit without a start."""
        return numbers_by_name(self._saved.get("moves") or {})

    @property
    def stop(self) -> str:
        """Why the search ended: "converged", "iteration limit" or "stalled"."""
        return str(self._saved["stop"])

    @property
    def quotes(self) -> Any:
        """A row for each quote that was fitted, beside the model's values: a DataFrame, or without pandas records."""
        return of_rows(self._saved["quotes"])

    @property
    def expiries(self) -> Any:
        """The same for each expiry, with its forward, its rate, its volatility at the money and its RMSE."""
        return of_rows(self._saved.get("market", {}).get("expiries", []))

    @cached_property
    def market(self) -> Market:
        """The market of the quotes, with its curves and cash dividends. `fit.market(maturity)` flattens it."""
        has_own = "market" in self._saved
        return Market._of_fit(json.dumps({"market": self._saved["market"]} if has_own else self._saved))

    def plot(self) -> Figure:
        """Draws the market's and the model's smile at each expiry, and returns the figure. It needs matplotlib."""
        from matplotlib import pyplot

        quotes = sorted(self._saved["quotes"], key=lambda quote: quote["strike"])
        maturities = sorted({quote["maturity"] for quote in quotes})
        # Quotes with a maturity each would make too many panels, so an even sample stands for them.
        maturities = maturities[:: math.ceil(len(maturities) / 48)]
        across = min(len(maturities), 4)
        down = math.ceil(len(maturities) / across)
        figure = pyplot.figure(figsize=(3.2 * across, 2.4 * down + 0.4), layout="constrained")
        for place, maturity in enumerate(maturities, 1):
            own = [quote for quote in quotes if quote["maturity"] == maturity]
            axes = figure.add_subplot(down, across, place, title=f"{maturity:.3g} years")
            for side, style in (("market", "."), ("model", "-")):
                volatilities = [100 * or_nan(quote[f"{side}_vol"]) for quote in own]
                axes.plot([quote["strike"] for quote in own], volatilities, style, label=side)
        figure.axes[0].legend()
        figure.supxlabel("strike")
        figure.supylabel("implied volatility, %")
        return figure

    def __repr__(self) -> str:
        shown = {name: ":".join(f"{each:.4g}" for each in own) for name, own in self.model._native.params}
        params = ", ".join(f"{name}={text}" for name, text in shown.items())
        errors = f"RMSE {self.rmse_price:.4g} in price and {self.rmse_vol:.3%} in volatility"
        return f"<Fit of {self.model.name} to {len(self._saved['quotes'])} quotes, {self.stop}: {params}; {errors}>"


def calibrate(
    source: Any,
    model: str | None = None,
    *,
    norm: str | None = None,
    weights: str = "equal",
    search: str = "global",
    start: Model | Fit | Mapping[str, float] | None = None,
    fix: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    feller: bool = False,
    penalty: float | Mapping[str, float] = 0.0,
    knots: Any = (),
    vary: str | Sequence[str] = (),
    smoothing: float = 0.0,
    seed: int = 0,
    max_iterations: int = 1000,
    threads: int = 1,
    rate_curve: Any = None,
    **settings: Any,
) -> Fit:
    """Fits a model to a table of quotes, as `svj calibrate` does.

    Args:
        source: a path or an open file; a frame of pandas, polars or Arrow; a dict of columns; or a list of frames,
            or of what yfinance's `option_chain` returns. A frame is read as the CSV file that it would be saved as,
            so a message's line 2 is its first row.
        model: the family's name. The default is that of `start`.
        norm: "price", "relative" or "vol". The default is the unit of the quotes.
        weights: "equal", "given", "maturity" or "spread".
        search: "global", "local", "annealing" or "staged".
        start, fix, bounds: by the parameters' names, as in `fix={"kappa": 1}` and `bounds={"rho": (-1, 0)}`.
        feller: whether to require 2 kappa theta >= sigmav**2.
        penalty: times each parameter's squared move from `start`, it is added to the objective. As a mapping it gives
            each parameter its own, and those that it does not name move freely.
        knots, vary: years or tenors that cut time into pieces, and the parameters that are fitted for each piece.
        smoothing: times each squared step from one piece to the next, it is added to the objective.
        rate_curve: a table of maturities with rates or discount factors, or pairs as for `Market`.
        settings: the command's flags for what a table does not say, with `_` for `-`: `spot=450.8`, `rate=0.056`,
            `date="2023-09-14"`, `exercise="american"`, `cash_dividends=[("2023-12-15", 1.9)]`,
            `dividend_curve=...`, `expiries=("7d", "2y")`, `min_delta=0.05`, `column={"strike": "Basis"}` and so on.

    Raises:
        ValueError: if the table cannot be read, makes no sense, or has too few quotes.

    Warns:
        SvjWarning: of each doubt about the quotes or the fit.
    """
    start = start.model if isinstance(start, Fit) else start
    name = start.name if model is None and isinstance(start, Model) else model
    if not isinstance(plain(name), str):
        raise TypeError('model must be the name of a family, such as "heston". A Model or a Fit can be the start')
    is_by_name = hasattr(penalty, "items")
    choices = dict(model=name, weights=weights, search=search)
    text, notes = _native.calibrate(
        table("source", source, None, settings | {"rate_curve": rate_curve}),
        {
            **{argument: word(argument, choice) for argument, choice in choices.items()},
            "norm": None if norm is None else word("norm", norm),
            "feller": switch("feller", feller),
            "penalty": 0.0 if is_by_name else number("penalty", penalty),
            "penalties": by_name("penalty", cast(Any, penalty), number) if is_by_name else [],
            "start": by_name("start", start.params if isinstance(start, Model) else start, by_piece),
            "start_is_saved": isinstance(start, Model),
            "fix": by_name("fix", fix, number),
            "bounds": by_name("bounds", bounds, ends),
            "knots": items("knots", knots),
            "vary": [name.removesuffix("_") for name in items("vary", vary)],
            "smoothing": number("smoothing", smoothing),
            "seed": whole("seed", seed),
            "max_iterations": whole("max_iterations", max_iterations, 2**32 - 1),
        },
        thread_count(threads),
    )
    return Fit(text, tell(notes))

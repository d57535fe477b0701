"""A model with its parameters."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from . import _native
from ._inputs import is_several, json_text, number, plain, refusal, word
from ._notes import tell

T = TypeVar("T")


def by_name(argument: str, values: Mapping[str, Any] | None, read: Callable[[str, Any], T]) -> list[tuple[str, T]]:
    """Values by their parameters' names, where `lambda_` stands for the keyword `lambda`."""
    if values is not None and not hasattr(values, "items"):
        raise refusal(argument, 'given by name, as in {"kappa": 1}', values)
    named = [] if values is None else [(str(plain(name)).removesuffix("_"), value) for name, value in values.items()]
    return [(name, read(f"{argument}[{name!r}]" if argument else name, value)) for name, value in named]


def by_piece(name: str, given: Any, is_time: bool = False) -> list[float]:
    """One number, or one for each piece of time."""
    return [number(name, each, is_time=is_time) for each in (given if is_several(given) else [given])]


class Model:
    """A model with valid parameters. It cannot be changed, and can be compared, hashed and pickled.

    `name` is "black-scholes", "heston", "merton", "bates", "kou", "heston-kou", "stochastic-intensity" or "svjj".
    The parameters have the command's names, with `lambda_` for `lambda`. `V0` and `theta` are variances.
    With `knots`, which are years from today, kappa, theta, sigmav, rho and lambda may each have a value for every
    piece of time: `knots=[0.25, 1], theta=[0.05, 0.06, 0.09]`.

    >>> Model("merton", V0=0.04, lambda_=1, m0=-0.1, v=0.2).replace(v=0.1)
    Model('merton', V0=0.04, lambda_=1.0, m0=-0.1, v=0.1)
    """

    __slots__ = ("_native",)

    def __init__(self, name: str, /, *, knots: Any = (), **params: float | Sequence[float]) -> None:
        values, times = by_name("", params, by_piece), by_piece("knots", knots, is_time=True)
        self._native, notes = _native.Model.named(word("name", name), values, times)
        tell(notes)

    @property
    def name(self) -> str:
        """The family, as the command spells it."""
        return self._native.name

    @property
    def params(self) -> dict[str, Any]:
        """The parameters by name, as a saved fit has them. Each is a float, or a tuple with one for each piece."""
        return {name: tuple(values) if values[1:] else values[0] for name, values in self._native.params}

    @property
    def knots(self) -> tuple[float, ...]:
        """The years at which the parameters change. A constant model has none."""
        return tuple(self._native.knots)

    def replace(self, **params: float | Sequence[float]) -> Model:
        """The same model with these parameters changed."""
        return Model(self.name, **({"knots": self.knots} | self.params | dict(by_name("", params, by_piece))))

    def to_json(self) -> str:
        """The JSON that `svj price --params` reads."""
        pieces = {"format_version": 2, "knots": self.knots} if self.knots else {}
        return json.dumps({"format_version": 1, "model": self.name, "params": self.params} | pieces)

    @classmethod
    def from_json(cls, text: str | bytes) -> Model:
        """The model of `to_json`, or of a fit that any release has saved."""
        model = cls.__new__(cls)
        text = json_text(text)
        model._native = _native.Model.saved(text.encode() if isinstance(text, str) else text)
        return model

    def __reduce__(self) -> tuple[Callable[[str], Model], tuple[str]]:
        return Model.from_json, (self.to_json(),)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and (self.name, self.knots, self.params) == (
            other.name,
            other.knots,
            other.params,
        )

    def __hash__(self) -> int:
        return hash((self.name, *self.knots, *self.params.values()))

    def __repr__(self) -> str:
        given = self.params | ({"knots": self.knots} if self.knots else {})
        params = (f"{'lambda_' if name == 'lambda' else name}={value!r}" for name, value in given.items())
        return f"Model({self.name!r}, {', '.join(params)})"


def native(model: Model) -> _native.Model:
    if not isinstance(model, Model):
        raise TypeError(f"model must be an svj.Model, such as a fit's `model`, and not a {type(model).__name__}")
    return model._native

"""A model with its parameters."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from . import _native
from ._inputs import json_text, number, plain, refusal, word
from ._notes import tell

T = TypeVar("T")


def by_name(argument: str, values: Mapping[str, Any] | None, read: Callable[[str, Any], T]) -> list[tuple[str, T]]:
    """Values by their parameters' names, where `lambda_` stands for the keyword `lambda`."""
    if values is not None and not hasattr(values, "items"):
        raise refusal(argument, 'given by name, as in {"kappa": 1}', values)
    named = [] if values is None else [(str(plain(name)).removesuffix("_"), value) for name, value in values.items()]
    return [(name, read(f"{argument}[{name!r}]" if argument else name, value)) for name, value in named]


class Model:
    """A model with valid parameters. It cannot be changed, and can be compared, hashed and pickled.

    `name` is "black-scholes", "heston", "merton", "bates", "kou", "heston-kou", "stochastic-intensity" or "svjj".
    The parameters have the command's names, with `lambda_` for `lambda`. `V0` and `theta` are variances.

    >>> Model("merton", V0=0.04, lambda_=1, m0=-0.1, v=0.2).replace(v=0.1)
    Model('merton', V0=0.04, lambda_=1.0, m0=-0.1, v=0.1)
    """

    __slots__ = ("_native",)

    def __init__(self, name: str, /, **params: float) -> None:
        self._native, notes = _native.Model.named(word("name", name), by_name("", params, number))
        tell(notes)

    @property
    def name(self) -> str:
        """The family, as the command spells it."""
        return self._native.name

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name, as a saved fit has them."""
        return dict(self._native.params)

    def replace(self, **params: float) -> Model:
        """The same model with these parameters changed."""
        return Model(self.name, **(self.params | dict(by_name("", params, number))))

    def to_json(self) -> str:
        """The JSON that `svj price --params` reads."""
        return json.dumps({"format_version": 1, "model": self.name, "params": self.params})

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
        return isinstance(other, Model) and (self.name, self.params) == (other.name, other.params)

    def __hash__(self) -> int:
        return hash((self.name, *self.params.values()))

    def __repr__(self) -> str:
        params = (f"{'lambda_' if name == 'lambda' else name}={value!r}" for name, value in self.params.items())
        return f"Model({self.name!r}, {', '.join(params)})"


def native(model: Model) -> _native.Model:
    if not isinstance(model, Model):
        raise TypeError(f"model must be an svj.Model, such as a fit's `model`, and not a {type(model).__name__}")
    return model._native

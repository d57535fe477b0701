"""The C interface, as far as the benchmarks use it."""

import csv
import ctypes
import os
from collections.abc import Iterable, Mapping
from ctypes import c_double, c_int32
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


def load(folder: Path) -> ctypes.CDLL:
    """The library that a build has left in a folder."""
    library = ctypes.CDLL(str(folder / "libsvj.so"))
    for text in (library.svj_last_error, library.svj_backend, library.svj_model_name, library.svj_param_name):
        text.restype = ctypes.c_char_p
    return library


BUILT = Path(os.environ.get("SVJ_BUILT", ROOT / "target/tuned"))
lib = load(BUILT)
loops = ctypes.CDLL(str(BUILT / "libloops.so"))

Row = Mapping[str, float]
HESTON, MERTON, BATES = 1, 2, 3


def struct(fields: str) -> Any:
    """A struct from names, each a double unless followed by `:i` or, for a pointer or a size, `:p`.

    An array ends in `*count`.
    """
    members: list[tuple[str, Any]] = []
    for field in fields.split():
        name, _, count = field.partition("*")
        name, _, letter = name.partition(":")
        kind: Any = {"i": c_int32, "p": ctypes.c_size_t, "": c_double}[letter]
        members.append((name, kind * int(count) if count else kind))
    return type("Struct", (ctypes.Structure,), {"_fields_": members})


Original = struct("phi type_f:i St0 K T r divid heston:i kappa theta sigmav rho V0 merton:i lambda m0 v")
Params = struct(
    "V0 kappa theta sigmav rho lambda m0 v p_up eta_up eta_down kappa_lambda theta_lambda sigma_lambda"
    " lambda_v mu_v lambda_c rho_j reserved*14"
)
Option = struct("phi St0 K T r divid")
Settings = struct(
    "tolerance strip_width cos_range method:i threads:i backend:i strip_points:i cos_terms:i reserved:i*21"
)
Quote = struct("phi St0 K T r divid value bid ask weight unit:i exercise:i reserved:i*6")
FitSettings = struct("penalty seed norm:i weights:i search:i feller:i max_iterations:i reserved:i*23")
Fit = struct("params*32 std_errors*32 objective rest*31")
BarrierOption = struct("phi St0 K T r divid barrier kind:i reserved:i*9")
Simulation = struct(
    "paths:i high:i first_path seed monitoring steps:i scheme:i no_antithetic:i no_control_variate:i threads:i"
    " backend:i reserved:i*18"
)
Estimate = struct("price std_error rest*30")
Product = struct("phi St0 K T r divid lower upper rebate monitoring exercise:i knocks_in:i touch:i reserved:i*9")
GridSettings = struct("tolerance greeks:i gradient:i threads:i backend:i rest*13")
Valuation = struct("price error delta rest*13")
Market = struct("St0 r divid rest*22")
Trade = struct(
    "phi K T barrier upper rebate monitoring reset elapsed realised payoff:i exercise:i rest*15 dates:p date_count:p"
    " fixings:p*2"
)
Request = struct(
    "tolerance std_error paths:p seed:p steps:i engine:i greeks:i rest:i*31 pointers*6 knots:p knot_count:p more*4"
)
Result = struct("price error std_error greeks*10 boundary rest*21 status:i engine:i")


def array(kind: Any, rows: Iterable[Row]) -> Any:
    """A C array of structs, each filled from the entries of a row that it has fields for."""
    items = [
        kind(
            **{name: row[name] if field is c_double else int(row[name]) for name, field in kind._fields_ if name in row}
        )
        for row in rows
    ]
    return (kind * len(items))(*items)


def checked(status: int) -> None:
    if status != 0:
        raise RuntimeError(lib.svj_last_error().decode())


def table(path: str) -> list[Row]:
    """The numeric cells of a CSV file of the project. An `exercise` becomes its number, and `dividends` a 1."""
    words = {"id", "source", "model", "type", "kind"}

    def number(key: str, cell: str) -> float:
        return float(cell == "american" if key == "exercise" else key == "dividends" or cell)

    with open(ROOT / path) as file:
        return [{k: number(k, x) for k, x in row.items() if x and k not in words} for row in csv.DictReader(file)]

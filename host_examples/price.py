"""Prices a Heston smile through ctypes. The argument is the path of the shared library."""

import ctypes
import sys
from ctypes import c_double, c_size_t

SVJ_HESTON, SVJ_CALL = 1, 1


class SvjParams(ctypes.Structure):
    _fields_ = [
        *((name, c_double) for name in ("V0", "kappa", "theta", "sigmav", "rho", "lambda_", "m0", "v")),
        ("others", c_double * 24),
    ]


class SvjOption(ctypes.Structure):
    _fields_ = [(name, c_double) for name in ("phi", "St0", "K", "T", "r", "divid")]


def price(svj: ctypes.CDLL, model: int, params: SvjParams, options: list[SvjOption]) -> list[float]:
    count = len(options)
    book, prices = (SvjOption * count)(*options), (c_double * count)()
    if svj.svj_price(model, ctypes.byref(params), book, c_size_t(count), None, prices) != 0:
        svj.svj_last_error.restype = ctypes.c_char_p
        raise ValueError(svj.svj_last_error().decode())
    return list(prices)


if __name__ == "__main__":
    library = ctypes.CDLL(sys.argv[1])
    assert library.svj_struct_size(b"SvjParams") == ctypes.sizeof(SvjParams)
    heston = SvjParams(V0=0.010201, kappa=6.21, theta=0.019, sigmav=0.61, rho=-0.7)
    calls = [SvjOption(phi=SVJ_CALL, St0=100, K=strike, T=1, r=0.0319, divid=0) for strike in (90, 100, 110)]
    for call, value in zip(calls, price(library, SVJ_HESTON, heston, calls), strict=True):
        print(f"K {call.K:.0f}  price {value:.8f}")

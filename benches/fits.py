"""The grid under parameters as real fits give them, beside an earlier build in the same run."""

import math
import random
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from ctypes import CDLL, c_double, c_size_t
from pathlib import Path
from statistics import geometric_mean, median

from bindings import BATES, BUILT, HESTON, GridSettings, Params, Product, Row, Valuation, array, lib, load

MODELS = 24
SLOW = 1.5
SURFACES = {
    "gentle": {"V0": 0.04, "kappa": 1.5, "theta": 0.06, "sigmav": 0.6, "rho": -0.7},
    "fitted": {"V0": 0.02, "kappa": 5, "theta": 0.05, "sigmav": 1.5, "rho": -0.8},
}


def fitted_model(draws: random.Random) -> dict[str, float]:
    """Heston's model with a Feller ratio from 0.05 to 0.5, or two times in five Bates's with up to 20 jumps a year."""

    def spread(low: float, high: float) -> float:
        return math.exp(draws.uniform(math.log(low), math.log(high)))

    while True:
        sigmav, kappa, theta = spread(0.6, 2.5), spread(0.7, 12), spread(0.03, 0.13)
        if 0.05 <= 2 * kappa * theta / sigmav**2 <= 0.5:
            break
    model = {"V0": spread(0.008, 0.09), "kappa": kappa, "theta": theta, "sigmav": sigmav}
    model["rho"] = draws.uniform(-0.95, -0.55)
    if draws.random() < 0.4:
        model["lambda"] = spread(0.1, 20)
        size = 0.12 / math.sqrt(1 + model["lambda"])
        model |= {"m0": -size * draws.uniform(0.3, 1.2), "v": size * draws.uniform(0.5, 1.5)}
    return model


def products(draws: random.Random) -> Iterator[tuple[str, Row, list[float]]]:
    """Six standard products under one model, each with its name and its cash dividends."""
    even = draws.uniform
    common = fitted_model(draws) | {"St0": 100, "r": even(0.01, 0.06), "divid": even(0, 0.03)}

    def draw(longest: float) -> tuple[dict[str, float], float]:
        maturity = min(draws.choice((0.1, 0.25, 0.5, 1, 1, 2)), longest)
        deviation = math.sqrt(maturity * (common["V0"] + common["theta"]) / 2)
        return common | {"T": maturity, "K": 100 * math.exp(deviation * even(-0.5, 0.5))}, deviation

    row, _ = draw(2)
    yield "American put", row | {"phi": -1, "exercise": 1}, []
    row, deviation = draw(2)
    yield (
        "the same, up to the boundary",
        row | {"phi": -1, "exercise": 1, "K": 100 * math.exp(deviation * even(0.2, 1.1))},
        [],
    )
    row, _ = draw(2)
    yield "American call with a dividend", row | {"phi": 1, "exercise": 1}, [row["T"] * even(0.2, 0.9), 1.5]
    row, deviation = draw(1)
    yield (
        "daily up-out call",
        row | {"phi": 1, "upper": 100 * math.exp(deviation * even(0.6, 1.2)), "monitoring": 252},
        [],
    )
    row, deviation = draw(1)
    row |= {"phi": -1, "lower": 100 * math.exp(-deviation * even(0.6, 1.5)), "knocks_in": 1, "monitoring": 252}
    yield "daily down-in put", row, []
    row, deviation = draw(2)
    yield "continuous down-out call", row | {"phi": 1, "lower": 100 * math.exp(-deviation * even(0.3, 1.2))}, []


def timed(library: CDLL, rows: Sequence[Row], dividends: Sequence[float], greeks: bool) -> tuple[float, list[float]]:
    """The seconds that the rows take on one thread at 1e-5, and their prices, which are NaN if refused."""
    model = BATES if "lambda" in rows[0] else HESTON
    book = array(Params, rows[:1]), array(Product, rows), c_size_t(len(rows))
    paid = (c_double * len(dividends))(*dividends), c_size_t(len(dividends) // 2)
    settings, found = array(GridSettings, [{"greeks": greeks, "threads": 1}]), (Valuation * len(rows))()
    start = time.perf_counter()
    library.svj_grid_price(model, *book, *paid, settings, found, None)
    return time.perf_counter() - start, [each.price for each in found]


def is_priced_by_default(row: Row, dividends: Sequence[float]) -> bool:
    """Whether the command, which is given no tolerance, has a price."""
    names = "V0 kappa theta sigmav rho lambda m0 v".split()
    flags = {"model": "bates" if "lambda" in row else "heston", "type": "call" if row["phi"] > 0 else "put"}
    flags["params"] = ",".join(f"{name}={row[name]}" for name in names if name in row)
    numbers = {"spot": "St0", "strike": "K", "maturity": "T", "rate": "r", "dividend": "divid"}
    numbers |= {"barrier": "upper" if "upper" in row else "lower", "monitoring": "monitoring"}
    flags |= {flag: str(row[name]) for flag, name in numbers.items() if name in row}
    if "barrier" in flags:
        flags["kind"] = ("up" if "upper" in row else "down") + ("-in" if "knocks_in" in row else "-out")
    else:
        flags["exercise"] = "american"
    if dividends:
        flags["cash-dividend"] = f"{dividends[0]}:{dividends[1]}"
    command = [str(BUILT / "svj"), "price", *(f"--{flag}={text}" for flag, text in flags.items())]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def main(earlier: CDLL) -> None:
    draws = random.Random(2026)
    # For each kind of product: the seconds now and earlier, and whether each is short of 1e-5.
    results: dict[str, list[tuple[float, float, bool, bool]]] = {}
    refused = 0
    for _ in range(MODELS):
        for name, row, dividends in products(draws):
            (now, [price]), (then, [old]) = (
                timed(each, [row], dividends, "exercise" in row) for each in (lib, earlier)
            )
            results.setdefault(name, []).append((now, then, math.isnan(price), math.isnan(old)))
            refused += math.isnan(price) and not is_priced_by_default(row, dividends)
    results["all"] = [each for own in results.values() for each in own]
    print(f"{'':32} median ms  slowest ms  faster  short of 1e-5 (earlier)  over {SLOW} s")
    for name, own in results.items():
        times, faster = [each[0] for each in own], geometric_mean(each[1] / each[0] for each in own)
        short = f"{sum(each[2] for each in own)} ({sum(each[3] for each in own)}) of {len(own)}"
        slow = sum(spent > SLOW for spent in times)
        print(f"{name:32} {1e3 * median(times):9.1f} {1e3 * max(times):11.0f} {faster:6.1f}x  {short:>23} {slow:11}")
    print(f"refused by default: {refused}")
    for name, model in SURFACES.items():
        common = model | {"phi": -1, "St0": 100, "r": 0.05, "exercise": 1}
        rows = [common | {"K": strike, "T": years} for years in (0.1, 0.25, 0.5, 1, 2) for strike in range(80, 120)]
        for greeks in (False, True):
            (now, prices), (then, old_prices) = (timed(each, rows, [], greeks) for each in (lib, earlier))
            apart = max(abs(new - old) for new, old in zip(prices, old_prices, strict=True) if not math.isnan(old))
            what = f"5 by 40 American puts, {name}{', with Greeks' if greeks else ''}"
            print(f"{what}: {now:.2f} s, {then / now:.1f}x faster, prices at most {apart:.1e} apart")
        monthly = [[common | {"K": strike, "T": month / 12} for strike in range(80, 120)] for month in range(1, 25)]
        together, _ = timed(lib, [row for expiry in monthly for row in expiry], [], False)
        in_turn = sum(timed(lib, expiry, [], False)[0] for expiry in monthly)
        print(f"24 monthly expiries, {name}: {together:.2f} s, {in_turn / together:.1f}x faster than one at a time")


if __name__ == "__main__":
    main(load(Path(sys.argv[1])))

"""Times the working tree in turns with another build. Arguments: that build's folder, and words that choose rows."""

import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from ctypes import CDLL, c_double, c_size_t
from functools import partial
from pathlib import Path

from bindings import BATES, BUILT, HESTON, Option, Original, Params, Row, Settings, array, lib, load, loops
from works import (
    CALL,
    EXPIRIES,
    MODELS,
    TYPICAL,
    Work,
    book,
    fitting,
    loop,
    market_rows,
    seconds,
    simulating,
    volatility_quotes,
)

# A row's name, how many items it has, and how a library does it.
Case = tuple[str, int, Callable[[CDLL], Work]]
# Each function of a book, with the doubles that each of its outputs has for an option.
OUTPUTS = {"price": [1], "greeks": [16], "gradient": [1, 32], "model_volatility": [1]}


def one_at_a_time(rows: list[Row], library: CDLL) -> Work:
    return loop(loops.price_each, library.calc_price_svj, array(Original, rows), len(rows))


def whole_book(function: str, model: int, rows: Callable[[], list[Row]], tolerance: float, library: CDLL) -> Work:
    options = array(Option, rows())
    inputs = array(Params, [TYPICAL]), options, c_size_t(len(options)), array(Settings, [{"tolerance": tolerance}])
    outputs = [(c_double * (size * len(options)))() for size in OUTPUTS[function]]
    return loop(getattr(library, "svj_" + function), model, *inputs, *outputs)


def inverting(library: CDLL) -> Work:
    options, prices = array(Option, book(EXPIRIES, 100)), (c_double * 1000)()
    loop(lib.svj_price, HESTON, array(Params, [TYPICAL]), options, c_size_t(1000), None, prices)()
    return loop(library.svj_implied_volatility, options, prices, c_size_t(1000), (c_double * 1000)())


def cases() -> Iterator[Case]:
    shapes = {
        "10 by 10": (EXPIRIES, 10),
        "10 by 100": (EXPIRIES, 100),
        "10 by 10000": (EXPIRIES, 10_000),
        "no shared expiry": ([0.05 + index / 400 for index in range(2000)], 1),
    }
    for name in ("Heston", "Bates"):
        rows = market_rows(MODELS[name])
        yield f"{name}, one call", len(rows), partial(one_at_a_time, rows)
        for shape, (maturities, each) in shapes.items():
            of_book = partial(whole_book, model=MODELS[name], rows=partial(book, maturities, each))
            for function, tolerance in [*((function, 0.0) for function in OUTPUTS), ("price", 1e-6)]:
                label = f"{name}, {shape}, {function}" + (f" at {tolerance:g}" if tolerance else "")
                yield label, len(maturities) * each, partial(made, of_book, function, tolerance)
    yield "implied volatilities of 1000 prices", 1000, inverting
    for name, model in (("Heston", HESTON), ("Bates", BATES)):
        yield f"{name}, global fit", 1, partial(fitting, model, volatility_quotes(), None, 0)
    yield "Heston, QE step", 20_000 * 252, partial(simulating, HESTON, CALL, paths=20_000, steps=252, threads=1)


def made(of_book: Callable[..., Work], function: str, tolerance: float, library: CDLL) -> Work:
    return of_book(function, tolerance=tolerance, library=library)


def command(earlier: Path) -> None:
    """A million rows from a file to a file, beside awk, which multiplies and prints their numbers."""
    draw = random.Random(1)
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "book.csv"), Path(folder, "prices.csv")
        line = "{},100,{:.4f},{:.6f},0.03,0.01\n".format
        rows = (line("call" if row["phi"] > 0 else "put", row["K"], row["T"]) for row in book(EXPIRIES, 100_000))
        source.write_text(
            "type,spot,strike,maturity,rate,dividend\n" + "".join(sorted(rows, key=lambda _: draw.random()))
        )
        params = ",".join(f"{name}={TYPICAL[name]}" for name in ("V0", "kappa", "theta", "sigmav", "rho"))

        def run(*words: object) -> None:
            with target.open("w") as output:
                subprocess.run([str(word) for word in words], stdout=output, check=True)

        script = '{ print $0 "," $2 * $3 * $4 * $5 * $6 }'
        price = ("price", source, "--model", "heston", "--params", params, "--csv", "--threads", 1)
        works = (
            partial(run, BUILT / "svj", *price),
            partial(run, earlier / "svj", *price),
            partial(run, "awk", "-F,", script, source),
        )
        new, old, awk = seconds(*works, rounds=2)
    print(f"the command, a million rows: {new:.2f} s, was {old:.2f} s, {old / new:.2f}x; awk {awk:.2f} s")


def main(folder: str, *words: str) -> None:
    earlier = load(Path(folder))
    for name, count, make in cases():
        if all(word in name for word in words):
            works = make(lib), make(earlier)
            new, old = (1e9 * each / count for each in seconds(*works))
            ends = f"; to {works[0]():.7f}, was {works[1]():.7f}" if "fit" in name else ""
            print(f"{name}: {new:,.1f} ns, was {old:,.1f} ns, {old / new:.2f}x{ends}", flush=True)
    if all(word in "the command" for word in words):
        command(Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])

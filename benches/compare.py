"""Measures svj's errors, and times it beside QuantLib. Arguments choose sections, and none runs them all."""

import glob
import os
import random
import subprocess
import sys
import tempfile
from ctypes import byref, c_double, c_size_t
from functools import partial
from importlib.metadata import version
from pathlib import Path

import peer
from bindings import (
    BATES,
    BUILT,
    HESTON,
    MERTON,
    Option,
    Original,
    Params,
    Row,
    Settings,
    array,
    checked,
    lib,
    loops,
    table,
)
from boundary import boundary
from meshes import coverage, grid
from works import (
    CALL,
    EXPIRIES,
    MODELS,
    TYPICAL,
    Work,
    batch,
    book,
    fitting,
    loop,
    market_rows,
    seconds,
    simulating,
    valuing,
    volatility_quotes,
)

price_each = partial(loops.price_each, lib.calc_price_svj)
gradient_each = partial(loops.gradient_each, lib.calc_grad_svj)
price_each_wide = partial(loops.price_each_wide, lib.svj_price)


def single() -> None:
    for name, model in MODELS.items():
        rows = market_rows(model)
        works = [loop(each, array(Original, rows), len(rows)) for each in (price_each, gradient_each)]
        if model != MERTON:
            works.append(peer.pricing(rows, model == BATES))
            assert abs(peer.pricing(rows[:1], model == BATES)()[0] - rows[0]["price"]) < 1e-2
        price, gradient, *theirs = (1e6 * each / len(rows) for each in seconds(*works, rounds=100))
        ratio = "".join(f"; QuantLib {each:.1f} us, {each / price:.0f}x" for each in theirs)
        print(f"{name}: price {price:.2f} us, gradient {gradient / price:.2f} prices{ratio}")
    for name in ("wide", "edge", "hard"):
        rows = [{**row, "type_f": 1} for row in table(f"tests/reference/{name}.csv")]
        times = seconds(*(loop(price_each, array(Original, [row]), 1) for row in rows), least=0)
        print(f"slowest row of {name}.csv: {1e6 * max(times):.0f} us")


def settings() -> None:
    choices = {name: Settings(backend=n) for n, name in enumerate(["portable", "avx2", "avx512", "neon"], 1)}
    choices |= {name: Settings(method=n) for n, name in enumerate(["two probabilities", "single integral", "COS"], 1)}
    choices |= {f"tolerance {each:g}": Settings(tolerance=each) for each in (1e-12, 1e-8, 1e-4)}
    works: dict[tuple[str, str], Work] = {}
    counts = {}
    for name, model in MODELS.items():
        rows = market_rows(model)
        each = partial(price_each_wide, model, array(Params, rows), array(Option, rows), len(rows))
        works |= {(label, name): partial(each, byref(choice)) for label, choice in choices.items()}
        counts[name] = len(rows)
    times = dict(zip(works, seconds(*works.values(), rounds=100, least=0.002), strict=True))
    for label in choices:
        figures = (f"{name} {1e6 * times[label, name] / counts[name]:.2f} us" for name in MODELS)
        print(f"{label}: {', '.join(figures) if works[label, 'Heston']() == 0 else 'refused'}")


def surface() -> None:
    rows = book(EXPIRIES, 100)
    for name in ("Heston", "Bates"):
        ours, loose = (batch(MODELS[name], TYPICAL, rows, tolerance=each) for each in (0, 1e-6))
        theirs = peer.pricing([{**row, **TYPICAL} for row in rows], name == "Bates")
        a, b, c = (1e9 * each / len(rows) for each in seconds(ours, loose, theirs, rounds=50))
        print(f"{name}: {a:.0f} ns an option ({b:.0f} at 1e-6); QuantLib {c:.0f} ns, {c / a:.0f}x")


def scaling() -> None:
    for count in (100_000, 1_000_000):
        shared, apart = book(EXPIRIES, count // 10), book([0.05 + 5 * i / count for i in range(count)], 1)
        works = batch(HESTON, TYPICAL, shared), batch(HESTON, TYPICAL, apart), batch(HESTON, TYPICAL, apart, threads=2)
        a, b, c = (1e9 * each / count for each in seconds(*works, rounds=3))
        print(f"{count} options: {a:.0f} ns each with ten expiries, {b:.0f} with all apart, {c:.0f} on two threads")


def calibration() -> None:
    quotes = volatility_quotes()
    start = {"V0": 0.1, "kappa": 1, "theta": 0.1, "sigmav": 0.5, "rho": -0.5, "lambda": 1.1, "m0": -0.13, "v": 0.17}
    for name in ("Heston", "Bates"):
        ours, theirs = fitting(MODELS[name], quotes, start, search=1), peer.fitting(quotes, start, name == "Bates")
        a, b = seconds(ours, theirs, rounds=3)
        print(f"{name}: local {1e3 * a:.2f} ms to {ours():.7f}", end="; ")
        print(f"QuantLib {1e3 * b:.0f} ms to {theirs():.7f}, {b / a:.0f}x")
        for search, label in ((0, "global"), (2, "annealing"), (3, "staged")):
            work = fitting(MODELS[name], quotes, None, search)
            print(f"  {label} {1e3 * seconds(work, rounds=2)[0]:.0f} ms to {work():.7f}")


FURTHER = {"p_up": 0.3, "eta_up": 0.05, "eta_down": 0.12, "kappa_lambda": 2, "theta_lambda": 0.6, "sigma_lambda": 1}
FURTHER |= {"lambda_v": 0.3, "mu_v": 0.05, "lambda_c": 0.3, "rho_j": -0.5}


def models() -> None:
    """Each further model on the Bates rows, and every model's fit of the volatilities."""
    rows = [{**row, **FURTHER} for row in market_rows(BATES)]
    buffers = array(Params, rows), array(Option, rows), len(rows), None
    prices = seconds(*(loop(price_each_wide, model, *buffers) for model in range(1, 8)))
    for model, price in enumerate(prices, 1):
        work = fitting(model, volatility_quotes(), None)
        print(f"{lib.svj_model_name(model).decode()}: a price is {price / prices[BATES - 1]:.2f} of Bates's", end="; ")
        print(f"a fit takes {1e3 * seconds(work, rounds=1)[0]:.0f} ms to {work():.7f}")


def contracts() -> None:
    """Three pieces beside one, and the time of each further payoff."""
    three: list[Row] = [
        TYPICAL,
        {**TYPICAL, "theta": 0.09, "sigmav": 1.5},
        {**TYPICAL, "kappa": 3, "rho": -0.9, "lambda": 1},
    ]
    for name in ("Heston", "Bates"):
        for label, rows, each in (("one a call", book([1], 100), 1), ("10 by 100", book(EXPIRIES, 100), 1000)):
            a, b = seconds(*(valuing(MODELS[name], own, rows, each) for own in (three[:1], three)))
            print(f"{name}, {label}: {1e6 * a / len(rows):.2f} us, and with three pieces {b / a:.2f} times that")
    payoffs: dict[str, Row] = {
        "digital": {"payoff": 2},
        "forward start": {"payoff": 4, "K": 1, "reset": 0.5},
        "weekly geometric Asian": {"payoff": 5, "date_count": 52},
        "daily variance swap": {"payoff": 6, "phi": 0, "K": 0.2, "date_count": 252},
        "volatility swap": {"payoff": 7, "phi": 0, "K": 0.2},
        "VIX future": {"payoff": 8, "phi": 0, "K": 0},
        "VIX call": {"payoff": 8, "K": 25},
    }
    for label, terms in payoffs.items():
        print(f"{label}: {1e6 * seconds(valuing(HESTON, [TYPICAL], [{**CALL, **terms}], 1))[0]:.0f} us")


def risk() -> None:
    """The command's total of 200 mixed trades, on a fit of the DAX quotes."""
    draw = random.Random(1)
    kinds = {
        "{side},{strike},{years},,,,,,,": 100,
        "put,{strike},{years},american,,,,,,": 30,
        "put,{strike},{years},,down-in,4700,12,,,": 20,
        "call,{strike},{years},,up-out,9000,,,,": 20,
        "{side},{strike},{years},,,,,digital,,": 10,
        "{side},1,{years},,,,,forward-start,,0.1": 5,
        ",0.3,{years},,,,,variance-swap,60,": 5,
        "{side},{strike},{years},,,,,asian,12,": 10,
    }
    lines = ["quantity,type,strike,maturity,exercise,kind,barrier,monitoring,payoff,dates,reset"]
    for row in (row for row, count in kinds.items() for _ in range(count)):
        side, strike, years = draw.choice(["call", "put"]), draw.randrange(6000, 7500, 50), draw.choice([0.25, 0.5, 1])
        lines.append(f"{draw.randint(-50, 50)}," + row.format(side=side, strike=strike, years=years))
    with tempfile.TemporaryDirectory() as folder:
        trades, fit = Path(folder, "book.csv"), Path(folder, "fit.json")
        trades.write_text("\n".join(lines))

        def run(*words: str | Path) -> None:
            subprocess.run([BUILT / "svj", *words], capture_output=True, check=True)

        run("calibrate", "data/dax_2008-03-03.csv", "--model", "heston", "--fix", "kappa=1", "--output", fit)
        for flags in ([], ["--greeks"], ["--greeks", "--market-vega"]):
            total = partial(run, "price", trades, "--params", fit, "--use-market", "--total", *flags)
            print(f"the total of 200 trades on all cores {' '.join(flags)}: {seconds(total, rounds=1)[0]:.1f} s")


def simulation() -> None:
    paths, steps = 100_000, 252
    run = partial(simulating, paths=paths, steps=steps, threads=1)
    works = {
        "Heston": run(HESTON, CALL),
        "without antithetic paths": run(HESTON, CALL, no_antithetic=1),
        "on two threads": run(HESTON, CALL, threads=2),
        "with a continuous barrier": run(HESTON, {**CALL, "kind": 3, "barrier": 120}),
        "Bates": run(BATES, CALL),
    }
    theirs, *ours = seconds(peer.simulation(CALL, paths // 100, steps), *works.values())
    print(f"QuantLib: {1e11 * theirs / paths / steps:.0f} ns a path step")
    for label, each in zip(works, ours, strict=True):
        print(f"{label}: {1e9 * each / paths / steps:.2f} ns, {100 * theirs / each:.0f}x")


def asian() -> None:
    """The time to one standard error on a weekly Asian call. QuantLib's error falls as the root of its time."""
    row = {**CALL, "T": 364 / 365, "payoff": 9, "date_count": 52}
    theirs = peer.asian(row, 20_000)
    (price, error), (spent,) = theirs(), seconds(theirs, rounds=2)
    print(f"QuantLib: {price:.4f} +- {error:.5f} in {spent:.2f} s")
    for wanted in (3e-3, 1e-3, 3e-4):
        runs = [valuing(HESTON, [TYPICAL], [row], 1, std_error=wanted, seed=seed) for seed in range(8)]
        ours, found = sum(seconds(*runs, rounds=3)) / len(runs), runs[0]()
        ratio = spent * (error / wanted) ** 2 / ours
        print(f"to {wanted:g}: {found.price:.4f} +- {found.std_error:.5f} in {1e3 * ours:.1f} ms, {ratio:.0f}x")
    a, b = seconds(*(valuing(HESTON, [TYPICAL], [row], 1, greeks=greeks) for greeks in (0, 1)))
    print(f"by default: {1e3 * a:.1f} ms, and with all Greeks {1e3 * b:.1f} ms")


def schemes() -> None:
    """The bias in percent of a one-year call, where the Feller ratio is 0.5."""
    exact = c_double()
    checked(lib.svj_price(HESTON, array(Params, [CALL]), array(Option, [CALL]), c_size_t(1), None, byref(exact)))
    for scheme, name in enumerate(["QE", "full truncation", "absorption", "reflection", "Milstein", "exact"]):
        run = partial(simulating, HESTON, CALL, scheme=scheme, no_control_variate=1)
        slow = name == "exact"
        results = [run(paths=4_000_000, steps=steps)() for steps in ((1,) if slow else (4, 16, 64, 252))]
        biases = ", ".join(f"{100 * (price / exact.value - 1):+.2f}" for price, _ in results)
        paths, steps = (2000, 4) if slow else (20_000, 252)
        cost = 1e9 * seconds(run(paths=paths, steps=steps, threads=1), rounds=40)[0] / paths / steps
        print(f"{name}: {biases} (+- {100 * results[0][1] / exact.value:.2f}); {cost:.1f} ns a path step")


def accuracy() -> None:
    """The worst errors of the original interface, on the oracle's tables and those in SVJ_FRESH_TABLES."""
    paths = [f"tests/reference/{name}.csv" for name in ("market", "wide", "edge", "hard", "explosive")]
    paths += glob.glob(os.environ["SVJ_FRESH_TABLES"] + "/*.csv") if "SVJ_FRESH_TABLES" in os.environ else []
    rows = [{**row, "type_f": 1} for path in paths for row in table(path)]
    errors: dict[str, list[float]] = {"price / scale": [], "wings, relative": [], "delta": [], "gradient": []}
    price, delta, gradient = c_double(), c_double(), (c_double * 8)()
    for row in rows:
        checked(lib.calc_price_svj(array(Original, [row]), byref(price), byref(delta)))
        checked(lib.calc_grad_svj(array(Original, [row]), 8, gradient))
        scale, model = max(row["St0"], row["K"]), int(row["heston"] + 2 * row["merton"])
        errors["price / scale"].append(abs(price.value - row["price"]) / scale)
        if 1e-16 < row["price"] / scale < 1e-5:
            errors["wings, relative"].append(abs(price.value / row["price"] - 1))
        errors["delta"].append(abs(delta.value - row["delta"]))
        for index in range(8):
            name = lib.svj_param_name(model, index)
            want = row["d_" + name.decode()] if name else 0
            errors["gradient"].append(abs(gradient[index] - want) / max(scale, abs(want)))
    print(f"{len(rows)} rows: " + "; ".join(f"{name} {max(each):.1e}" for name, each in errors.items()))


SECTIONS = [accuracy, single, settings, surface, scaling, calibration, models, contracts, risk]
SECTIONS += [simulation, asian, schemes, grid, coverage, boundary]

if __name__ == "__main__":
    print(f"svj on {lib.svj_backend().decode()}, QuantLib {version('QuantLib')}")
    for section in SECTIONS:
        if section.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print(f"\n== {section.__name__}")
            section()

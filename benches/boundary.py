"""How good the grid's Greeks are beside the exercise boundary, under parameters as real fits give them."""

import json
import random
import subprocess
from collections.abc import Sequence
from statistics import median
from typing import Any

from bindings import BUILT
from fits import fitted_model

MODELS = 12
# From the boundary to the spot, as a fraction of the spot.
DISTANCES = [0.002, 0.005, 0.01, 0.02, 0.04]
GREEKS = ["delta", "gamma", "theta", "vega", "rho_rate", "rho_dividend"]


def puts(flags: Sequence[str], spots: Sequence[float]) -> tuple[list[dict[str, Any]], bool]:
    """The command's results for a book of American puts, and whether it warns of a Greek."""
    command = [str(BUILT / "svj"), "price", "-", "--type=put", "--exercise=american", "--json", *flags]
    book = "strike,spot\n" + "".join(f"100,{spot}\n" for spot in spots)
    ran = subprocess.run(command, input=book, capture_output=True, text=True, check=False)
    return json.loads(ran.stdout), "more than 1%" in ran.stderr


def boundary() -> None:
    """Each put alone, beside its chain at a stricter tolerance, whose meshes are up to eight times the work."""
    draws = random.Random(1225)
    # For each distance: each put's errors in percent, and whether it drew the warning.
    found: dict[float, list[tuple[list[float], bool]]] = {each: [] for each in DISTANCES}
    for _ in range(MODELS):
        model = fitted_model(draws)
        flags = ["--model=" + ("bates" if "lambda" in model else "heston")]
        flags += ["--params=" + ",".join(f"{name}={value}" for name, value in model.items())]
        flags += [f"--maturity={draws.choice((0.1, 0.25, 0.5, 1, 2))}y", f"--rate={draws.uniform(0.02, 0.06)}"]
        flags += [f"--dividend={draws.uniform(0, 0.02)}"]
        edge = 90.0
        for _ in range(2):
            edge = puts(flags, [1.003 * edge])[0][0]["exercise_boundary"]
        spots = [edge * (1 + each) for each in DISTANCES]
        for tolerance in (1.2e-6, 3e-6, 1e-5):
            truths = puts([*flags, "--greeks", f"--tolerance={tolerance}"], spots)[0]
            if all(truth["theta"] for truth in truths):
                break
        for distance, spot, truth in zip(DISTANCES, spots, truths, strict=True):
            if tolerance < 1e-5:
                [own], warns = puts([*flags, "--greeks"], [spot])
                found[distance].append(([100 * abs(own[name] / truth[name] - 1) for name in GREEKS], warns))
    print("the median and the worst error in percent, of " + ", ".join(GREEKS))
    for distance, rows in found.items():
        errors = "; ".join(f"{median(each):.1f}, {max(each):.1f}" for each in zip(*(r[0] for r in rows), strict=True))
        off = [(max(each), warns) for each, warns in rows if max(each) > 1]
        unwarned = [round(error, 1) for error, warns in off if not warns]
        warned = sum(warns for _, warns in rows)
        print(f"{distance:.1%}: {errors}. Of {len(rows)}, {warned} warn, {len(off)} are over 1%, unwarned {unwarned}")

#!/usr/bin/env python3
"""Write a reference table with the oracle.

usage: make_reference.py ORACLE draw market|wide|edge COUNT SEED > table.csv
       make_reference.py ORACLE fill INPUTS.csv > table.csv
"""

import csv
import math
import random
import subprocess
import sys

INPUTS = "phi St0 K T r divid heston kappa theta sigmav rho V0 merton lambda m0 v".split()
OUTPUTS = "price delta gamma d_T d_V0 d_kappa d_theta d_sigmav d_rho d_lambda d_m0 d_v".split()
EDGES = [
    {"sigmav": 0},
    {"sigmav": 1e-8},
    {"kappa": 0},
    {"kappa": 1e-9},
    {"theta": 0},
    {"V0": 0},
    {"rho": -1},
    {"rho": 1},
    {"rho": 0},
    {"kappa": 0, "sigmav": 0},
    {"lambda": 0},
    {"v": 0},
    {"m0": 0, "v": 0},
    {"T": 1 / 8760},
    {"T": 50},
    {"kappa": 0.2, "sigmav": 2, "rho": 0.9},
    {"kappa": 0.5, "sigmav": 1, "rho": 0.5},
    {"kappa": 200},
    {"lambda": 200, "m0": -0.005, "v": 0.01},
]


def draw(kind, index, rng):
    def log(lo, hi):
        return math.exp(rng.uniform(math.log(lo), math.log(hi)))

    wide = kind == "wide"
    heston, merton = [(1, 0), (1, 1), (0, 1), (1, 0), (1, 1)][index % 5]
    p = {
        "phi": rng.choice([1, -1]),
        "St0": log(0.01, 1e5) if wide else 100,
        "T": log(1 / 365, 30) if wide else log(1 / 52, 10),
        "r": rng.uniform(-0.01, 0.08),
        "divid": rng.uniform(0, 0.04),
        "kappa": log(1e-3, 50) if wide else log(0.2, 10),
        "theta": log(1e-4, 2) if wide else log(0.01, 0.3),
        "sigmav": log(1e-3, 5) if wide else log(0.1, 1.5),
        "rho": rng.uniform(-0.999, 0.999) if wide else rng.uniform(-0.95, 0.3),
        "V0": log(1e-4, 2) if wide else log(0.01, 0.3),
        "lambda": log(1e-3, 20) if wide else log(0.05, 3),
        "m0": rng.uniform(-1, 0.5) if wide else rng.uniform(-0.3, 0.1),
        "v": log(1e-3, 1) if wide else log(0.05, 0.4),
    }
    if kind == "edge":
        edge = EDGES[index % len(EDGES)]
        p.update(edge)
        heston |= bool(edge.keys() & {"sigmav", "kappa", "theta", "V0", "rho"})
        merton |= bool(edge.keys() & {"lambda", "m0", "v"})
    if not heston:
        p.update(kappa=0, theta=0, sigmav=0, rho=0)
    if not merton:
        p.update({"lambda": 0, "m0": 0, "v": 0})
    decay = p["kappa"] * p["T"]
    mix = -math.expm1(-decay) / decay if decay else 1
    variance = p["T"] * (p["V0"] * mix + p["theta"] * (1 - mix) + p["lambda"] * (p["m0"] ** 2 + p["v"] ** 2))
    away = max(-3, min(3, rng.uniform(-1, 1) * (8 if wide else 3) * math.sqrt(variance)))
    p.update(heston=heston, merton=merton, K=p["St0"] * math.exp((p["r"] - p["divid"]) * p["T"] + away))
    return {"id": f"{kind}-{index}", **{k: f"{p[k]:.6g}" for k in INPUTS}}


def main():
    oracle, verb, *rest = sys.argv[1:]
    if verb == "draw":
        rng = random.Random(rest[2])
        rows = [draw(rest[0], i, rng) for i in range(int(rest[1]))]
    else:
        rows = list(csv.DictReader(open(rest[0])))
    out = csv.writer(sys.stdout, lineterminator="\n")
    out.writerow(["id", *INPUTS, *OUTPUTS])
    for row in rows:
        given = [row[k] for k in INPUTS]
        *values, gap = subprocess.run([oracle], input=" ".join(given), text=True, capture_output=True).stdout.split()
        if not values or not float(gap) < 1e-24:
            print("left out:", row["id"], gap, *given, file=sys.stderr)
            continue
        # Below the oracle's own noise a value is written as zero.
        floor = 1e-24 * max(float(row["St0"]), float(row["K"]))
        out.writerow([row["id"], *given, *(x if abs(float(x)) > floor else "0" for x in values)])


main()

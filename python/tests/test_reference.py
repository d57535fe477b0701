"""The reference tables, through the package."""

import math

import pytest
from conftest import rows

import svj

HESTON, MERTON, KOU = "V0 kappa theta sigmav rho", "lambda m0 v", "lambda p_up eta_up eta_down"
PARAMS = {"black-scholes": "V0", "heston": HESTON, "merton": f"V0 {MERTON}", "bates": f"{HESTON} {MERTON}"}
PARAMS |= {"kou": f"V0 {KOU}", "heston-kou": f"{HESTON} {KOU}"}
PARAMS["stochastic-intensity"] = f"{HESTON} {MERTON} kappa_lambda theta_lambda sigma_lambda"
PARAMS["svjj"] = f"{HESTON} {MERTON} lambda_v mu_v lambda_c rho_j"


def arguments(row):
    name = row.get("model", "").replace("_", "-") or list(PARAMS)[int(row["heston"]) + 2 * int(row["merton"])]
    model = svj.Model(name, **{param: float(row[param]) for param in PARAMS[name].split()})
    return model, *(float(row[column]) for column in ("phi", "St0", "K", "T", "r", "divid"))


@pytest.mark.filterwarnings("ignore::svj.SvjWarning")
@pytest.mark.parametrize("table", ["market", "wide", "edge", "hard", "explosive", "fast"])
def test_the_oracle(table):
    for row in rows(table):
        given, scale = arguments(row), max(float(row["St0"]), float(row["K"]))
        side = "call" if given[1] > 0 else "put"
        for price in (svj.price(*given), svj.price(given[0], side, *given[2:])):
            assert price == pytest.approx(float(row["price"]), abs=1e-12 * scale, rel=0), row["id"]
        assert svj.greeks(*given).delta == pytest.approx(float(row["delta"]), abs=1e-10, rel=1e-10), row["id"]
        for name, derivative in svj.gradient(*given).items():
            assert derivative == pytest.approx(float(row[f"d_{name}"]), abs=1e-9 * scale, rel=1e-9), row["id"]


@pytest.mark.parametrize("table", ["documented", "further_models"])
def test_prices_alone(table):
    for row in rows(table):
        assert svj.price(*arguments(row)) == pytest.approx(float(row["price"]), abs=2e-10, rel=1e-10), row["id"]


@pytest.mark.filterwarnings("ignore:a Greek may be off")  # Only prices are compared.
@pytest.mark.parametrize("table", ["grid", "grid_published"])
def test_the_grid(table):
    for row in rows(table):
        given = arguments(row)
        _, _, spot, strike, maturity, rate, dividend = given
        paid = [tuple(map(float, each.split(":"))) for each in row["dividends"].split(";") if each]
        levels = {side: float(row[side]) for side in ("lower", "upper") if row[side]}
        if not levels:
            price = svj.price(*given, exercise=row["exercise"], cash_dividends=paid)
        else:
            levels = levels if len(levels) == 2 else {"barrier": sum(levels.values())}
            monitoring = float(row["monitoring"]) if row["monitoring"] else "continuous"
            terms = dict(kind=row["kind"], rebate=float(row["rebate"] or 0), monitoring=monitoring)
            price = svj.barrier(*given, cash_dividends=paid, **terms, **levels).price
        scale = min(spot * math.exp(-dividend * maturity), strike * math.exp(-rate * maturity))
        assert price == pytest.approx(float(row["price"]), abs=1e-5 * scale + float(row["within"]), rel=0), row["id"]

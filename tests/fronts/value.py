"""Values the book of the first argument under the saved model of the second, and prints the rows as JSON."""

import json
import sys
import warnings

import svj

market = svj.Market(
    spot=100,
    rate_curve={0.25: 0.055, 1: 0.045, 2: 0.03},
    dividend_curve=[(0.5, 0.01), (1.5, 0.02)],
    cash_dividends=[(1, 1.5)],
)
with warnings.catch_warnings():
    warnings.simplefilter("ignore", svj.SvjWarning)
    model = svj.Model.from_json(sys.argv[2])
    table = svj.value(model, market, sys.argv[1], tolerance=1e-4, paths=2000, seed=5, greeks=True, gradient=True)
print(json.dumps(table.astype(object).where(table.notna(), None).to_dict("records")))

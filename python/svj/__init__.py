"""Options under Merton, Heston, Bates and their relatives: prices, Greeks, calibration and paths.

>>> import svj
>>> model = svj.Model("heston", V0=0.04, kappa=4, theta=0.25, sigmav=1, rho=-0.5)
>>> round(svj.price(model, "call", spot=100, strike=100, maturity=1, rate=0.01, dividend=0.02), 8)
16.07015492
"""

from ._barriers import Estimate, Paths, barrier, merge, paths, simulate
from ._fit import Fit, calibrate
from ._market import Market
from ._model import Model
from ._native import VERSION as __version__
from ._notes import SvjWarning
from ._pricing import Greeks, characteristic_function, distribution, gradient, greeks, implied_vol, model_vol, price
from ._tables import read_book, value

__all__ = [
    "Estimate",
    "Fit",
    "Greeks",
    "Market",
    "Model",
    "Paths",
    "SvjWarning",
    "__version__",
    "barrier",
    "calibrate",
    "characteristic_function",
    "distribution",
    "gradient",
    "greeks",
    "implied_vol",
    "merge",
    "model_vol",
    "paths",
    "price",
    "read_book",
    "simulate",
    "value",
]

# Pickles name these classes by their public place, so that the private modules can change.
for _class in (Estimate, Fit, Greeks, Market, Model, Paths, SvjWarning):
    _class.__module__ = __name__

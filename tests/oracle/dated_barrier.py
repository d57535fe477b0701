"""Up-and-out calls with dated checks, by a method that shares nothing with finite differences.

The value is a Fourier series in the log price. Each term obeys an equation in the variance alone, which
Chebyshev collocation turns into a matrix, and a matrix exponential takes from one check to the next. A
check multiplies by an indicator, which convolves the terms. It needs NumPy and SciPy.
As a script, it prices row drawn-47 of grid.csv.
"""

import numpy as np
from scipy.interpolate import BarycentricInterpolator
from scipy.linalg import expm
from scipy.signal import fftconvolve

SPOT = 100


def price(call, model, points, terms, half_period=2.5, top=3.0, width=0.004):
    strike, barrier, maturity, rate, dividend, checks = call
    v0, kappa, theta, sigma, rho, intensity, m0, v = model
    z = (1 - np.cos(np.pi * np.arange(points + 1) / points)) / 2
    signs = np.r_[2, np.ones(points - 1), 2] * (-1.0) ** np.arange(points + 1)
    slope = np.outer(signs, 1 / signs) / (z[:, None] - z + np.eye(points + 1))
    slope -= np.diag(slope.sum(1))
    stretch = np.arcsinh(top / width)
    variance = width * np.sinh(stretch * z)
    slope /= (width * stretch * np.cosh(stretch * z))[:, None]
    curvature = slope @ slope
    curvature[-1] = 0

    def between_checks(u):
        jumps = intensity * (np.exp(u * m0 + v * v * u * u / 2) - 1 - u * np.expm1(m0 + v * v / 2))
        pull = kappa * (theta - variance) + rho * sigma * variance * u
        growth = variance * u * (u - 1) / 2 + u * (rate - dividend) - rate + jumps
        generator = sigma**2 / 2 * variance[:, None] * curvature + pull[:, None] * slope + np.diag(growth)
        return expm(generator * maturity / checks)

    def mean_of_exp(rate, low, high):
        safe = np.where(rate == 0, 1, rate)
        return np.where(rate == 0, high - low, (np.exp(rate * high) - np.exp(rate * low)) / safe) / (2 * half_period)

    upper, lower = np.log(barrier / SPOT), np.log(strike / SPOT)
    u = 1j * np.pi / half_period * np.arange(-terms, terms + 1)
    steps = np.array([between_checks(each) for each in u[terms:]])
    payoff = SPOT * mean_of_exp(1 - u, lower, upper) - strike * mean_of_exp(-u, lower, upper)
    differences = 1j * np.pi / half_period * np.arange(-2 * terms, 2 * terms + 1)
    alive = mean_of_exp(-differences, upper - half_period, upper)
    series = np.tile(payoff[:, None], (1, points + 1))
    for check in range(checks):
        series = fftconvolve(alive[:, None], series, "valid", axes=0) if check else series
        half = np.einsum("kij,kj->ki", steps, series[terms:])
        series = np.r_[half[:0:-1].conj(), half]
    return float(BarycentricInterpolator(z, series.sum(0).real)(np.arcsinh(v0 / width) / stretch))


if __name__ == "__main__":
    call, model = (89.0, 108.2, 1, 0.038, 0.029, 52), (0.0145, 1.71, 0.0288, 0.743, -0.25, 0.149, -0.01, 0.0989)
    for size in ((28, 2048), (36, 4096)):
        print(size, price(call, model, *size))

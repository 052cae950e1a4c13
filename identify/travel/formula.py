"""From the regression's slopes to the reporting rate.

Every rate in this package, with its standard errors and its interval, comes through one of these
two functions. They broadcast, and do not clip: a value outside [0, 1] is reported as such.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def rate_with_benchmark(b: ArrayLike, b_star: ArrayLike) -> NDArray[np.float64]:
    """Equations 16 and 17 of Hortaçsu, Liu and Schwieg (2020) differ by the rate alone."""
    return np.asarray(np.divide(b, b_star))


def rate_with_growth(b: ArrayLike, beta: ArrayLike, days: float) -> NDArray[np.float64]:
    """Equation 15 with one rate everywhere: b = (1 - rate) exp(beta days)."""
    return np.asarray(1 - np.multiply(b, np.exp(np.multiply(beta, -days))))

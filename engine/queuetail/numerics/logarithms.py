"""Sums of numbers that are held as their logarithms."""

import math

import numpy as np

from queuetail.compiled import Floats

LN10 = math.log(10)
EPSILON = float(np.finfo(float).eps)
_LARGEST_LOG = 709.78


def log_sum(log_terms: Floats) -> float:
    """log Σ e^x. SciPy's version spends longer on its checks than on the short sums here."""
    top = float(log_terms.max())
    return top + math.log(np.exp(log_terms - top).sum()) if math.isfinite(top) else top


def log_tails(log_terms: Floats) -> Floats:
    """log Σ_(i≥k) e^(x_i) for each k."""
    return np.logaddexp.accumulate(log_terms[::-1])[::-1]


def exp_or_infinity(log: float) -> float:
    return math.inf if log >= _LARGEST_LOG else math.exp(log)

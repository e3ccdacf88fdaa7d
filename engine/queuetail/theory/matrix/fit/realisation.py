"""A linear system (A, B, C) of a hundred or two states whose impulse response C A^k B is a given sequence.

The states are the orthonormal functions of Takenaka and Malmquist: first single terms of the sequence, then ever slower
geometric ones. So a sequence that takes 100,000 terms to die away needs few more states than one that takes 100.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Floats

_SINGLE_TERMS = 128
_POLES_PER_E_FOLD = 6
_SLOWEST = 12_000  # terms
_FEWEST_STATES = 32
_BLOCK_BITS = 8
_SQUARINGS = 20


class System(NamedTuple):
    A: Floats
    B: Floats
    C: Floats
    hankel: Floats  # Σ_k A^k B C A^k: the sequence's Hankel matrix, in the orthonormal basis
    reach: Floats  # about which term of the sequence each state describes


def realise(sequence: Floats) -> System:
    """For a positive sequence of about unit size that has died away by its end."""
    B, powers, first_block, reach = _basis()
    padded = np.zeros(2 ** max((sequence.size - 1).bit_length(), _BLOCK_BITS))
    padded[: sequence.size] = sequence
    sums = first_block @ padded.reshape(-1, 2**_BLOCK_BITS).T
    for power in powers[_BLOCK_BITS : padded.size.bit_length() - 1]:
        sums = sums[:, ::2] + power @ sums[:, 1::2]
    # States slower than the sequence would hold only rounding, and would outlast it.
    length = np.flatnonzero(sequence > 1e-17)[-1]
    size = min(np.searchsorted(reach, 2 * length), np.flatnonzero(np.abs(sums) > 1e-16)[-1] + 3)
    kept = slice(max(int(size), _FEWEST_STATES))
    B, C, reach = B[kept], sums[kept, 0], reach[kept]
    hankel = np.outer(B, C)
    for power in powers[: int(math.log2(reach[-1])) + 5]:
        hankel += power[kept, kept] @ hankel @ power[kept, kept]
    return System(powers[0][kept, kept], B, C, hankel, reach)


@cache
def _basis() -> tuple[Floats, list[Floats], Floats, Floats]:
    """B, the powers A^(2^i), the first columns A^k B, and each state's reach, for a chain of all-pass filters."""
    lifetimes = np.exp(np.arange(1.5, math.log(_SLOWEST), 1 / _POLES_PER_E_FOLD))
    poles = np.append(np.zeros(_SINGLE_TERMS), 1 - 1 / lifetimes)
    A, B = np.diag(poles), np.zeros(poles.size)
    output, through = np.zeros(poles.size), 1.0  # of the chain so far, from its states and from the input
    for i, pole in enumerate(poles):
        gain = math.sqrt((1 - pole) * (1 + pole))
        A[i] += gain * output
        B[i] = gain * through
        output, through = -pole * output, -pole * through
        output[i] = gain
    powers, block = [A], B[:, None]
    for _ in range(_SQUARINGS - 1):
        square = powers[-1] @ powers[-1]
        powers.append(np.where(np.abs(square) > 1e-100, square, 0))
    for power in powers[:_BLOCK_BITS]:
        block = np.hstack([block, power @ block])
    return B, powers, block, np.cumsum((1 + poles) / (1 - poles))

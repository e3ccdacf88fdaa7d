"""The phases of a first service and of the later ones, as one set."""

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws import Law
from queuetail.limits import MAX_PHASES


def has_few_phases(*laws: Law) -> bool:
    return all(law.phases is not None and law.phases <= MAX_PHASES for law in laws)


def joint_phases(first: Law, later: Law) -> tuple[Floats, Floats, Floats]:
    """Where a first service starts, where a later one does, and the rates between the phases of both."""
    beta, S = later.phase_form()
    if first == later:
        return beta, beta, S
    alpha, T = first.phase_form()
    apart = np.zeros((alpha.size, beta.size))
    return np.append(alpha, 0 * beta), np.append(0 * alpha, beta), np.block([[T, apart], [apart.T, S]])

"""Which states lead to which. Only the pattern of the moves counts, however small their rates."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from queuetail.compiled import Bools, Floats, Ints


class Classes(NamedTuple):
    """The communicating classes, numbered in the order of their first states."""

    label: Ints  # of each state
    closed: Bools  # for each class
    period: Ints  # for each class; 0 if it has no cycle
    phase: Ints  # of each state: the steps from the first of its class, modulo the period

    @property
    def recurrent(self) -> Bools:
        return self.closed[self.label]

    def members(self, label: int) -> Ints:
        return np.flatnonzero(self.label == label)


def classify(moves: Floats) -> Classes:
    """The period of a class divides depth(i) + 1 − depth(j) for each move i → j within it, and is their gcd."""
    graph = sparse.csr_matrix(moves > 0, dtype=np.float64)
    _, found = csgraph.connected_components(graph, connection="strong")
    roots, label = np.unique(np.unique(found, return_index=True)[1][found], return_inverse=True)
    same = label[:, None] == label
    closed = np.bincount(label, ((moves > 0) & ~same).any(axis=1)) == 0
    inner = (moves > 0) & same
    depth = depths(inner, np.isin(np.arange(len(moves)), roots))
    period = np.zeros(roots.size, np.int64)
    for state, row in enumerate(inner):
        if period[label[state]] != 1:
            period[label[state]] = np.gcd.reduce(depth[state] + 1 - depth[row], initial=period[label[state]])
    return Classes(label, closed, period, depth % np.maximum(period, 1)[label])


def leading_to(moves: Floats, goal: Bools) -> Bools:
    """The states from which some path, perhaps of no steps, ends in `goal`."""
    return depths(moves.T > 0, goal) >= 0


def depths(edges: Bools, roots: Bools) -> Ints:
    """The fewest steps from any root, or −1."""
    depth, front = np.where(roots, 0, -1), roots
    for steps in range(1, len(edges)):
        front = edges[front].any(axis=0) & (depth < 0)
        if not front.any():
            break
        depth[front] = steps
    return depth

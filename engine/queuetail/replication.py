"""Li's thesis, checked case by case: its 1/c against the true one, and its test run again on its own counts."""

from dataclasses import dataclass

from queuetail import numerals, thesis
from queuetail.errors import QueueError
from queuetail.models import Line
from queuetail.results.run import Run
from queuetail.results.solution import Solution
from queuetail.simulation.inference.thesis_test import ThesisTest, thesis_test
from queuetail.theory import solve

# The thesis tests ratios that it has rounded in cases 1 and 3, and in case 3 one fewer than its own rule gives.
_AS_PRINTED = {1: {"decimals": 5}, 3: {"decimals": 5, "n": 31}}
_PRINTED_PRECISION = 1e-5


@dataclass(frozen=True, eq=False)
class Replication:
    printed: thesis.Printed
    solution: Solution  # as deep as the printed counts go
    test: ThesisTest  # of the printed counts against the printed 1/c

    @property
    def excess(self) -> float:
        """By what share the printed 1/c is too large."""
        assert self.solution.decay_ratio is not None
        return self.printed.decay_ratio / self.solution.decay_ratio - 1

    @property
    def holds(self) -> bool:
        return abs(self.excess) < _PRINTED_PRECISION

    def test_of(self, run: Run[Line]) -> ThesisTest | None:
        """The same test on a fresh simulation; None if that has too few counts."""
        try:
            return thesis_test(run, self.printed.decay_ratio)
        except QueueError:
            return None


def replicate(case: int) -> Replication:
    case = numerals.whole("The case", case, 1, len(thesis.CASES))
    printed = thesis.printed(case)
    test = thesis_test(printed.counts, printed.decay_ratio, **_AS_PRINTED.get(case, {}))
    return Replication(printed, solve(thesis.CASES[case], len(printed.counts) - 1), test)

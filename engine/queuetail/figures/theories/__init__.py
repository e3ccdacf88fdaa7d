"""The figures that set theories side by side: the formulas, the thesis, and the lesson in round-off."""

from queuetail.figures.theories.formulas import formula_curves, formula_errors, formula_ratios, origin_of_c
from queuetail.figures.theories.replication import printed_ratios, printed_shares
from queuetail.figures.theories.round_off import round_off_curves, round_off_ratios

__all__ = [
    "formula_curves",
    "formula_errors",
    "formula_ratios",
    "origin_of_c",
    "printed_ratios",
    "printed_shares",
    "round_off_curves",
    "round_off_ratios",
]

"""Results in; Plotly figures, and the tables behind them, out.

The figures of any line are here. Each other model's are in a module of its own: `from queuetail.figures import gm1`.
"""

from queuetail.figures.drawing.chart import Chart, save_html
from queuetail.figures.drawing.law_shape import shape_svg
from queuetail.figures.line.comparison import comparison
from queuetail.figures.line.probabilities import probabilities
from queuetail.figures.line.ratio_band import ratio_band
from queuetail.figures.line.simulated import simulated_charts
from queuetail.figures.line.time_tail import time_tail

__all__ = [
    "Chart",
    "comparison",
    "probabilities",
    "ratio_band",
    "save_html",
    "shape_svg",
    "simulated_charts",
    "time_tail",
]

"""Results in; Plotly figures, and the tables behind them, out."""

from queuetail.figures.chart import Chart, save_html
from queuetail.figures.comparison import comparison
from queuetail.figures.probabilities import probabilities
from queuetail.figures.ratio_band import ratio_band
from queuetail.figures.shape import shape_svg
from queuetail.figures.simulated import simulated_charts

__all__ = [
    "Chart",
    "comparison",
    "probabilities",
    "ratio_band",
    "save_html",
    "shape_svg",
    "simulated_charts",
]

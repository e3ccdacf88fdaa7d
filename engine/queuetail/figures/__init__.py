"""Results in; Plotly figures, and the tables behind them, out."""

from queuetail.figures.chart import Chart
from queuetail.figures.probabilities import probabilities
from queuetail.figures.ratio_band import ratio_band
from queuetail.figures.shape import shape_svg

__all__ = ["Chart", "probabilities", "ratio_band", "shape_svg"]

"""Figures for print, drawn with matplotlib."""

from coverlearn.viz.figures._barcode import plot_barcode, plot_betti_curves
from coverlearn.viz.figures._cover import plot_cover
from coverlearn.viz.figures._hierarchy import draw_hierarchy, plot_hierarchy
from coverlearn.viz.figures._holes import holes_size, plot_holes
from coverlearn.viz.figures._nerve import plot_nerve
from coverlearn.viz.figures._saving import save_figure, save_nerve_picture
from coverlearn.viz.figures._style import CHART_SIZE, MAP_SIZE, plain_axes
from coverlearn.viz.figures._sweep import save_sweep_picture, sweep_figure

__all__: list[str] = []

"""Pictures of a cover: figures for print, and an interactive report in one file."""

from coverlearn.viz._barcode_figures import plot_barcode, plot_betti_curves
from coverlearn.viz._cover_figure import plot_cover
from coverlearn.viz._evidence import Agreement, Highlight
from coverlearn.viz._layout import nerve_layout
from coverlearn.viz._nerve_figure import plot_nerve
from coverlearn.viz._projection import project
from coverlearn.viz._report import Report

__all__ = [
    "Agreement",
    "Highlight",
    "Report",
    "nerve_layout",
    "plot_barcode",
    "plot_betti_curves",
    "plot_cover",
    "plot_nerve",
    "project",
]

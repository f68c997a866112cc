"""Pictures of a cover: figures for print, and an interactive report in one file."""

from coverlearn.viz._colours import classes_of
from coverlearn.viz._evidence import Agreement, Highlight
from coverlearn.viz._layout import nerve_layout
from coverlearn.viz._notebook import notebook_html
from coverlearn.viz._projection import project
from coverlearn.viz._run_pictures import save_hierarchy, save_pictures
from coverlearn.viz.figures import (
    plot_barcode,
    plot_betti_curves,
    plot_cover,
    plot_hierarchy,
    plot_holes,
    plot_nerve,
    save_nerve_picture,
    save_sweep_picture,
    sweep_figure,
)
from coverlearn.viz.report import Report

__all__ = [
    "Agreement",
    "Highlight",
    "Report",
    "nerve_layout",
    "plot_barcode",
    "plot_betti_curves",
    "plot_cover",
    "plot_hierarchy",
    "plot_holes",
    "plot_nerve",
    "project",
]

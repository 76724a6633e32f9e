"""The HTML report, and its figures for notebooks."""

from seawall.report.figures import figure, figure_names
from seawall.report.page import render

__all__ = ["figure", "figure_names", "render"]

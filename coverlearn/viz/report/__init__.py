"""The interactive report and its page's sources."""

from coverlearn.viz.report._report import Report, as_dataset

__all__: list[str] = []

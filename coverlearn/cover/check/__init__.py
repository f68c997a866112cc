"""Whether a cover meets the conditions of the nerve theorem."""

from coverlearn.cover.check._check import check_cover, check_on_graph
from coverlearn.cover.check._faults import CoverCheck, Fault

__all__: list[str] = []

"""From the inferred holes to a small complex that has them, with a region of rows for a vertex."""

from coverlearn.inference.shape._borders import with_borders
from coverlearn.inference.shape._regions import Regions, matched, merged
from coverlearn.inference.shape._shape import ComponentShape, Shape
from coverlearn.inference.shape._start import diffused, diffused_over, projected

__all__: list[str] = []

"""From the inferred holes to a small complex that has them, with a cell of rows for each vertex."""

from coverlearn.inference.shape._borders import with_borders
from coverlearn.inference.shape._choice import ComponentShape
from coverlearn.inference.shape._matching import matched
from coverlearn.inference.shape._resizing import merged
from coverlearn.inference.shape._shape import Shape
from coverlearn.inference.shape._start import diffused, diffused_over, projected
from coverlearn.inference.shape._trimming import Cells

__all__: list[str] = []

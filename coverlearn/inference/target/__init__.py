"""From the inferred holes to a small complex that has them, with a cell of rows for each vertex."""

from coverlearn.inference.target._borders import with_borders
from coverlearn.inference.target._choice import ComponentShape
from coverlearn.inference.target._matching import matched
from coverlearn.inference.target._resizing import merged
from coverlearn.inference.target._shape import Shape
from coverlearn.inference.target._start import diffused, diffused_over, projected
from coverlearn.inference.target._trimming import Cells

__all__: list[str] = []

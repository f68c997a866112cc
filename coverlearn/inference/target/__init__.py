"""From the inferred holes to a small complex that has them, with a cell of rows for each vertex."""

from coverlearn.inference.target._choice import Component
from coverlearn.inference.target._target import Shape
from coverlearn.inference.target._trimming import Cells

__all__: list[str] = []

"""Angles as phases: their scale, their uncertainty, their zero and their direction."""

from coverlearn.inference.phases._curve import MOST_UNCERTAINTY
from coverlearn.inference.phases._orientation import Orientation, with_standard_orientation, wrapped
from coverlearn.inference.phases._scales import (
    ANGLE_SCALES,
    assumed_angle,
    even_in_rows,
    is_on_loop,
    rescaled,
)

__all__: list[str] = []

"""From memberships to a filtered complex and its barcode."""

from coverlearn.cover.nerve._barcode import (
    DEFAULT_FIELD,
    Barcode,
    Betti,
    barcode_of_tree,
    betti_curves,
    betti_shares,
    recovery_quotient,
)
from coverlearn.cover.nerve._bounded import bounded_barcode
from coverlearn.cover.nerve._complex import Complex
from coverlearn.cover.nerve._nerve import Nerve, scale_of
from coverlearn.cover.nerve._simplices import MAX_SIMPLICES, Floor, build_nerve
from coverlearn.cover.nerve._words import betti_in_words, hole_name

__all__: list[str] = []

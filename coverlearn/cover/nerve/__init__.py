"""From memberships to a filtered complex and its barcode."""

from coverlearn.cover.nerve._barcode import (
    DEFAULT_FIELD,
    Barcode,
    Betti,
    barcode_of_tree,
    betti_curves,
    betti_in_words,
    betti_shares,
    hole_name,
    recovery_quotient,
    shape_name,
)
from coverlearn.cover.nerve._complex import Complex
from coverlearn.cover.nerve._nerve import Nerve, bounded_barcode, scale_of
from coverlearn.cover.nerve._simplices import (
    MAX_SIMPLICES,
    Floor,
    build_nerve,
    mass_nerve_of_at_most,
)

__all__: list[str] = []

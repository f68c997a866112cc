"""What a learned cover is and yields: its members, nerve, barcode and scores."""

from coverlearn.cover._contents import label_enrichment, label_scores, markers
from coverlearn.cover._fidelity import (
    STRAY_BORDER,
    STRONG_BORDER,
    bridges,
    is_strong_and_undrawn,
    region_borders,
    shown_links,
    torn_share,
    undrawn_borders,
    weak_links,
    with_borders_in,
)
from coverlearn.cover._fuzzy_cover import FuzzyCover, connectivity
from coverlearn.cover._overlaps import (
    DEPTH,
    WIDE_OVERLAP,
    WIDE_THRESHOLD,
    connecting_threshold,
    edge_strengths,
    n_nerve_parts,
    softened,
    warn_of_collapse,
    widened,
)
from coverlearn.cover._spreading import one_hot, spread, spreading_time
from coverlearn.cover._target import (
    FEWEST_WITNESSES,
    WITNESS_DEPTH,
    Target,
    complex_from,
    n_witnesses,
)
from coverlearn.cover.check import CoverCheck, Fault, check_cover, check_on_graph
from coverlearn.cover.loops import NEVER, Edges, Loop, PairedNerve, find_loop, find_loops, loop_bars
from coverlearn.cover.nerve import (
    DEFAULT_FIELD,
    Barcode,
    Betti,
    Complex,
    Nerve,
    barcode_of_tree,
    betti_curves,
    betti_in_words,
    betti_shares,
    hole_name,
    mass_nerve_of_at_most,
    recovery_quotient,
    scale_of,
    shape_name,
)

__all__ = [
    "Barcode",
    "CoverCheck",
    "Fault",
    "FuzzyCover",
    "Loop",
    "Nerve",
    "check_cover",
    "find_loop",
    "find_loops",
    "recovery_quotient",
]

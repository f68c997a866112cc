"""What a learned cover is and yields: its members, nerve, barcode and scores."""

from coverlearn.cover._barcode import Barcode, recovery_quotient
from coverlearn.cover._check import check_cover
from coverlearn.cover._faults import CoverCheck, Fault
from coverlearn.cover._fuzzy_cover import FuzzyCover
from coverlearn.cover._loops import Loop, find_loop, find_loops
from coverlearn.cover._nerve import Nerve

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

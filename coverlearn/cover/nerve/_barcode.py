"""Barcodes, the Betti numbers they give at each scale, and the recovery quotient."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from coverlearn._base import DEFAULT_FIELD, InputError

Betti = tuple[int, ...]
_HOLES = ("component", "loop", "void")
_SHAPES: dict[Betti, str] = {
    (1, 1): "a ring",
    (1, 0, 1): "a sphere",
    (1, 2, 1): "a torus",
    (1, 0, 0, 1): "a 3-D sphere",
    (1, 3, 3, 1): "a 3-D torus",
}


class Barcode(list[np.ndarray]):
    """A persistence barcode: a list with an (m, 2) array for each degree, on the -log scale.

    Args:
        bars: Each degree's births and deaths, longest bar first.
        cut: The scale at which the nerve was cut, or infinity if it is whole. The barcode is exact
            below it and says nothing beyond: a bar still alive there has an infinite death.
        field: The prime p of the coefficients Z/p.
    """

    def __init__(
        self, bars: Iterable[np.ndarray], cut: float = math.inf, field: int = DEFAULT_FIELD
    ) -> None:
        super().__init__(np.asarray(degree, dtype=float).reshape(-1, 2) for degree in bars)
        self.cut = cut
        self.field = field

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return Barcode(found, self.cut, self.field) if isinstance(index, slice) else found


def barcode_of_tree(tree: Any, max_dim: int, field: int, cut: float = math.inf) -> Barcode:
    """The barcode of a gudhi SimplexTree in degrees 0 to `max_dim`."""
    # gudhi drops the degree of the top simplices unless asked.
    tree.compute_persistence(field, persistence_dim_max=tree.dimension() <= max_dim)
    degrees = [
        np.reshape(tree.persistence_intervals_in_dimension(degree), (-1, 2))
        for degree in range(max_dim + 1)
    ]
    longest_first = (bars[np.lexsort((bars[:, 0], bars[:, 0] - bars[:, 1]))] for bars in degrees)
    return Barcode(longest_first, cut, field)


def betti_curves(bars: Sequence[np.ndarray], scales: np.ndarray) -> np.ndarray:
    """Betti numbers, one row a scale and one column a degree. A bar holds on [birth, death)."""
    return np.column_stack(
        [
            np.searchsorted(np.sort(degree[:, 0]), scales, side="right")
            - np.searchsorted(np.sort(degree[:, 1]), scales, side="right")
            for degree in bars
        ]
    )


def recovery_quotient(bars: Sequence[np.ndarray], betti: Sequence[int]) -> float:
    """The share of scales at which the Betti numbers are `betti`, computed exactly.

    The scales run from the smallest to the largest finite end of a bar, in the degrees that `betti`
    names. If that span is a single scale, the quotient is 1 or 0, as that scale is right or wrong.
    A cut barcode is refused, since the end of its span is unknown.

    Args:
        bars: A barcode: an (m, 2) array of births and deaths for each degree.
        betti: The true Betti numbers, from degree 0 on.
    """
    cut = getattr(bars, "cut", math.inf)
    if math.isfinite(cut):
        raise InputError(
            f"The recovery quotient needs a whole barcode, and this one was cut at scale {cut:.3g}."
            " Compute it with floor=0."
        )
    if not 0 < len(betti) <= len(bars):
        raise InputError(
            f"{len(betti)} Betti numbers were given for a barcode of {len(bars)} degrees. "
            f"Compute the barcode with max_dim={max(len(betti) - 1, 0)}."
        )
    return betti_shares(Barcode(bars[: len(betti)])).get(tuple(betti), 0.0)


def betti_shares(bars: Barcode) -> dict[Betti, float]:
    """The share of the span of the finite ends that each vector of Betti numbers holds."""
    ends = np.unique(np.concatenate([*bars, [[bars.cut] * 2]]))
    ends = ends[np.isfinite(ends)]
    lengths = np.diff(ends) / (ends[-1] - ends[0]) if len(ends) > 1 else np.ones(len(ends))
    shares: dict[Betti, float] = {}
    for betti, length in zip(betti_curves(bars, ends).tolist(), lengths.tolist(), strict=False):
        shares[tuple(betti)] = min(shares.get(tuple(betti), 0.0) + length, 1.0)
    return shares


def hole_name(degree: int) -> str:
    return _HOLES[degree] if degree < len(_HOLES) else f"{degree}-D void"


def betti_in_words(betti: Sequence[int]) -> str:
    """Betti numbers in words, such as "1 component, 2 loops, 1 void"."""
    return ", ".join(
        f"{count or 'no'} {hole_name(degree)}{'' if count == 1 else 's'}"
        for degree, count in enumerate(betti)
    )


def shape_name(betti: Sequence[int]) -> str:
    """The familiar shape that has these Betti numbers, such as "a torus"; "" if none stands out.

    Other shapes have them too, so say "like a torus". Two loops alone get no name: a figure eight,
    a pair of spectacles and a disc with two holes are equally likely.
    """
    return _SHAPES.get(tuple(np.trim_zeros(list(betti), "b")), "")

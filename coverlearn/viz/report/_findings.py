"""What the page can light in every view: the findings, and a caller's highlights and links."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from coverlearn._base import InputError
from coverlearn.cover import FuzzyCover, shown_links
from coverlearn.inference import Hole, InferredTopology, Lineage, Split, Tip
from coverlearn.viz._colours import TIP, degree_colour
from coverlearn.viz._evidence import Agreement, Highlight, named_holes
from coverlearn.viz._lineage import branch_classes
from coverlearn.viz._rings import rings_round

# As many as the list has room for.
_MOST_COMPONENTS_LISTED = 16
# Set by eye: the share of an element's rows from which it is lit with them.
_LIT_SHARE = 0.25


class Findings:
    """Describes parts of the data by their elements and edges, and by the page's `rows`."""

    def __init__(
        self, cover: FuzzyCover, threshold: float, layout: np.ndarray, rows: np.ndarray
    ) -> None:
        self.cover, self.threshold, self.layout, self.rows = cover, threshold, layout, rows
        self._strongest = cover.labels
        self._edges = np.argwhere(np.triu(cover.overlaps(threshold), 1))

    def listed(
        self,
        found: InferredTopology | Agreement | None,
        tips: Sequence[Tip],
        lineage: Lineage | None,
    ) -> list[dict[str, Any]]:
        """The components, if there are several; the holes and near misses; tips and branches."""
        return [
            *self._components(getattr(found, "splits", ())),
            *(self._holes(found) if found else ()),
            *self._tips(tips),
            *(self._branches(lineage) if lineage else ()),
        ]

    def _tips(self, tips: Sequence[Tip]) -> Iterator[dict[str, Any]]:
        for number, tip in enumerate(tips, 1):
            named = {"kind": "tip", "title": f"tip {number}", "colour": TIP}
            part, end = self.on_rows(tip.rows), int(self._strongest[tip.row])
            part |= {"end": end, "elements": sorted({*part["elements"], end})}
            yield part | named | _evidence_for(tip)

    def _branches(self, lineage: Lineage) -> Iterator[dict[str, Any]]:
        classes = branch_classes(lineage)
        for index, (name, colour) in enumerate(zip(classes.names, classes.colours, strict=True)):
            named = {"kind": "branch", "title": name, "colour": colour, "index": index}
            yield self.on_rows(np.flatnonzero(classes.codes == index)) | named

    def _components(self, splits: Sequence[Split]) -> Iterator[dict[str, Any]]:
        if not splits:
            return
        rest = np.setdiff1d(np.arange(self.cover.n_points), np.hstack([s.rows for s in splits]))
        about = {"kind": "component", "colour": degree_colour(0)}
        yield self.on_rows(rest) | about | {"title": "component 1", "evidence": ["the largest"]}
        for number, split in enumerate(splits[: _MOST_COMPONENTS_LISTED - 1], 2):
            named = {"title": f"component {number}"}
            yield self.on_rows(split.rows) | about | named | _evidence_for(split)

    def _holes(self, found: InferredTopology | Agreement) -> Iterator[dict[str, Any]]:
        loops = [hole for hole in found.holes if hole.degree == 1]
        rings = []
        if loops and found.angles is not None and found.angles.size:
            angles = found.angles[:, : len(loops)]
            rings = rings_round(self.cover, self.threshold, angles, self.layout)
        for name, hole in named_holes(found):
            kind = "miss" if hole not in found.holes else "void" if hole.degree > 1 else "ring"
            part = self.on_rows(hole.rows) | _evidence_for(hole)
            if hole in loops[: len(rings)]:
                ring = rings[loops.index(hole)]
                part |= {"colouring": f"angle of {name}", "isClosed": bool(ring)}
                if ring:
                    edges = np.sort(np.column_stack([ring, np.roll(ring, 1)]))
                    part |= {"elements": list(ring), "edges": edges.tolist()}
            yield part | {
                "kind": kind,
                "title": name,
                "colour": degree_colour(hole.degree),
                "strength": hole.strength,
                "coverSizes": hole.by_cover[:, 0].astype(np.float32),
                "seen": hole.by_cover[:, 1].astype(np.float32),
            }

    def on_rows(self, rows: np.ndarray) -> dict[str, Any]:
        """Some rows, with the elements that they fill most and the edges between those."""
        sizes = np.bincount(self._strongest, minlength=self.cover.n_cover)
        shares = np.bincount(self._strongest[rows], minlength=len(sizes)) / np.maximum(sizes, 1)
        is_lit = (shares > 0) & (shares >= min(_LIT_SHARE, shares.max()))
        edges = self._edges[is_lit[self._edges].all(axis=1)]
        return self._part(np.flatnonzero(is_lit), edges, rows, self.threshold)

    def highlight(self, found: Highlight) -> dict[str, Any]:
        cover, threshold = self.cover, float(found.threshold)
        elements = np.asarray(found.elements, int)
        edges = np.sort(np.asarray(found.edges, int).reshape(-1, 2), axis=1)
        _check_ids(found, "element", np.append(elements, edges), cover.n_cover)
        if found.rows is None:
            is_inside = cover._distinct[:, elements].max(axis=1, initial=0) > threshold
            rows = np.flatnonzero(is_inside[cover._distinct_of(slice(None))])
        else:
            rows = _check_ids(found, "row", np.asarray(found.rows, int), cover.n_points)
        named = {"kind": found.kind, "title": found.title}
        return self._part(elements, edges, rows, threshold) | named

    def _part(
        self, elements: np.ndarray, edges: np.ndarray, rows: np.ndarray, threshold: float
    ) -> dict[str, Any]:
        is_lit = np.zeros(self.cover.n_points, bool)
        is_lit[rows] = True
        return {
            "elements": elements.tolist(),
            "edges": edges.tolist(),
            "threshold": threshold,
            "size": is_lit.sum(),
            "rowBits": np.packbits(is_lit[self.rows], bitorder="little"),
        }


def _evidence_for(finding: Hole | Split | Tip) -> dict[str, Any]:
    return {"confident": finding.confident, "evidence": list(finding._evidence())}


def describe_links(
    links: Sequence[tuple[int, int, float]], cover: FuzzyCover, threshold: float
) -> list[dict[str, Any]]:
    """The links that are always shown, and those of the others that wait for a tick."""
    for link in links:
        if len(link) != 3 or not set(link[:2]) <= set(range(cover.n_cover)):
            raise InputError(f"A weak link is two of the cover's elements and a number: {link!r}.")
    shown = {(first, second): s for first, second, s in shown_links(cover, threshold)}
    strengths = {tuple(sorted(map(int, ends))): float(s) for *ends, s in links} | shown
    return [
        {"elements": list(ends), "strength": strength, "isFaint": ends not in shown}
        for ends, strength in strengths.items()
    ]


def _check_ids(found: Highlight, kind: str, ids: np.ndarray, count: int) -> np.ndarray:
    unknown = ids[(ids < 0) | (ids >= count)]
    if len(unknown):
        raise InputError(
            f"The highlight {found.title!r} names {kind} {unknown[0]}, "
            f"but the cover's {kind}s run from 0 to {count - 1}."
        )
    return ids

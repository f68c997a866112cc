"""The slider's stops, the nerve's exact counts at each of them, and the barcode beneath it.

Stops run from the highest threshold to the lowest. A membership is stored as its `entry`: the first
stop at which it is above the threshold, or the number of stops if there is none. That loses nothing
that the slider can show.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from coverlearn.cover import Barcode, FuzzyCover, betti_curves, hole_name, scale_of
from coverlearn.viz._colours import degree_colour
from coverlearn.viz._evidence import Highlight
from coverlearn.viz._shown import cut_note, longest_bars, sample_rows, triangles_above

# The thresholds that a user would type, and about as many more as a slider can tell apart.
_ROUND_STOPS = (0.999, 0.99, 0.98, *np.arange(95, 0, -5) / 100, 0.02, 0.01, 0.001)
_EVEN_STOPS = 110
# Round bounds on the page's size and on the work.
_MAX_EDGES = 3_000
_MAX_STEPS = 2e8
_SMALL_COVER = 5_000_000
# As many as a chart has room for.
MAX_BARS = 24


def choose_stops(cover: FuzzyCover, end: float, required: Sequence[float]) -> np.ndarray:
    """Falling thresholds out to scale `end`, or as far as the edges can be counted and drawn."""
    sample = cover._rows(sample_rows(cover.n_points, 3_000))
    end = min(end, 80.0)
    while end > 0.05 and not _is_affordable(sample > math.exp(-end), len(cover._distinct)):
        end *= 0.85
    # Even on the page's axis, which is the square root of the scale.
    scales = end * np.linspace(0, 1, _EVEN_STOPS + 1)[1:] ** 2
    even = [float(f"{math.exp(-scale):.{3 if scale < 0.1 else 2}g}") for scale in scales]
    lowest = min(even[-1], *required)
    stops = {stop for stop in (*even, *_ROUND_STOPS) if lowest <= stop < 1} | set(required)
    return np.array(sorted(stops, reverse=True))


def entries_of(memberships: np.ndarray, stops: np.ndarray) -> np.ndarray:
    # Compared in the memberships' own precision, as FuzzyCover does.
    rising = stops[::-1].astype(memberships.dtype)
    entries = np.full(memberships.shape, len(stops), np.min_scalar_type(len(stops)))
    is_seen = memberships > rising[0]
    entries[is_seen] = len(stops) - np.searchsorted(rising, memberships[is_seen])
    return entries


def count_entries(
    entries: np.ndarray, n_stops: int, copies: np.ndarray | None = None
) -> dict[str, np.ndarray]:
    """The rows, with their `copies`, that each stop adds to each element and to each edge."""
    by_element = np.ascontiguousarray(entries.T)
    sizes, edges, overlaps = [], [], []
    for element, own in enumerate(by_element):
        rows = np.flatnonzero(own < n_stops)
        weights = None if copies is None else copies[rows]
        sizes.append(np.bincount(own[rows], weights, n_stops))
        shared = np.maximum(entries[rows, element + 1 :], own[rows, None])
        for other in np.flatnonzero(shared.min(axis=0, initial=n_stops) < n_stops):
            edges.append((element, element + 1 + other))
            overlaps.append(np.bincount(shared[:, other], weights, n_stops + 1)[:n_stops])
    return {
        "sizes": np.array(sizes, np.uint32),
        "edges": np.array(edges, np.uint32),
        "overlaps": np.array(overlaps, np.uint32),
    }


def triangle_entries(cover: FuzzyCover, stops: np.ndarray, start: int) -> dict[str, Any]:
    """The triangles down to `lastStop`, past which they are too many to draw."""
    vertices, values = np.empty((0, 3)), np.empty(0, cover._distinct.dtype)
    fits, too_many, tried = -1, len(stops), len(stops) - 1
    for attempt in range(8 if cover._distinct.size <= _SMALL_COVER else 4):
        found = triangles_above(cover, float(stops[tried]))
        if found is None:
            too_many = tried
        else:
            fits, (vertices, values) = tried, found
        if too_many - fits == 1:
            break
        tried = start if attempt == 0 and start < tried else (fits + too_many) // 2
    entries = entries_of(values, stops)
    return {"vertices": vertices.astype(np.uint32), "entries": entries, "lastStop": fits}


def stop_scales(cover: FuzzyCover, stops: np.ndarray) -> np.ndarray:
    """The scale just short of each stop's: a simplex whose value equals a threshold is absent."""
    return np.nextafter(scale_of(stops.astype(cover._distinct.dtype)), -np.inf)


def betti_at(bars: Barcode, scales: np.ndarray) -> list[list[int] | None]:
    """The Betti numbers at each scale; None beyond the barcode's cut."""
    curves = betti_curves(bars, scales).tolist() if len(bars) else [[]] * len(scales)
    known = scales <= bars.cut + 1e-6
    return [betti if is_known else None for betti, is_known in zip(curves, known, strict=True)]


def describe_barcode(bars: Barcode, highlights: Sequence[Highlight]) -> dict[str, Any]:
    owners = {tuple(found.bar): index for index, found in enumerate(highlights) if found.bar}
    degrees = []
    for degree, intervals in enumerate(bars):
        shown = [
            {
                "birth": intervals[index, 0],
                "death": intervals[index, 1] if np.isfinite(intervals[index, 1]) else None,
                "highlight": owners.get((degree, index)),
            }
            for rank, index in enumerate(longest_bars(intervals, len(intervals)).tolist())
            if rank < MAX_BARS or (degree, index) in owners
        ]
        name, colour = hole_name(degree), degree_colour(degree)
        degrees.append({"name": name, "colour": colour, "total": len(intervals), "bars": shown})
    return {"degrees": degrees, "cutNote": cut_note(bars), "cut": min(bars.cut, 1e300)}


def _is_affordable(inside: np.ndarray, n_points: int) -> bool:
    steps = inside.mean() * n_points * inside.shape[1] ** 2 / 2
    weights = inside.astype(np.float32)
    n_edges = np.count_nonzero(np.triu(weights.T @ weights, 1))
    return bool(steps <= _MAX_STEPS and n_edges <= _MAX_EDGES)

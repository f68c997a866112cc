"""The holes, their angles, the barcode and the run's record, in the form that the page reads."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from coverlearn._base import InputError
from coverlearn.cover import Barcode, FuzzyCover, betti_in_words, hole_name, shown_links
from coverlearn.data import Dataset
from coverlearn.inference import InferredTopology
from coverlearn.viz._colours import degree_colour
from coverlearn.viz._evidence import WEAKEST_SHOWN, Agreement, Highlight, named_holes
from coverlearn.viz._shown import cut_note, longest_bars, sample_rows

# As many as the page has room for.
_MOST_ANGLES = 6
_MOST_STEPS, _MOST_CHANNELS = 5_000, 4
# Likewise, with a bin for every 15°.
_N_FEATURES, _N_BINS = 12, 24
# A judgement: a feature with less of its variance along the loop is not shown.
_LEAST_EXPLAINED = 0.05
# As many as a chart and a sentence have room for.
MAX_BARS = 24
_MOST_FINDINGS_IN_WORDS = 4


def hole_highlights(
    found: InferredTopology | Agreement, cover: FuzzyCover, threshold: float
) -> list[Highlight]:
    labels, highlights = cover.labels, []
    for name, hole in named_holes(found):
        counts = np.bincount(labels[hole.rows], minlength=cover.n_cover)
        is_on = counts > np.bincount(labels, minlength=cover.n_cover) / 4
        elements = tuple(np.flatnonzero(is_on).tolist())
        highlights.append(Highlight("hole", name, elements, (), threshold, hole.rows))
    return highlights


def describe_holes(found: InferredTopology | Agreement) -> dict[str, Any]:
    listed = [
        {
            "strength": hole.strength,
            "confident": hole.confident,
            "evidence": list(hole._evidence()),
            "colour": degree_colour(hole.degree),
            "sizes": hole.by_cover[:, 0].astype(np.float32),
            "seen": hole.by_cover[:, 1].astype(np.float32),
        }
        for _, hole in named_holes(found)
    ]
    return {"listed": listed, "weakest": WEAKEST_SHOWN}


def describe_angles(
    found: InferredTopology | Agreement, data: Dataset, rows: np.ndarray, seed: int
) -> list[dict[str, Any]]:
    """A column to colour by for each of the strongest loops, in degrees."""
    if found.angles is None:
        return []
    n_found = found.angles.shape[1] - len(getattr(found, "assumed", ()))
    return [
        {
            "name": f"angle of {'assumed ' * (number > n_found)}loop {number}",
            "values": np.degrees(angles[rows]).astype(np.float32),
            "followers": [] if _series_of(found) else _phase_locked_features(angles, data, seed),
        }
        for number, angles in enumerate(found.angles.T[:_MOST_ANGLES], 1)
    ]


def describe_series(found: InferredTopology | Agreement) -> dict[str, Any] | None:
    """The start of a time series, in the order of time, with its angles in degrees."""
    if not (series := _series_of(found)) or found.angles is None:
        return None
    rows = np.argsort(series["positions"])[:_MOST_STEPS]
    return {
        "nSteps": len(series["positions"]),
        "positions": series["positions"][rows].astype(np.float32),
        "channels": [
            {"name": name, "values": values.astype(np.float32)}
            for name, values in zip(
                series["names"][:_MOST_CHANNELS].tolist(), series["values"][rows].T, strict=False
            )
        ],
        "angles": list(np.degrees(found.angles[rows].T).astype(np.float32)),
    }


def _series_of(found: InferredTopology | Agreement) -> Mapping[str, np.ndarray] | None:
    return found._series if isinstance(found, InferredTopology) else None


def _phase_locked_features(angles: np.ndarray, data: Dataset, seed: int) -> list[dict[str, Any]]:
    """The features that one wave round the loop explains best, in the order of their peaks."""
    matrix, names = data._described()
    on_loop, n_features = np.flatnonzero(np.isfinite(angles)), matrix.shape[1]
    if not (n_features and len(on_loop)):
        return []
    rows = on_loop[sample_rows(len(on_loop), int(np.clip(1e7 // n_features, 500, 20_000)), seed)]
    values, angles = matrix[rows], angles[rows]
    values = np.nan_to_num((values.toarray() if sparse.issparse(values) else values).astype(float))
    waves = np.column_stack([np.cos(angles), np.sin(angles)])
    waves, centred = waves - waves.mean(axis=0), values - values.mean(axis=0)
    weights = np.linalg.pinv(waves) @ centred
    total = np.where(np.ptp(values, axis=0) > 0, (centred**2).sum(axis=0), np.inf)
    explained = (weights * (waves.T @ centred)).sum(axis=0) / total
    peaks = np.degrees(np.arctan2(weights[1], weights[0])) % 360
    best = np.argsort(-explained, kind="stable")[:_N_FEATURES]
    bins = (angles / (2 * np.pi) * _N_BINS).astype(int) % _N_BINS
    counts = np.bincount(bins, minlength=_N_BINS)
    return [
        {
            "name": names[feature],
            "explained": explained[feature],
            "peak": peaks[feature],
            "means": np.bincount(bins, values[:, feature], _N_BINS)
            / np.where(counts, counts, np.nan),
        }
        for feature in sorted(best[explained[best] > _LEAST_EXPLAINED], key=peaks.__getitem__)
    ]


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


def describe_highlight(
    found: Highlight, cover: FuzzyCover, stops: np.ndarray, rows: np.ndarray
) -> dict[str, Any]:
    elements = np.asarray(found.elements, int)
    edges = np.sort(np.asarray(found.edges, int).reshape(-1, 2), axis=1)
    _check_ids(found, "element", np.append(elements, edges), cover.n_cover)
    is_lit = np.zeros(cover.n_points, bool)
    if found.rows is None:
        is_inside = cover._distinct[:, elements].max(axis=1, initial=0) > float(found.threshold)
        is_lit |= is_inside[cover._distinct_of(slice(None))]
    else:
        is_lit[_check_ids(found, "row", np.asarray(found.rows, int), cover.n_points)] = True
    return {
        "kind": found.kind,
        "title": found.title,
        "elements": elements.tolist(),
        "edges": edges.tolist(),
        "stop": stops.tolist().index(float(found.threshold)),
        "size": is_lit.sum(),
        "rowBits": np.packbits(is_lit[rows], bitorder="little"),
    }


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


def describe_agreement(agreement: InferredTopology | Agreement) -> dict[str, Any]:
    def answer(betti: Sequence[int]) -> dict[str, Any]:
        return {"betti": list(betti), "words": betti_in_words(betti)}

    return {
        **answer(agreement.betti),
        "confident": agreement.confident,
        "doubts": list(agreement.doubts),
        "evidence": _evidence_in_words(agreement),
        "methods": getattr(agreement, "methods", ""),
        "runnersUp": [{**answer(betti), "share": share} for betti, share in agreement.runners_up],
        "scales": np.asarray(agreement.scales, np.float64),
        "covers": list(map(str, agreement.cover_names)),
        "readings": np.asarray(agreement.readings, np.int32),
    }


def _evidence_in_words(agreement: InferredTopology | Agreement) -> str:
    holes = named_holes(agreement)[: min(len(agreement.holes), _MOST_FINDINGS_IN_WORDS)]
    said = [(name.capitalize(), ", ".join(hole._evidence())) for name, hole in holes]
    sentences = [f"{name}: {evidence}." for name, evidence in said if evidence]
    if isinstance(agreement, InferredTopology):
        splits = agreement.splits[:_MOST_FINDINGS_IN_WORDS]
        sentences = [*(f"A {split}." for split in splits), *sentences]
        remarks = (f"{remark[0].upper()}{remark[1:]}." for remark in agreement._remarks())
        sentences += [agreement.rules_out, *remarks]
    return " ".join(filter(None, sentences))


def describe_history(history: Mapping[str, Sequence[float]]) -> list[dict[str, Any]]:
    return [
        {"name": str(name), "values": np.asarray(values, np.float64)}
        for name, values in history.items()
        if len(values) and name != "epoch"
    ]


def flatten_settings(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Dotted keys and their values, as one would type them on the command line."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from flatten_settings(value, f"{prefix}{key}.")
        elif value is None or isinstance(value, bool):
            yield f"{prefix}{key}", "null" if value is None else str(value).lower()
        else:
            yield f"{prefix}{key}", str(value)


def _check_ids(found: Highlight, kind: str, ids: np.ndarray, count: int) -> np.ndarray:
    unknown = ids[(ids < 0) | (ids >= count)]
    if len(unknown):
        raise InputError(
            f"The highlight {found.title!r} names {kind} {unknown[0]}, "
            f"but the cover's {kind}s run from 0 to {count - 1}."
        )
    return ids

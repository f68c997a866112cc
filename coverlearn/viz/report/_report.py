"""The interactive report: one HTML file that needs no network."""

import base64
import hashlib
import html
import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import resources
from string import Template
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coverlearn._base import InputError, PathLike, check_integer, check_threshold, write_text
from coverlearn.cover import FuzzyCover
from coverlearn.data import Dataset
from coverlearn.inference import InferredTopology, Lineage
from coverlearn.inputs import as_matrix, in_row_order
from coverlearn.viz import _colours
from coverlearn.viz._colours import checked_column
from coverlearn.viz._evidence import Agreement, Highlight
from coverlearn.viz._layout import checked_positions, largest_radius, nerve_layout
from coverlearn.viz._lineage import landmarks, runs_in_time
from coverlearn.viz._projection import Projection, choose_projection
from coverlearn.viz._shown import checked_barcode, last_scale
from coverlearn.viz.report import _answer, _branches, _findings, _phases, _record, _rows, _slider

# A round bound on the page's size.
MAX_HIGHLIGHTS_OF_A_KIND = 100
FORMAT_VERSION = 1

# The scripts share one module scope, and main.js runs last.
_SCRIPTS = (
    *("dom", "unpack", "model", "features", "colouring", "download", "picture", "camera"),
    *("toolbar", "nerve", "points", "barcode", "compare", "inspector", "findings"),
    *("enrichment", "agreement", "holes", "lineage", "series", "record", "main"),
)


class Report:
    """An interactive page for exploring a cover. Save it, or end a notebook's cell with it.

    Args:
        cover: A `FuzzyCover`.
        data: A `Dataset`, a table or a matrix of the cover's rows, or None.
        labels: A label for each row, in place of the data's own.
        threshold: Where the slider starts.
        max_dim: The highest degree of homology: 1 for loops, 2 for voids.
        barcode: The cover's, if it is at hand; else it is computed.
        layout: Elements × 2 positions, as `nerve_layout` gives.
        projection: Rows × 2 positions, "pca" or "umap"; by default the data's own, or else PCA.
        history: Each curve's name, with its value at each epoch.
        settings: A nested mapping, to list.
        seed: The seed of every random choice.
        highlights: Loops and faults to point at.
        agreement: What `infer_topology` returns, or an `Agreement`.
        weak_links: Pairs of elements, each with a strength up to 1, to draw dotted on request.
            Those of a fit's cover that matter are always drawn.
        fidelity: A sentence on how well the nerve fits the data, to stand under it.
        lineage: What `found.lineage(root)` returns. The nerve then grows from the root, and the
            page shows branches, pseudotime and fates.
    """

    def __init__(
        self,
        cover: FuzzyCover,
        data: Dataset | ArrayLike | None = None,
        *,
        labels: ArrayLike | None = None,
        threshold: float = 0.5,
        max_dim: int = 2,
        barcode: Sequence[np.ndarray] | None = None,
        layout: ArrayLike | None = None,
        projection: ArrayLike | Projection | str | None = None,
        history: Mapping[str, Sequence[float]] | None = None,
        settings: Mapping[str, Any] | None = None,
        seed: int = 0,
        highlights: Sequence[Highlight] = (),
        agreement: InferredTopology | Agreement | None = None,
        weak_links: Sequence[tuple[int, int, float]] = (),
        fidelity: str = "",
        lineage: Lineage | None = None,
    ) -> None:
        threshold, seed = check_threshold(threshold), check_integer("seed", seed, 0)
        data = as_dataset(cover, data, labels)
        if layout is None:
            layout = nerve_layout(cover, threshold, seed=seed, lineage=lineage)
        layout = checked_positions("layout", layout, cover.n_cover)
        is_in_time = lineage is not None and runs_in_time(layout, cover, threshold, lineage)
        choice = "auto" if projection is None else projection
        projected = choose_projection(choice, cover, data, layout, seed)
        bars = checked_barcode(cover.barcode(max_dim) if barcode is None else barcode)
        listed = _first_of_each_kind(highlights)

        required = [threshold, *(float(found.threshold) for found in listed)]
        stops = _slider.choose_stops(cover, last_scale(bars, threshold), required)
        start = stops.tolist().index(threshold)
        scales = _slider.stop_scales(cover, stops)
        entries = _slider.entries_of(cover._distinct, stops)
        rows = _rows.choose_rows(cover, data, seed)
        counts = _slider.count_entries(entries, len(stops), cover._copies and cover._copies.counts)
        entries = entries[cover._distinct_of(rows)]
        findings = _findings.Findings(cover, threshold, layout, rows)
        betti = _slider.betti_at(bars, scales)
        features = _rows.describe_features(data, rows, entries <= start, seed)
        carried = features["names"] if features and not features["imageShape"] else []
        tips = lineage.tips if lineage else getattr(agreement, "tips", ())
        root = lineage.root if lineage else None
        self._title = data.name
        self._content = {
            "name": data.name,
            "notes": data.notes,
            "nPoints": cover.n_points,
            "nCover": cover.n_cover,
            "stops": stops.tolist(),
            "scales": scales,
            "start": start,
            "betti": betti,
            "layout": layout / largest_radius(layout),
            "counts": counts,
            "triangles": _slider.triangle_entries(cover, stops, start),
            "weakLinks": _findings.describe_links(weak_links, cover, threshold),
            "fidelity": fidelity,
            "rows": _rows.describe_rows(cover, data, rows, entries, projected),
            "projectionName": projected.caption,
            "columns": _rows.describe_columns(cover, threshold, data, rows),
            "features": features,
            "palette": _page_palette(cover.n_cover),
            "barcode": _slider.describe_barcode(bars, listed),
            "headline": _answer.headline(agreement, betti[start]),
            "findings": findings.listed(agreement, tips, lineage),
            "landmarks": landmarks(cover, threshold, layout, tips, root),
            "lineage": lineage and _branches.describe_lineage(lineage, data, rows, carried),
            "isInTime": is_in_time,
            "highlights": list(map(findings.highlight, listed)),
            "nHighlights": len(highlights),
            "agreement": agreement and _answer.describe_agreement(agreement),
            "angles": _phases.describe_angles(agreement, data, rows, seed) if agreement else [],
            "series": agreement and _phases.describe_series(agreement),
            "history": _record.describe_history(history or {}),
            "settings": list(_record.flatten_settings(settings or {})),
        }

    def save(self, path: PathLike) -> None:
        """Write the page as one HTML file that needs no network.

        Args:
            path: The file.
        """
        write_text(path, render_page(self._title, self._content))

    def _repr_html_(self) -> str:
        page = html.escape(render_page(self._title, self._content))
        return (
            f'<iframe title="coverlearn report" srcdoc="{page}" '
            'sandbox="allow-scripts allow-downloads" '
            'style="width: 100%; height: 860px; border: 0"></iframe>'
        )


def as_dataset(cover: FuzzyCover, data: Any, labels: ArrayLike | None = None) -> Dataset:
    if data is None:
        data = Dataset("Cover", np.empty((cover.n_points, 0)))
    elif not isinstance(data, Dataset):
        data = in_row_order(data, cover.row_ids)
        names = tuple(map(str, data.columns)) if hasattr(data, "columns") else None
        data = Dataset("Cover", as_matrix(data), feature_names=names)
    if data.n_points != cover.n_points:
        raise InputError(
            f"The data has {data.n_points} rows and the cover has {cover.n_points}. "
            "Pass the data that the cover was fitted on."
        )
    own, wanted = (None if part.row_ids is None else list(part.row_ids) for part in (data, cover))
    if own and wanted and own != wanted and set(own) == set(wanted):
        raise InputError("The data's rows are in another order than the cover's.")
    labels = data.labels if labels is None else in_row_order(labels, cover.row_ids)
    if labels is None:
        return data
    column = checked_column("labels", labels, cover.n_points)
    return data if column is data.labels else replace(data, labels=column)


def _first_of_each_kind(highlights: Sequence[Highlight]) -> list[Highlight]:
    by_kind = ([h for h in highlights if h.kind == kind] for kind in ("hole", "loop", "fault"))
    return [found for of_a_kind in by_kind for found in of_a_kind[:MAX_HIGHLIGHTS_OF_A_KIND]]


def _page_palette(n_cover: int) -> dict[str, Any]:
    from matplotlib import colormaps, colors

    ramp = colormaps[_colours.SEQUENTIAL](np.linspace(0, 1, 64))
    return {
        "elements": _colours.distinct_colours(n_cover),
        "ramp": [colors.to_hex(colour) for colour in ramp],
        "wheel": [colors.to_hex(colour) for colour in _colours.colour_wheel(72)],
        "blank": _colours.BLANK,
    }


def render_page(title: str, content: dict[str, Any]) -> str:
    script = "\n".join(_source(f"{name}.js") for name in _SCRIPTS)
    return Template(_source("report.html")).substitute(
        title=html.escape(title).encode("ascii", "xmlcharrefreplace").decode(),
        format_version=FORMAT_VERSION,
        style=_source("layout.css") + _source("views.css"),
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
        # Without "<", no text of the user's can close the element that holds the data.
        content=json.dumps(content, default=_pack, allow_nan=False, separators=(",", ":")).replace(
            "<", "\\u003c"
        ),
    )


def _source(name: str) -> str:
    return (resources.files(__package__) / "page" / name).read_text(encoding="utf-8")


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode("ascii")


def _pack(value: Any) -> Any:
    """An array as deflated little-endian bytes, row by row; unpack.js reverses it."""
    if isinstance(value, np.generic):
        return value.item()
    data = value.astype(value.dtype.newbyteorder("<"), copy=False).tobytes()
    return {"dtype": value.dtype.name, "deflated": _base64(zlib.compress(data, 4))}

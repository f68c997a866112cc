"""A table of points with everything known about its rows, its size limit and its storage."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from coverlearn._base import InputError, PathLike, check_integer, load_arrays, save_arrays
from coverlearn._series import Series
from coverlearn.data._encoding import (
    Categories,
    filled,
    indicator_groups,
    indicator_names,
    indicators,
)
from coverlearn.data._preprocessing import Preprocessing
from coverlearn.inputs import (
    Input,
    Points,
    check_whole_input,
    doubts_about_fill_values,
    doubts_about_roles,
    doubts_about_units,
    in_row_order,
    place_columns,
)

UNLABELLED = ""

# Version 2 may hold genes, an id column, a time series, and the total of scaled counts. Version 3
# may hold doubts, categories, periods, genes' ids, and the unit of a series' times.
_FORMAT_VERSION = 3
_SINCE_VERSION_3 = ("doubts", "_categories", "_fills_gaps", "_missing", "_symbols")
_STORED_AS_JSON = ("name", "feature_names", "label_name", "betti", "image_shape", "notes")
_STORED_AS_ARRAYS = ("row_ids", "labels", "projection")
# 4 GB in double precision.
MAX_VALUES = 500_000_000


@dataclass(frozen=True, eq=False)
class Dataset:
    """Points, and what is known about them. Only `coordinates()` ever reaches a fit."""

    name: str
    """What reports call the data."""
    points: Points
    """n × d, before standardising or PCA. A category is a column of 0 and 1; gaps are filled."""
    row_ids: np.ndarray | None = None
    """n strings; None when rows are known by their position."""
    feature_names: tuple[str, ...] | None = None
    """d strings, if the columns have names."""
    labels: np.ndarray | None = None
    """n strings; the empty string marks a row without a label."""
    label_name: str = "label"
    """The name of the column of labels."""
    annotations: dict[str, np.ndarray] = field(default_factory=dict)
    """Further columns to colour by, each of n floats (NaN if missing) or n strings."""
    betti: tuple[int, ...] | None = None
    """The true Betti numbers over Z/11, where known. Used for scoring only."""
    image_shape: tuple[int, int] | None = None
    """The height and width of a row as an image, if it is one."""
    projection: np.ndarray | None = None
    """n × 2 positions that came with the data, for pictures."""
    notes: tuple[str, ...] = ()
    """What the reader did, a sentence each, for the user to check."""
    preprocessing: Preprocessing | None = None
    """Standardising and PCA, as fitted to `points`."""
    genes: Points | None = None
    """n × g values that describe the rows in place of `points`, where those are an embedding."""
    gene_names: tuple[str, ...] | None = None
    """g strings."""
    id_column: str | None = None
    """The annotation that would name the rows but for its repeats."""
    _id_name: str = field(default="row_id", repr=False)
    """The column that `row_ids` came from."""
    _series: Series | None = field(default=None, repr=False)
    """The time series of which `points` are the windows. Its channels are stored as annotations."""
    _val_fraction: float = field(default=0.0, repr=False)
    """The share of the rows that its reader was asked to have held out. It is not stored."""
    doubts: tuple[str, ...] = ()
    """What is doubtful about the reading. With any, no answer about the data is confident."""
    _categories: Categories | None = field(default=None, repr=False)
    """The columns of text among the features. Each is an annotation too."""
    _fills_gaps: bool = field(default=False, repr=False)
    """Whether new rows may have gaps, to be filled from these."""
    _missing: tuple[str, ...] | None = field(default=None, repr=False)
    """The entries that stand for no value."""
    _symbols: dict[str, str] | None = field(default=None, repr=False)
    """The names that genes are shown by, under their ids in the file."""

    @property
    def n_points(self) -> int:
        """The number of rows."""
        return int(self.points.shape[0])

    def ids(self) -> np.ndarray:
        """The row ids as strings; positions from 0 if the data has none."""
        return np.arange(self.n_points).astype(str) if self.row_ids is None else self.row_ids

    def _only_rows(self, keep: np.ndarray) -> "Dataset":
        """The data set with only some rows. They keep their ids, or their positions as ids."""
        return replace(
            self,
            points=self.points[keep],
            row_ids=self.ids()[keep],
            labels=None if self.labels is None else self.labels[keep],
            annotations={name: values[keep] for name, values in self.annotations.items()},
            genes=None if self.genes is None else self.genes[keep],
            projection=None if self.projection is None else self.projection[keep],
        )

    def _only_features(self, kept: Any) -> "Dataset":
        names = self.feature_names and tuple(self.feature_names[j] for j in kept)
        return replace(self, points=self.points[:, kept], feature_names=names)

    def _source_columns(self) -> list[str]:
        """The names of the table's columns that the features came from."""
        source = {
            name: column
            for column, values in (self._categories or {}).items()
            for name in indicator_names(column, values)
        }
        return list(dict.fromkeys(source.get(name, name) for name in self.feature_names or ()))

    def _as_input(self, metric: str) -> Input:
        if self._series is not None:
            raise InputError(f"{self.name} is a time series. Give it to learn_shape.")
        return input_of(self, metric)

    def _described(self) -> tuple[Points, tuple[str, ...]]:
        """The features that a person would want to see, and their names."""
        matrix, names = self.points, self.feature_names
        if self.preprocessing is not None:
            matrix = self.preprocessing.logged(matrix)
        if self.genes is not None:
            matrix, names = self.genes, self.gene_names
        return matrix, tuple(map(str, names or (f"feature {j}" for j in range(matrix.shape[1]))))

    def coordinates(self) -> Points:
        """The points that the graph is built on: `points` after standardising and PCA."""
        return self._coordinates

    @cached_property
    def _coordinates(self) -> Points:
        return self._preprocess(self.points)

    def _preprocess(self, points: Points) -> Points:
        return points if self.preprocessing is None else self.preprocessing.apply(points)

    def coordinates_of(self, new: "Dataset") -> Points:
        """`new.points` in this data set's coordinates, by the preprocessing stored here.

        Features are matched by name if both have names, and otherwise by position. Categories
        are this data set's, and if it was read with `impute`, gaps are filled from its rows.

        Args:
            new: The data set of the new rows.
        """
        points = new.points
        if self.feature_names and new.feature_names and self.feature_names != new.feature_names:
            points = new._features_like(self)
        if points.shape[1] != self.points.shape[1]:
            raise InputError(
                f"{new.name} has {points.shape[1]} features, but {self.name}, which it is to be "
                f"placed in, has {self.points.shape[1]}."
            )
        if self._fills_gaps and isinstance(points, np.ndarray) and np.isnan(points).any():
            if (is_empty := np.isnan(points).all(axis=1)).any():
                raise InputError(f"Row {is_empty.argmax()} (from 0) of {new.name} has no value.")
            groups = indicator_groups(self.feature_names, self._categories)
            points = filled(points, self.points, groups)
        return self._preprocess(points)

    def _features_like(self, old: "Dataset") -> Points:
        wanted = old.feature_names or ()
        # A reader may have set aside here a column that was a feature there.
        spare = {name: v for name, v in self.annotations.items() if v.dtype.kind == "f"}
        spare = {name: v for name, v in spare.items() if name in wanted}
        texts = {self.label_name: self.labels} | self.annotations
        for column, values in (old._categories or {}).items():
            if (own := texts.get(column)) is not None and own.dtype.kind == "U":
                found = indicators(column, own, values).T
                spare |= dict(zip(indicator_names(column, values), found, strict=True))
        names = [*(self.feature_names or ()), *spare]
        exact = {name: j for j, name in enumerate(names)}
        ids = {gene: exact[name] for gene, name in (self._symbols or {}).items() if name in exact}
        exact = ids | exact
        folded = {name.casefold(): j for j, name in enumerate(names) if name not in wanted}
        positions = [exact.get(name, folded.get(name.casefold(), -1)) for name in wanted]
        if missing := [name for name, j in zip(wanted, positions, strict=True) if j < 0]:
            more = f" and {len(missing) - 5} more" if len(missing) > 5 else ""
            raise InputError(
                f"{self.name} lacks features that the cover was learned on: "
                f"{', '.join(map(repr, missing[:5]))}{more}."
            )
        if not spare:
            return self.points[:, positions]
        parts = [self.points, np.column_stack(list(spare.values()))]
        is_sparse = sparse.issparse(self.points)
        return (sparse.hstack(parts, format="csr") if is_sparse else np.hstack(parts))[:, positions]

    def save(self, path: PathLike) -> None:
        """Write everything, without loss, to one npz file that holds no pickle.

        Args:
            path: The file.
        """
        about = {name: getattr(self, name) for name in (*_STORED_AS_JSON, *_SINCE_VERSION_3)}
        about |= {"annotations": list(self.annotations), "id_column": self.id_column}
        arrays = {name: getattr(self, name) for name in _STORED_AS_ARRAYS}
        arrays |= {f"annotations.{j}": v for j, v in enumerate(self.annotations.values())}
        arrays |= {f"points.{name}": v for name, v in pack_points(self.points).items()}
        if self.genes is not None:
            about["gene_names"] = self.gene_names
            arrays |= {f"genes.{name}": v for name, v in pack_points(self.genes).items()}
        if self._series is not None:
            arrays |= {f"series.{name}": v for name, v in self._series.to_arrays().items()}
        if self.preprocessing is not None:
            arrays |= {f"preprocessing.{name}": v for name, v in vars(self.preprocessing).items()}
        arrays = {name: np.asarray(v) for name, v in arrays.items() if v is not None}
        arrays = {name: v.astype(str) if v.dtype.kind in "OT" else v for name, v in arrays.items()}
        encoded = np.frombuffer(json.dumps(about, default=int).encode(), np.uint8)
        save_arrays(path, _FORMAT_VERSION, {"about": encoded, **arrays})

    @classmethod
    def load(cls, path: PathLike) -> "Dataset":
        """Read what `save` wrote.

        Args:
            path: The file.
        """
        arrays = load_arrays(path, _FORMAT_VERSION, "data set", ["about", "points.values"])

        def group(prefix: str) -> dict[str, np.ndarray]:
            return {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}

        try:
            about = json.loads(arrays["about"].tobytes())
            fields: dict[str, Any] = {name: arrays.get(name) for name in _STORED_AS_ARRAYS}
            for name in (*_STORED_AS_JSON, *filter(about.__contains__, _SINCE_VERSION_3)):
                fields[name] = tuple(about[name]) if isinstance(about[name], list) else about[name]
            if genes := group("genes."):
                fields["genes"] = unpack_points(genes)
                fields["gene_names"] = tuple(about["gene_names"] or ()) or None
            if series := group("series."):
                fields["_series"] = Series.from_arrays(series)
            steps = group("preprocessing.")
            return cls(
                points=unpack_points(group("points.")),
                annotations={
                    name: arrays[f"annotations.{j}"] for j, name in enumerate(about["annotations"])
                },
                id_column=about.get("id_column"),
                preprocessing=Preprocessing(**steps) if steps else None,
                **fields,
            )
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path} is a damaged data set file ({error!r}).") from error


def for_metric(data: Dataset, metric: str) -> Dataset:
    """Under a metric for places, the data set with its latitude and longitude, in that order."""
    order = place_columns(data.feature_names, metric) if data.preprocessing is None else None
    if order is None:
        return data
    names = data.feature_names or ()
    aside = {name: data.points[:, j] for j, name in enumerate(names) if j not in order}
    note = f"The places are {names[order[0]]!r} and {names[order[1]]!r}. No other column is used."
    places = data._only_features(order)
    # The metric gives the two columns their role and unit. Only a fill value in them still matters.
    settled = {
        *doubts_about_roles(data.points, names, remedy=""),
        *doubts_about_units(data.points, names),
        *doubts_about_fill_values(data.points, names),
    }.difference(doubts_about_fill_values(places.points, places.feature_names))
    causes = {doubt.cause for doubt in settled}
    return replace(
        places,
        annotations=data.annotations | aside,
        notes=(*data.notes, note) if aside else data.notes,
        doubts=tuple(cause for cause in data.doubts if cause not in causes),
    )


def input_of(data: Dataset, metric: str) -> Input:
    """A data set's coordinates, checked for a fit."""
    data = for_metric(data, metric)
    given = check_whole_input(data.coordinates(), metric, is_from_a_file=True)
    names = data.feature_names if data.preprocessing is None else None
    row_ids = data.row_ids if given.matrix.shape[0] == data.n_points else None
    return replace(given, row_ids=row_ids, column_names=names or None, doubts=data.doubts)


def dataset_of(given: Input) -> Dataset:
    ids = None if given.row_ids is None else np.asarray(given.row_ids).astype(str)
    names = tuple(given.column_names or ()) or None
    return Dataset("Your data", given.matrix, ids, names, doubts=tuple(given.doubts))


def label_texts(labels: Any, data: Dataset) -> np.ndarray:
    """A label for each of the data's rows as text, which is empty where it is missing."""
    import pandas as pd

    if np.shape(labels) != (data.n_points,):
        raise InputError(
            f"labels must name a column, or hold a label for each of the {data.n_points:,} rows."
        )
    column = pd.Series(in_row_order(labels, data.row_ids)).convert_dtypes()
    return np.where(column.isna(), UNLABELLED, column.astype(str)).astype(str)


def pack_points(points: Points) -> dict[str, np.ndarray]:
    arrays = {"shape": np.array(points.shape), "dtype": np.array(points.dtype.str)}
    if sparse.issparse(points):
        rows = sparse.csr_array(points)
        return arrays | {"values": _narrow(rows.data), "indices": rows.indices, "ends": rows.indptr}
    values = _narrow(points.ravel())
    if values.dtype.kind in "iu" and 2 * np.count_nonzero(values) < values.size:
        nonzero = values != 0
        return arrays | {"values": values[nonzero], "nonzero": np.packbits(nonzero)}
    return arrays | {"values": values}


def unpack_points(arrays: Mapping[str, np.ndarray]) -> Points:
    shape, dtype, values = tuple(arrays["shape"].tolist()), str(arrays["dtype"]), arrays["values"]
    if "indices" in arrays:
        rows = sparse.csr_array((values.astype(dtype), arrays["indices"], arrays["ends"]), shape)
        rows.check_format()
        return rows
    if "nonzero" in arrays:
        nonzero = np.unpackbits(arrays["nonzero"])[: math.prod(shape)].view(bool)
        values = np.zeros(len(nonzero), values.dtype)
        values[nonzero] = arrays["values"]
    return values.astype(dtype, copy=False).reshape(shape)


def _narrow(values: np.ndarray) -> np.ndarray:
    """The same values in the smallest type that holds them all exactly."""
    for dtype in (np.uint8, np.uint16, np.float32):
        if np.dtype(dtype).itemsize < values.itemsize and _fits(values, dtype):
            return values.astype(dtype)
    return values


def _fits(values: np.ndarray, dtype: type) -> bool:
    blocks = np.array_split(values, 1 + values.size // 2**18)
    with np.errstate(invalid="ignore", over="ignore"):
        return all(b.astype(dtype).astype(b.dtype).tobytes() == b.tobytes() for b in blocks)


def check_size(what: object, shape: Sequence[int], max_values: int) -> None:
    if math.prod(map(int, shape)) > check_integer("max_values", max_values, 1):
        raise InputError(
            f"{what} would hold {' × '.join(f'{int(size):,}' for size in shape)} values, over the "
            f"limit of {max_values:,}. If there is memory for that, raise max_values."
        )


def without_rows(data: Dataset, rows: np.ndarray, is_pairwise: bool) -> Dataset:
    """The data set without some rows; and of distances or weights, without their columns."""
    kept = np.setdiff1d(np.arange(data.n_points), rows)
    rest = data._only_rows(kept)
    return rest._only_features(kept) if is_pairwise else rest

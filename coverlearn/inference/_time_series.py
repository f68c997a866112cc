"""The loops of a time series, one for each independent period.

Windows of any smooth series trace a path that crosses itself, so the null for points does not hold
for them. The evidence is the spectrum's, and p periods put the windows on a torus of p circles.
"""

from dataclasses import replace
from itertools import product
from math import comb
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from coverlearn._base import InputError, seed_from, warn
from coverlearn._series import (
    FEWEST_CYCLES,
    Cycle,
    Series,
    check_window,
    clock_of,
    cycles_of,
    series_of,
    sliding_windows,
)
from coverlearn.cover import DEFAULT_FIELD, FuzzyCover
from coverlearn.graph import UmapGraph
from coverlearn.inference._anchors import Anchors
from coverlearn.inference._calibration import CONFIDENT_LEVEL, LEVEL, strength_at
from coverlearn.inference._evidence import HoleSearch
from coverlearn.inference._findings import Hole
from coverlearn.inference._infer import infer
from coverlearn.inference._result import InferredTopology
from coverlearn.inference._sample import MOST_ROWS
from coverlearn.inference._verdict import (
    Doubt,
    doubt_about,
    doubts_about_input,
    methods_for_a_series,
    verdict_from,
)
from coverlearn.inference.phases import MOST_UNCERTAINTY, wrapped
from coverlearn.inference.shape import Shape
from coverlearn.inputs import Input, as_matrix

# Vertices along each circle of the lattice that carries the cover, for one circle and for two.
_LATTICE_SIDES = (96, 24)
_MOST_PERIODS = len(_LATTICE_SIDES)


def infer_series(
    series: Any,
    window: int | str = "auto",
    *,
    times: Any = None,
    loops: int | None = None,
    random_state: Any = 0,
) -> InferredTopology:
    """Find the periods of a time series, and each time step's phase in them.

    Args:
        series: One value for each time step, or steps × channels, with NaN in the gaps. A pandas
            index or column that looks like a time gives the times, as in a file.
        window: The length in steps of the sliding windows that `angles_of` takes. "auto" is the
            longest period.
        times: Each row's time, as numbers, dates or text; or the name of their column. False takes
            the rows as even steps.
        loops: The number of periods known to be there, as for `infer_topology`.
        random_state: A seed, a numpy generator, or None for a fresh seed.

    Returns:
        The answer, with a loop, a period and a column of `angles` for each of up to two periods.

    Example:
        >>> import numpy as np
        >>> found = infer_series(np.sin(2 * np.pi * np.arange(500) / 17.3))
        >>> found.betti, round(found.periods[0], 1)
        ([1, 1, 0], 17.3)
    """
    hole_search = HoleSearch(2, DEFAULT_FIELD, seed_from(random_state), loops)
    grid = _series_from(series, times)
    windows = sliding_windows(grid, check_window(window), lambda note: None)[0]
    index = series.index if hasattr(series, "iloc") else None
    return infer_on_series(grid, Input(windows, False, index), hole_search)[0]


def _series_from(table: Any, times: Any) -> Series:
    import pandas as pd

    if isinstance(table, pd.Series):
        table = table.to_frame()
    elif not isinstance(table, pd.DataFrame):
        values = as_matrix(np.reshape(table, (-1, 1)) if np.ndim(table) == 1 else table)
        if not isinstance(values, np.ndarray):
            raise InputError("A series must be dense.")
        table = pd.DataFrame(values, columns=getattr(table, "columns", None))
    table = table.set_axis(table.columns.map(str), axis=1)
    if table.columns.has_duplicates:
        table.columns = [f"{name}.{j}" for j, name in enumerate(table.columns)]
    columns = _times_in(table.index) | dict(table.items())
    if isinstance(times, str) and times not in columns:
        raise InputError(f"times={times!r} is no column. The columns are {list(columns)[:12]}.")
    if not (times is None or times is False or isinstance(times, str)):
        if np.shape(times) != (len(table),):
            raise InputError(f"times must hold a time for each of the {len(table):,} rows.")
        name = str(getattr(times, "name", None) or "times")
        name = name if name not in table or table[name].equals(times) else f"{name} as given"
        columns, times = columns | {name: times}, name
    clock = clock_of(columns, list(table), times, warn)
    table = table.drop(columns=[name for name in clock.no_channels if name in table])
    texts = table.select_dtypes(["object", "string", "category"])
    if words := [n for n, v in texts.items() if pd.to_numeric(v, errors="coerce").isna().all()]:
        warn(f"Columns without numbers are no channels: {', '.join(map(repr, words))}.")
        table = table.drop(columns=words)
    if not table.shape[1]:
        raise InputError("No column of numbers is left beside the times.")
    channels = dict(zip(table, np.transpose(as_matrix(table)), strict=True))
    return series_of(channels, clock, warn, warn)


def _times_in(index: Any) -> dict[str, Any]:
    """An index's levels by name, but for nameless whole numbers, which only count the rows."""
    levels = {}
    for j in range(index.nlevels):
        level = index.get_level_values(j)
        if level.name or level.dtype.kind not in "iu":
            unnamed = "time index" if level.dtype.kind == "f" else "index"
            levels[str(level.name or f"{unnamed} {j or ''}".strip())] = level
    return levels


def infer_on_series(
    series: Series, windows: Input, hole_search: HoleSearch
) -> tuple[InferredTopology, Shape]:
    if (hole_search.loops or 0) > _MOST_PERIODS:
        raise InputError(f"A series can be given {_MOST_PERIODS} loops, not {hole_search.loops}.")
    cycles, p_missed = series.cycles
    if len(cycles) < (hole_search.loops or 0):
        cycles, p_missed = cycles_of(series.values, hole_search.loops or 0)
    cycles = cycles if hole_search.max_dim else []
    n_rows, counted = len(series.positions), [c for c in cycles if c.p_value <= LEVEL]
    phases = _by_row(series, [cycle.phases for cycle in cycles])
    is_clear = not any(cycle.doubt for cycle in counted)
    holes = [_hole(1, cycle.p_value, n_rows, is_clear) for cycle in counted]
    if len(counted) == 2 and hole_search.max_dim > 1:
        holes.append(_hole(2, max(cycle.p_value for cycle in counted), n_rows, is_clear))
    p_missed = min([p_missed, *(cycle.p_value for cycle in cycles[len(counted) :])])
    doubts = [doubt_about("period", p) for p in (p_missed, *(c.p_value for c in counted))]
    doubts += doubts_about_input(replace(windows, doubts=[*windows.doubts, *series.doubts]))
    doubts += [Doubt(0.0, cycle.doubt) for cycle in counted if cycle.doubt]
    periods = [cycle.period for cycle in cycles]
    periods_in_time, time_unit = series.in_time(periods)
    anchors = np.arange(0, n_rows, 1 + n_rows // MOST_ROWS)
    on_lattice, shape = _on_lattice(
        phases[:, : len(counted)], series.positions, windows, hole_search
    )
    answer = replace(
        on_lattice,
        betti=[comb(len(counted), degree) for degree in range(hole_search.max_dim + 1)],
        **verdict_from(doubts),
        holes=holes,
        splits=[],
        near_misses=[_hole(1, p_missed, n_rows)] * (p_missed < 0.5),
        assumed=[_hole(1, cycle.p_value, n_rows) for cycle in cycles[len(counted) :]],
        periods=periods,
        periods_in_time=periods_in_time,
        time_unit=time_unit,
        angles=wrapped(phases),
        angle_uncertainty=_uncertainty(series, cycles),
        _anchors=Anchors.of(windows.matrix, "euclidean", anchors),
        _series=_drawn(series),
        rules_out="" if counted else _what_is_ruled_out(len(series.values)),
        methods=methods_for_a_series(len(series.values)),
    )
    return answer, shape


def _by_row(series: Series, on_grid: list[np.ndarray]) -> np.ndarray:
    shape = (len(on_grid), len(series.positions))
    return np.reshape([series.at_rows(values) for values in on_grid], shape).T


def _uncertainty(series: Series, cycles: list[Cycle]) -> np.ndarray:
    return np.minimum(_by_row(series, [cycle.uncertainty for cycle in cycles]), MOST_UNCERTAINTY)


def _drawn(series: Series) -> dict[str, np.ndarray]:
    return {
        "positions": series.positions,
        "values": series.measured,
        "names": np.array(series.names),
    }


def _hole(degree: int, p_value: float, n_rows: int, is_clear: bool = True) -> Hole:
    strength, is_confident = strength_at(p_value), is_clear and p_value <= CONFIDENT_LEVEL
    return Hole(degree, strength, is_confident, np.arange(n_rows), np.empty((0, 2)), p_value)


def _what_is_ruled_out(n_steps: int) -> str:
    return (
        f"No period of 2 to {n_steps // (FEWEST_CYCLES + 1):,} rows stands out from noise with a "
        "smooth spectrum. A longer, a weak or an irregular one could be there."
    )


def _on_lattice(
    phases: np.ndarray, positions: np.ndarray, windows: Input, hole_search: HoleSearch
) -> tuple[InferredTopology, Shape]:
    """The cover and the target of an even lattice on the torus, or on time itself with no period.

    A whole-numbered period leaves the rows in clumps, whose own graph would have no loop.
    """
    n_loops = phases.shape[1]
    side = _LATTICE_SIDES[n_loops == 2]
    lattice = np.array(list(product(range(side), repeat=max(n_loops, 1))))
    order = np.argsort(wrapped(phases) if n_loops else positions[:, None], axis=0, kind="stable")
    places = order.argsort(axis=0) * side // len(order)
    turns = np.exp(2j * np.pi * lattice / side)
    points = np.hstack([turns.real, turns.imag]) if n_loops else lattice.astype(float)
    found, shape = infer(Input(points, False), UmapGraph(), replace(hole_search, loops=None))
    point_of_row = np.ravel_multi_index(tuple(places.T), [side] * places.shape[1])
    row_of_point = KDTree(places, boxsize=side).query(lattice)[1]
    shape = replace(
        shape,
        rows=row_of_point[shape.rows],
        vertex_of_row=shape.vertex_of_row[point_of_row],
    )
    cover = FuzzyCover(found.cover.memberships[point_of_row], windows.row_ids)
    unread = found.readings[:0]
    found = replace(found, tips=(), outline="", _paths=None)
    return replace(found, cover=cover, cover_names=[], readings=unread, runners_up=[]), shape

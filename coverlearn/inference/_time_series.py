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
    cycles_of,
    on_even_grid,
    sliding_windows,
    times_as_numbers,
)
from coverlearn.cover import DEFAULT_FIELD, FuzzyCover
from coverlearn.graph import UmapGraph
from coverlearn.inference._anchors import Anchors
from coverlearn.inference._calibration import CONFIDENT_LEVEL, LEVEL, strength_at
from coverlearn.inference._evidence import HoleSearch
from coverlearn.inference._infer import infer
from coverlearn.inference._result import Hole, InferredTopology
from coverlearn.inference._sample import MOST_ROWS
from coverlearn.inference._verdict import doubt_about, methods_for_a_series, verdict_from
from coverlearn.inference.phases import MOST_UNCERTAINTY, wrapped
from coverlearn.inference.shape import Shape
from coverlearn.inputs import Input, as_matrix

# Vertices along each circle of the lattice that carries the cover, for one circle and for two.
_LATTICE_SIDES = (96, 24)
_MOST_PERIODS = len(_LATTICE_SIDES)
_TIME_INDEXES = ("datetime", "timedelta", "period")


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
            index of dates or durations gives the times.
        window: The length in steps of the sliding windows that `angles_of` takes. "auto" is the
            longest period.
        times: Each row's time, as numbers or dates. By default the rows are even steps.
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
    index = series.index if hasattr(series, "iloc") else None
    if times is None and index is not None and index.inferred_type.startswith(_TIME_INDEXES):
        times = index
    table = series.to_frame() if hasattr(series, "to_frame") else series
    values = as_matrix(np.reshape(table, (-1, 1)) if np.ndim(table) == 1 else table)
    if not isinstance(values, np.ndarray):
        raise InputError("A series must be dense.")
    names = list(map(str, getattr(table, "columns", range(values.shape[1]))))
    numbers = None if times is None else times_as_numbers(times, len(values))
    grid = on_even_grid(values.astype(float), names, numbers, warn)
    windows = sliding_windows(grid, check_window(window), lambda note: None)[0]
    return infer_on_series(grid, Input(windows, False, index), hole_search)[0]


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
    holes = [_hole(1, cycle.p_value, n_rows) for cycle in counted]
    if len(counted) == 2 and hole_search.max_dim > 1:
        holes.append(_hole(2, max(cycle.p_value for cycle in counted), n_rows))
    p_missed = min([p_missed, *(cycle.p_value for cycle in cycles[len(counted) :])])
    doubts = [doubt_about("period", p) for p in (p_missed, *(c.p_value for c in counted))]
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
        periods=[cycle.period for cycle in cycles],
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


def _hole(degree: int, p_value: float, n_rows: int) -> Hole:
    strength, is_confident = strength_at(p_value), p_value <= CONFIDENT_LEVEL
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
    return replace(found, cover=cover, cover_names=[], readings=unread, runners_up=[]), shape

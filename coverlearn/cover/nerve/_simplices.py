"""The kernel that lists a nerve's simplices, and the limits that keep it bounded."""

import math
from typing import Literal

import numpy as np
from scipy.special import comb

from coverlearn._base import InputError, check_choice, check_integer, check_number, warn
from coverlearn._base.kernels import inner_kernel, kernel
from coverlearn.cover.nerve._nerve import Nerve

Floor = float | Literal["auto"]

# A round bound, under which gudhi's reduction fits in a laptop's memory.
MAX_SIMPLICES = 5_000_000
# A round bound on the memory of a block.
_BLOCK_ROWS = 2000
# An automatic floor aims at seconds: it bounds the (face, point) pairs visited, and the size.
_AUTO_VISITS = 2e9
_AUTO_SIMPLICES = 1_000_000
# The cuts to try, each about three quarters of the last.
_AUTO_SCALES = (8.0, 6.0, 5.0, 4.0, 3.5, 3.0, 2.5, 2.0, 1.5, 1.0, 0.75, 0.5, 0.25, 0.1)


def build_nerve(
    memberships: np.ndarray, max_dim: int, floor: Floor, max_simplices: int, filtration: str = "max"
) -> Nerve:
    is_mass = check_choice("filtration", filtration, ("max", "mass")) == "mass"
    max_dim = check_integer("max_dim", max_dim, 0)
    max_simplices = check_integer("max_simplices", max_simplices, 1)
    if floor == "auto":
        affordable = _largest_affordable_mass_nerve if is_mass else _largest_affordable_nerve
        return affordable(memberships, max_dim, max_simplices)
    level = check_number("floor", floor, 0.0, below=math.inf if is_mass else 1.0)
    nerve = _nerve_within(memberships, max_dim, level, max_simplices, filtration)
    if nerve is None:
        raise InputError(
            f"The nerve of {memberships.shape[1]} elements up to dimension {max_dim}, above "
            f"{'mass' if is_mass else 'membership'} {level:g}, has more than max_simplices="
            f"{max_simplices:,} simplices. Lower max_dim or n_cover, or raise the floor, the "
            "threshold or max_simplices."
        )
    return nerve


def mass_nerve_of_at_most(limit: int, memberships: np.ndarray, max_dim: int, floor: float) -> Nerve:
    """The mass nerve above `floor`, which is quadrupled until `limit` simplices are enough."""
    nerve = _nerve_within(memberships, max_dim, floor, limit, "mass", may_rise=True)
    assert nerve is not None
    return nerve


def _skeleton_size(n_vertices: int, max_dim: int) -> int:
    return sum(math.comb(n_vertices, size) for size in range(1, min(max_dim + 1, n_vertices) + 1))


def _largest_affordable_nerve(memberships: np.ndarray, max_dim: int, max_simplices: int) -> Nerve:
    for floor in (0.0, *(math.exp(-scale) for scale in _AUTO_SCALES)):
        if _visits(memberships, floor, max_dim) > _AUTO_VISITS:
            continue
        limit = min(max_simplices, _AUTO_SIMPLICES) if floor else max_simplices
        nerve = _nerve_within(memberships, max_dim, floor, limit)
        if nerve is None:
            continue
        if floor:
            warn(
                f"The whole nerve is too large, so it was cut at membership {floor:.3g} "
                f"(scale {-math.log(floor):.3g}). It is exact down to there."
            )
        return nerve
    raise _too_large(memberships.shape[1], max_dim, max_simplices)


def _largest_affordable_mass_nerve(memberships: np.ndarray, max_dim: int, limit: int) -> Nerve:
    """The mass nerve at the lowest floor that is affordable.

    Any face may visit every point, so the work is bounded through the number of faces.
    """
    if _visits(memberships, 0.0, max_dim) <= _AUTO_VISITS:
        whole = _nerve_within(memberships, max_dim, 0.0, limit, "mass")
        if whole is not None:
            return whole
    n_points, n_cover = memberships.shape
    limit = min(limit, _AUTO_SIMPLICES, max(int(4 * _AUTO_VISITS / n_points), 20 * n_cover))
    floor = float(memberships.sum(axis=0).max())
    nerve = None
    while floor > 1e-6:
        floor /= 4
        larger = _nerve_within(memberships, max_dim, floor, limit, "mass")
        if larger is None:
            break
        nerve = larger
    if nerve is None:
        raise _too_large(n_cover, max_dim, limit)
    warn(
        f"The whole nerve is too large, so it was cut at mass {nerve.floor:.3g}. It is exact down "
        "to there."
    )
    return nerve


def _visits(memberships: np.ndarray, floor: float, max_dim: int) -> float:
    points_by_count = np.bincount((memberships > floor).sum(axis=1))
    counts = np.flatnonzero(points_by_count)
    return sum(comb(counts, size) @ points_by_count[counts] for size in range(max_dim + 1))


def _too_large(n_cover: int, max_dim: int, max_simplices: int) -> InputError:
    return InputError(
        f"The nerve of {n_cover} elements up to dimension {max_dim} is too large at every floor "
        f"(max_simplices={max_simplices:,}). Lower max_dim or n_cover."
    )


def _nerve_within(
    memberships: np.ndarray,
    max_dim: int,
    floor: float,
    limit: int,
    filtration: str = "max",
    may_rise: bool = False,
) -> Nerve | None:
    """The nerve above `floor`, or None if it has more than `limit` simplices."""
    is_mass = filtration == "mass"
    is_inside = _inside_by_element(memberships, 0 if is_mass else floor)
    widest_point = int(is_inside.sum(axis=0, dtype=np.int32).max())
    if not (is_mass and floor) and _skeleton_size(widest_point, max_dim) > limit:
        return None
    depth = min(max_dim + 1, widest_point)
    capacity = min(limit, _skeleton_size(memberships.shape[1], max_dim))
    vertices = np.empty((capacity, depth), np.int32)
    values = np.empty(capacity, memberships.dtype)
    level = memberships.dtype.type(floor)
    count, rise = _list_simplices(
        memberships, is_inside, level, is_mass, may_rise, vertices, values
    )
    if count < 0:
        return None
    sizes = (vertices[:count] >= 0).sum(axis=1)
    rows = [np.flatnonzero(sizes == dim + 1) for dim in range(max_dim + 1)]
    return Nerve(
        tuple(vertices[row, : dim + 1].reshape(-1, dim + 1) for dim, row in enumerate(rows)),
        tuple(values[row] for row in rows),
        floor * rise,
        filtration,
    )


def _inside_by_element(memberships: np.ndarray, floor: float) -> np.ndarray:
    """Which points are in each element.

    k × n, so that an element's row stays in the processor's cache while points are sifted.
    """
    is_inside = np.empty(memberships.shape[::-1], bool)
    for start in range(0, len(memberships), _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        is_inside[:, rows] = (memberships[rows] > floor).T
    return is_inside


@kernel
def _list_simplices(
    memberships: np.ndarray,
    is_inside: np.ndarray,
    floor: float,
    is_mass: bool,
    may_rise: bool,
    vertices: np.ndarray,
    values: np.ndarray,
) -> tuple[int, float]:
    """Walk the simplices depth first; return their number, and the factor that the floor rose by.

    Once `values` is full the floor rises, if it may, and the walk goes on. Else the number is -1.

    Each face on the path keeps the points that lie in all its elements above the floor, with their
    least membership. Only those can witness a coface, so a high floor leaves little to visit.
    With `is_mass` the least memberships are summed, so every positive one counts.
    """
    (n_points, n_cover), depth = memberships.shape, vertices.shape[1]
    # Unsigned, so that numba adds no check for negative indices.
    points, places = np.empty((depth, n_points), np.uint32), np.empty(n_points, np.uint32)
    least = np.ones((depth, n_points), memberships.dtype)
    n_inside = np.zeros(depth, np.int64)
    coface_values = np.zeros((depth, memberships.shape[1]), memberships.dtype)
    path = np.full(depth, -1, np.int32)
    for point in range(n_points):
        points[0, point] = point
    n_inside[0] = n_points
    _value_cofaces(memberships, points[0], least[0], 0, coface_values, 0, is_mass)

    count, level, rise = 0, 0, 1.0
    while level >= 0:
        element = path[level] + 1
        while element < n_cover and coface_values[level, element] <= floor * rise:
            element += 1
        if element == n_cover:
            path[level] = -1
            level -= 1
            continue
        if count == len(values):
            if not may_rise:
                return -1, rise
            rise *= 4
            count = _keep_above(floor * rise, vertices, values)
            continue
        path[level] = element
        for position in range(depth):
            vertices[count, position] = path[position]
        values[count] = coface_values[level, element]
        count += 1
        if level + 1 == depth or element + 1 == n_cover:
            continue
        # With no branch, which the processor would often guess wrong.
        kept = 0
        for index in range(n_inside[level]):
            places[kept] = index
            kept += is_inside[element, points[level, index]]
        for index in range(kept):
            row = points[level + 1, index] = points[level, places[index]]
            least[level + 1, index] = min(least[level, places[index]], memberships[row, element])
        level += 1
        n_inside[level] = kept
        path[level] = element
        _value_cofaces(
            memberships,
            points[level, :kept],
            least[level],
            element + 1,
            coface_values,
            level,
            is_mass,
        )
    return count, rise


@inner_kernel
def _keep_above(floor: float, vertices: np.ndarray, values: np.ndarray) -> int:
    """Move the simplices above the floor to the front, and count them."""
    count = 0
    for index in range(len(values)):
        if values[index] > floor:
            for position in range(vertices.shape[1]):
                vertices[count, position] = vertices[index, position]
            values[count] = values[index]
            count += 1
    return count


@inner_kernel
def _value_cofaces(
    memberships: np.ndarray,
    points: np.ndarray,
    least: np.ndarray,
    first_element: int,
    coface_values: np.ndarray,
    level: int,
    is_mass: bool,
) -> None:
    best = coface_values[level, first_element:]
    best[:] = 0
    for index in range(len(points)):
        bound, row = least[index], memberships[points[index], first_element:]
        for column in range(len(best)):
            witnessed = min(bound, row[column])
            best[column] = best[column] + witnessed if is_mass else max(best[column], witnessed)

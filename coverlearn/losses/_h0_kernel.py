"""H0 bars of superlevel sets, found by flooding from each peak instead of sorting every vertex.

A column of a trained cover has few peaks, and most lie a step or two from something higher. A flood
takes the highest vertex on its shore until it meets one above its peak. The lowest value that it
had to take is the bar's death, and what it took before that is the dying component. Ties go to the
lower vertex number. A vertex is flooded once for each bar that it lies under.
"""

import numba
import numpy as np

from coverlearn._base.kernels import BLOCK_ROWS, inner_kernel, parallel_kernel


@parallel_kernel
def h0_of_columns(
    indptr: np.ndarray,
    neighbors: np.ndarray,
    components: np.ndarray,
    values: np.ndarray,
    min_persistence: float,
    is_big_step: bool,
    slopes: np.ndarray,
) -> np.ndarray:
    """Each column's total persistence, or NaN if it holds one.

    `slopes`, given as zeros, gets the derivative, or for big steps each vertex's height above the
    death of its bar.
    """
    n_rows, n_columns = values.shape
    columns = np.empty((n_columns, n_rows), values.dtype)
    for block in numba.prange(-(-n_rows // BLOCK_ROWS)):
        _transpose(values, block * BLOCK_ROWS, min((block + 1) * BLOCK_ROWS, n_rows), columns)
    n_components = _largest(components) + 1
    totals = np.empty(n_columns)
    for column in numba.prange(n_columns):
        totals[column] = _h0_of_column(
            indptr,
            neighbors,
            components,
            n_components,
            columns[column],
            min_persistence,
            is_big_step,
            slopes[:, column],
        )
    return totals


@inner_kernel
def _transpose(values: np.ndarray, start: int, stop: int, columns: np.ndarray) -> None:
    for column in range(values.shape[1]):
        for row in range(np.uint32(start), np.uint32(stop)):
            columns[column, row] = values[row, column]


@inner_kernel
def _largest(numbers: np.ndarray) -> int:
    largest = numbers[0]
    for index in range(len(numbers)):
        largest = max(largest, numbers[index])
    return largest


@inner_kernel
def _is_above(values: np.ndarray, first: int, second: int) -> bool:
    return (values[first] > values[second]) | ((values[first] == values[second]) & (first < second))


@inner_kernel
def _h0_of_column(
    indptr: np.ndarray,
    neighbors: np.ndarray,
    components: np.ndarray,
    n_components: int,
    values: np.ndarray,
    min_persistence: float,
    is_big_step: bool,
    slopes: np.ndarray,
) -> float:
    n_vertices = len(values)
    summits = np.zeros(n_components, np.int32)
    highest, lowest = np.full(n_components, -np.inf), np.full(n_components, np.inf)
    for vertex in range(n_vertices):
        value, component = values[vertex], np.uint32(components[vertex])
        if not lowest[component] <= value <= highest[component]:
            if not np.isfinite(value):
                return np.nan
            lowest[component] = min(lowest[component], value)
            if value > highest[component]:
                highest[component], summits[component] = value, vertex
    total = _bars_of_summits(values, components, summits, min_persistence, is_big_step, slopes)

    peaks = np.empty(n_vertices, np.int32)
    keys = np.empty(n_vertices, values.dtype)
    n_peaks = 0
    for vertex in range(n_vertices):
        component = np.uint32(components[vertex])
        # No bar can reach below its component's lowest value.
        if values[vertex] - lowest[component] <= min_persistence or vertex == summits[component]:
            continue
        for edge in range(np.uint32(indptr[vertex]), np.uint32(indptr[vertex + 1])):
            if _is_above(values, np.uint32(neighbors[edge]), vertex):
                break
        else:
            _push(peaks, keys, n_peaks, vertex, values[vertex])
            n_peaks += 1
    if n_peaks == 0:
        return total

    reached_by = np.full(n_vertices, -1, np.int32)
    joined_at = np.full(n_vertices, -np.inf, values.dtype)
    shore, flooded = np.empty(n_vertices, np.int32), np.empty(n_vertices, np.int32)
    heights = np.empty(n_vertices, values.dtype)
    for remaining in range(n_peaks, 0, -1):
        peak = _pop(peaks, keys, remaining)
        saddle, size = _flood(
            indptr, neighbors, values, peak, reached_by, joined_at, shore, heights, flooded
        )
        length = np.float64(values[peak]) - values[saddle]
        if length <= min_persistence:
            continue
        total += length
        if is_big_step:
            for vertex in flooded[:size]:
                slopes[vertex] = max(slopes[vertex], values[vertex] - values[saddle])
        else:
            slopes[peak] += 1
            slopes[saddle] -= 1
    return total


@inner_kernel
def _bars_of_summits(
    values: np.ndarray,
    components: np.ndarray,
    summits: np.ndarray,
    min_persistence: float,
    is_big_step: bool,
    slopes: np.ndarray,
) -> float:
    """The bars that end at 0: one for each of the graph's components but the highest."""
    survivor = summits[0]
    for summit in summits:
        if _is_above(values, summit, survivor):
            survivor = summit
    total = 0.0
    for summit in summits:
        if summit != survivor and values[summit] > min_persistence:
            total += values[summit]
            slopes[summit] = 1
    if is_big_step and total > 0:
        for vertex in range(len(values)):
            summit = summits[components[vertex]]
            if summit != survivor and values[summit] > min_persistence:
                slopes[vertex] = max(values[vertex], 0)
    return total


@inner_kernel
def _flood(
    indptr: np.ndarray,
    neighbors: np.ndarray,
    values: np.ndarray,
    peak: int,
    reached_by: np.ndarray,
    joined_at: np.ndarray,
    shore: np.ndarray,
    heights: np.ndarray,
    flooded: np.ndarray,
) -> tuple[int, int]:
    """The peak's saddle, and how many of the first vertices in `flooded` die with it.

    Peaks come highest first. `joined_at` holds the level at which a vertex is known to join an
    earlier one, so a flood can stop there.
    """
    saddle, n_dying, n_flooded = peak, 0, 0
    reached_by[peak] = peak
    _push(shore, heights, 0, peak, values[peak])
    n_shore = 1
    while n_shore > 0:
        vertex = _pop(shore, heights, n_shore)
        n_shore -= 1
        if values[vertex] < values[saddle]:
            saddle, n_dying = vertex, n_flooded
        if joined_at[vertex] >= values[saddle]:
            break
        joined_at[vertex] = values[saddle]
        flooded[n_flooded] = vertex
        n_flooded += 1
        for edge in range(np.uint32(indptr[vertex]), np.uint32(indptr[vertex + 1])):
            neighbor = np.uint32(neighbors[edge])
            if reached_by[neighbor] != peak:
                if _is_above(values, neighbor, peak):
                    return saddle, n_dying
                reached_by[neighbor] = peak
                _push(shore, heights, n_shore, neighbor, values[neighbor])
                n_shore += 1
    return saddle, n_dying


@inner_kernel
def _comes_first(key: float, vertex: int, other_key: float, other_vertex: int) -> bool:
    return (key > other_key) | ((key == other_key) & (vertex < other_vertex))


@inner_kernel
def _push(heap: np.ndarray, keys: np.ndarray, size: int, vertex: int, key: float) -> None:
    slot = size
    while slot > 0:
        parent = (slot - 1) >> 1
        if not _comes_first(key, vertex, keys[parent], heap[parent]):
            break
        heap[slot], keys[slot] = heap[parent], keys[parent]
        slot = parent
    heap[slot], keys[slot] = vertex, key


@inner_kernel
def _pop(heap: np.ndarray, keys: np.ndarray, size: int) -> int:
    top, last = heap[0], size - 1
    slot, child = 0, 1
    while child < last:
        child += _comes_first(keys[child + 1], heap[child + 1], keys[child], heap[child])
        if not _comes_first(keys[child], heap[child], keys[last], heap[last]):
            break
        heap[slot], keys[slot] = heap[child], keys[child]
        slot, child = child, 2 * child + 1
    heap[slot], keys[slot] = heap[last], keys[last]
    return top

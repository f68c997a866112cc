"""Which elements and rows make a bar of degree 1, from the cycles that stand for it."""

import math
from collections import deque
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn._base import InputError, check_field, check_integer
from coverlearn.cover._fuzzy_cover import FuzzyCover, require_cover
from coverlearn.cover.loops._clique_loops import NEVER
from coverlearn.cover.loops._nerve_loops import IN_FOREST, Pairing, pair_loops, spread_classes
from coverlearn.cover.nerve import DEFAULT_FIELD, Barcode, Nerve, scale_of

# A few seconds' work.
_MAX_WORK = 400_000_000
# The search for a cycle that gets filled tries this many edges before it gives up.
_MAX_TRIES = 200_000
# More open loops than this are projected at random, which errs once in field**48 tries.
_MAX_AXES = 48


@dataclass(frozen=True, eq=False)
class Loop:
    """A cycle of elements that represents a bar of degree 1."""

    elements: tuple[int, ...]
    """Their ids, in cyclic order."""
    birth: float
    """The scale at which the cycle closes."""
    death: float
    """Until this scale it is homologous to nothing that was there before."""
    filled: bool
    """Whether it is then filled in, or else merges with loops born no later."""
    threshold: float
    """Midway between its birth and death, where it is a hole in the nerve."""
    rows: np.ndarray = field(repr=False)
    """The members of its elements there."""

    @property
    def edges(self) -> tuple[tuple[int, int], ...]:
        """Each element with the next, and the last with the first."""
        return tuple(zip(self.elements, self.elements[1:] + self.elements[:1], strict=True))


def find_loop(cover: FuzzyCover, bar: int = 0, *, field: int = DEFAULT_FIELD) -> Loop:
    """A short cycle of elements, as a `Loop`, for one bar of degree 1.

    Args:
        cover: A `FuzzyCover`.
        bar: Its position in `cover.barcode(field=field)[1]`; 0 is the longest.
        field: The prime p of the coefficients Z/p.
    """
    bar, field = check_integer("bar", bar, 0), check_field(field)
    # The default barcode's nerve, so that a cut falls at the same scale.
    paired = _paired(require_cover(cover).nerve(3), field)
    bars = np.column_stack([paired.births, paired.deaths])[paired.births < paired.deaths]
    if bar >= len(bars):
        raise InputError(f"There is no bar {bar} in degree 1: the barcode has {len(bars)}.")
    return _loop(cover, paired, bars[np.lexsort((bars[:, 0], bars[:, 0] - bars[:, 1]))], bar)


def find_loops(cover: FuzzyCover, barcode: Barcode, count: int = 5) -> list[Loop]:
    """A `Loop` for each of the longest bars of degree 1.

    Args:
        cover: A `FuzzyCover`.
        barcode: The cover's. It may be cut, and may have fewer bars, or no degree 1.
        count: The most loops to give.
    """
    require_cover(cover)
    count = check_integer("count", count, 0)
    if not isinstance(barcode, Barcode):
        raise InputError(f"barcode must come from cover.barcode(), not a {type(barcode).__name__}.")
    count = min(count, len(barcode[1])) if len(barcode) > 1 else 0
    if not count:
        return []
    # The nerve is needed only as far as the last death. The factors allow for rounding.
    last_death = math.exp(-barcode[1][:count, 1].max())
    floor = max(math.exp(-barcode.cut) * (1 + 1e-14), 0.99 * last_death * (last_death > 1e-36))
    paired = _paired(cover.nerve(2, floor=floor), barcode.field)
    return [_loop(cover, paired, barcode[1], bar) for bar in range(count)]


class PairedNerve:
    """The nerve's edges in order of arrival, each with its bar, unless `work` ran out."""

    def __init__(self, nerve: Nerve, field: int, work: np.ndarray | None = None) -> None:
        work = _unlimited() if work is None else work
        by_edge, by_triangle = (np.argsort(-values, kind="stable") for values in nerve.values[1:3])
        self.field, self.n_cover = field, int(nerve.simplices[0].max()) + 1
        self.edges, self.edge_values = nerve.simplices[1][by_edge], nerve.values[1][by_edge]
        self.triangle_values = nerve.values[2][by_triangle]
        self.position = position = np.zeros((self.n_cover, self.n_cover), np.int32)
        position[self.edges[:, 0], self.edges[:, 1]] = np.arange(len(self.edges))
        a, b, c = nerve.simplices[2][by_triangle].T
        self._sides = sides = np.column_stack([position[a, b], position[a, c], position[b, c]])
        no_twists = np.zeros(0, np.int64)
        self.pairing = Pairing(*pair_loops(self.n_cover, self.edges, sides, no_twists, field, work))
        filled_by = self.pairing.filled_by
        is_filled = filled_by >= 0
        self.death_values = np.full_like(self.edge_values, nerve.floor)
        self.death_values[is_filled] = self.triangle_values[filled_by[is_filled]]
        self.births = np.where(filled_by == IN_FOREST, np.nan, scale_of(self.edge_values))
        self.deaths = np.where(is_filled, scale_of(self.death_values), np.inf)

    def threshold_within(self, edge: int) -> float:
        born, dead = self.edge_values[edge], self.death_values[edge]
        middle = (born + dead) / 2
        return float(middle if middle < born else dead)

    def shortest_cycle(self, edge: int) -> tuple[int, ...]:
        """The elements of a shortest cycle of `edge` and older edges."""
        older = sparse.csr_array((np.ones(edge), self.edges[:edge].T), (self.n_cover,) * 2)
        start, end = self.edges[edge].tolist()
        came_from = csgraph.breadth_first_order(older, start, directed=False)[1]
        elements = [end]
        while elements[-1] != start:
            elements.append(int(came_from[elements[-1]]))
        return tuple(elements)

    def classes(self, n_edges: int, n_triangles: int) -> np.ndarray:
        """The edges' classes in homology, which sum to 0 round a cycle that the triangles fill."""
        filled_by = self.pairing.filled_by[:n_edges]
        is_open = (filled_by == NEVER) | (filled_by >= n_triangles)
        n_open = int(is_open.sum())
        classes = np.zeros((n_edges, min(n_open, _MAX_AXES)), np.int64)
        if n_open <= _MAX_AXES:
            classes[is_open] = np.eye(n_open)
        else:
            classes[is_open] = np.random.default_rng(0).integers(
                self.field, size=(n_open, _MAX_AXES)
            )
        spread_classes(self.pairing, n_triangles, classes, self.field)
        return classes

    def cocycle(self, edge: int) -> np.ndarray:
        """Values on edges that sum to 1 round `edge`'s loop, and to 0 round earlier triangles."""
        values, filled_by = np.zeros((len(self.edges), 1), np.int64), self.pairing.filled_by[edge]
        values[edge] = 1
        n_triangles = len(self.triangle_values) if filled_by == NEVER else filled_by
        spread_classes(self.pairing, n_triangles, values, self.field)
        return np.where(2 * values > self.field, values - self.field, values)[:, 0]

    def product_birth(self, first: np.ndarray, second: np.ndarray, floor: float) -> float:
        """The value above `floor` at which two cocycles' cup product stops being 0, or else 0.

        The product counts the turns that each triangle makes round one more, oldest, loop. That
        loop is filled once a closed surface is there on which the product does not sum to 0.
        """
        sides = self._sides[self.triangle_values > floor]
        twists = first[sides[:, 0]] * second[sides[:, 2]]
        if not twists.any():
            return 0.0
        edges = np.insert(self.edges, 0, 0, axis=0)
        pairing = pair_loops(self.n_cover, edges, sides + 1, twists, self.field, _unlimited())
        filled_by = Pairing(*pairing).filled_by[0]
        return 0.0 if filled_by == NEVER else float(self.triangle_values[filled_by])

    def is_hole(self, walk: np.ndarray) -> bool:
        """Whether a closed walk of elements, which may pause, is left open by all the triangles."""
        onward = np.roll(walk, -1)
        moves = np.sort(np.column_stack([walk, onward])[walk != onward])
        signs = np.sign(onward - walk)[walk != onward]
        return bool((signs @ self._last_classes[self.position[*moves.T]] % self.field).any())

    @cached_property
    def _last_classes(self) -> np.ndarray:
        return self.classes(len(self.edges), len(self.triangle_values))

    def filled_cycle(self, edge: int) -> tuple[int, ...]:
        """A simple cycle closed by `edge` that is a boundary at its bar's death, if one is found.

        The search is breadth first, over pairs of an element and the class that leads to it.
        """
        n_triangles = int((self.triangle_values >= self.death_values[edge]).sum())
        classes, max_tries = self.classes(edge + 1, n_triangles), _MAX_TRIES
        first, second = self.edges[edge].tolist()
        tails, heads = self.edges[:edge].T
        steps: dict[int, tuple[list[int], np.ndarray]] = {}
        queue: deque[tuple[tuple[int, ...], np.ndarray]] = deque([((first, second), classes[edge])])
        seen = {(second, classes[edge].tobytes())}
        while queue and max_tries > 0:
            path, total = queue.popleft()
            if path[-1] not in steps:
                onward, back = np.flatnonzero(tails == path[-1]), np.flatnonzero(heads == path[-1])
                changes = np.concatenate([classes[onward], -classes[back]])
                steps[path[-1]] = [*heads[onward].tolist(), *tails[back].tolist()], changes
            neighbors, changes = steps[path[-1]]
            max_tries -= len(neighbors)
            for element, reached in zip(neighbors, (total + changes) % self.field, strict=True):
                if element == first and not reached.any():
                    return path
                if element not in path and (element, reached.tobytes()) not in seen:
                    seen.add((element, reached.tobytes()))
                    queue.append(((*path, element), reached))
        return ()


def _paired(nerve: Nerve, field: int) -> PairedNerve:
    work = np.array([_MAX_WORK])
    paired = PairedNerve(nerve, field, work)
    if work[0] < 0:
        raise InputError(
            "The nerve has too many loops to trace. Use find_loops with a barcode that is cut "
            "earlier, such as cover.barcode(floor=0.5)."
        )
    return paired


def _loop(cover: FuzzyCover, paired: PairedNerve, bars: np.ndarray, bar: int) -> Loop:
    birth, death = map(float, bars[bar])
    candidates = np.flatnonzero((paired.births == birth) & (paired.deaths == death))
    n_equal_before = (bars[:bar] == bars[bar]).all(axis=1).sum()
    if n_equal_before >= len(candidates):
        raise InputError(f"Bar {bar} of this barcode is not a bar of this cover.")
    edge = candidates[n_equal_before]
    filled_cycle = paired.filled_cycle(edge) if math.isfinite(death) else ()
    elements = filled_cycle or paired.shortest_cycle(edge)
    threshold = paired.threshold_within(edge)
    is_on = cover._distinct[:, elements].max(axis=1) > threshold
    rows = np.flatnonzero(is_on[cover._distinct_of(slice(None))])
    return Loop(elements, birth, death, bool(filled_cycle), threshold, rows)


def _unlimited() -> np.ndarray:
    return np.array([np.iinfo(np.int64).max])

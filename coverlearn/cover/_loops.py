"""Which elements and rows make a bar of degree 1."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from coverlearn._checks import check_field, check_integer
from coverlearn._errors import InputError
from coverlearn.cover._barcode import DEFAULT_FIELD, Barcode
from coverlearn.cover._check import require_cover
from coverlearn.cover._clique_loops import NEVER
from coverlearn.cover._fuzzy_cover import FuzzyCover
from coverlearn.cover._nerve import Nerve, scale_of
from coverlearn.cover._nerve_loops import IN_FOREST, Pairing, pair_loops, spread_classes

_MAX_WORK = 400_000_000
# The search for a cycle that gets filled tries this many edges before it gives up.
_MAX_TRIES = 200_000
# More open loops than this are projected at random, which errs once in field**48 tries.
_MAX_AXES = 48


@dataclass(frozen=True, eq=False)
class Loop:
    """A cycle of elements that represents a bar of degree 1.

    The cycle closes at scale `birth`, and until `death` it is homologous to nothing that was there
    before. At `death` it is `filled` in, or else merges with loops that were born no later. It is a
    hole in the nerve at `threshold`, midway between the memberships at which it is born and dies,
    and `rows` are the members of its elements there.
    """

    elements: tuple[int, ...]
    birth: float
    death: float
    filled: bool
    threshold: float
    rows: np.ndarray = field(repr=False)

    @property
    def edges(self) -> tuple[tuple[int, int], ...]:
        """Each element with the next, and the last with the first."""
        return tuple(zip(self.elements, self.elements[1:] + self.elements[:1], strict=True))


def find_loop(cover: FuzzyCover, bar: int = 0, *, field: int = DEFAULT_FIELD) -> Loop:
    """A short cycle for `cover.barcode(field=field)[1][bar]`; bar 0 is the longest."""
    bar, field = check_integer("bar", bar, 0), check_field(field)
    # The default barcode's nerve, so that a cut falls at the same scale.
    paired = _PairedNerve(require_cover(cover).nerve(3), field)
    bars = np.column_stack([paired.births, paired.deaths])[paired.births < paired.deaths]
    if bar >= len(bars):
        raise InputError(f"There is no bar {bar} in degree 1: the barcode has {len(bars)}.")
    return _loop(cover, paired, bars[np.lexsort((bars[:, 0], bars[:, 0] - bars[:, 1]))], bar)


def find_loops(cover: FuzzyCover, barcode: Barcode, count: int = 5) -> list[Loop]:
    """A short cycle for each of the `count` longest bars in degree 1 of the cover's `barcode`.

    The barcode may be cut, and may have fewer bars, or no degree 1.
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
    paired = _PairedNerve(cover.nerve(2, floor=floor), barcode.field)
    return [_loop(cover, paired, barcode[1], bar) for bar in range(count)]


def _loop(cover: FuzzyCover, paired: "_PairedNerve", bars: np.ndarray, bar: int) -> Loop:
    birth, death = map(float, bars[bar])
    candidates = np.flatnonzero((paired.births == birth) & (paired.deaths == death))
    n_equal_before = (bars[:bar] == bars[bar]).all(axis=1).sum()
    if n_equal_before >= len(candidates):
        raise InputError(f"Bar {bar} of this barcode is not a bar of this cover.")
    edge = candidates[n_equal_before]
    filled_cycle = paired.filled_cycle(edge) if math.isfinite(death) else ()
    elements = filled_cycle or paired.cycle(edge, np.zeros((edge + 1, 0), np.int64), math.inf)
    threshold = paired.threshold_within(edge)
    rows = np.flatnonzero((cover.memberships[:, elements] > threshold).any(axis=1))
    return Loop(elements, birth, death, bool(filled_cycle), threshold, rows)


class _PairedNerve:
    """The nerve's edges in order of arrival, each with the bar that it starts."""

    def __init__(self, nerve: Nerve, field: int) -> None:
        by_edge, by_triangle = (np.argsort(-values, kind="stable") for values in nerve.values[1:3])
        self.field, self.n_cover = field, int(nerve.simplices[0].max()) + 1
        self.edges, self.edge_values = nerve.simplices[1][by_edge], nerve.values[1][by_edge]
        self.triangle_values = nerve.values[2][by_triangle]
        position = np.zeros((self.n_cover, self.n_cover), np.int32)
        position[self.edges[:, 0], self.edges[:, 1]] = np.arange(len(self.edges))
        a, b, c = nerve.simplices[2][by_triangle].T
        sides = np.column_stack([position[a, b], position[a, c], position[b, c]])
        work = np.array([_MAX_WORK])
        self.pairing = Pairing(*pair_loops(self.n_cover, self.edges, sides, field, work))
        if work[0] < 0:
            raise InputError(
                "The nerve has too many loops to trace. Use find_loops with a barcode that is cut "
                "earlier, such as cover.barcode(floor=0.5)."
            )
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

    def filled_cycle(self, edge: int) -> tuple[int, ...]:
        """A cycle closed by `edge` that is a boundary at its bar's death, if one is found."""
        n_triangles = int((self.triangle_values >= self.death_values[edge]).sum())
        filled_by = self.pairing.filled_by[: edge + 1]
        is_open = (filled_by == NEVER) | (filled_by >= n_triangles)
        n_open = int(is_open.sum())
        classes = np.zeros((edge + 1, min(n_open, _MAX_AXES)), np.int64)
        if n_open <= _MAX_AXES:
            classes[is_open] = np.eye(n_open)
        else:
            classes[is_open] = np.random.default_rng(0).integers(
                self.field, size=(n_open, _MAX_AXES)
            )
        spread_classes(self.pairing, n_triangles, classes, self.field)
        return self.cycle(edge, classes, _MAX_TRIES)

    def cycle(self, edge: int, classes: np.ndarray, max_tries: float) -> tuple[int, ...]:
        """A simple cycle of `edge` and older edges whose `classes` sum to 0, or an empty tuple.

        The search is breadth first, over pairs of an element and the sum that leads to it.
        """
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

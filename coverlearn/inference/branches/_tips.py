"""The tips of each component: its peaks that beat chance, and how often they are found again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn._base.kernels import in_threads
from coverlearn.graph import nearest_neighbors
from coverlearn.inference._calibration import FORKS, LEVEL, LINES, is_confident
from coverlearn.inference._candidates import MARGIN
from coverlearn.inference._sample import subsamples
from coverlearn.inference.branches._peaks import Relief, relief_of
from coverlearn.inference.branches._skeleton import bridges_for

# The sizes between which the null is drawn. More rows make a branch no plainer, only its bumps.
FEWEST_ROWS_FOR_TIPS, MOST_ROWS_FOR_TIPS = 24, 2_000
# Of the two lengths' geometric mean. Separate clusters lie at least their own length apart.
_WIDEST_GAP_IN_A_COURSE = 0.5
# As for a hole: a peak this many times the level is a near miss.
_NEAR_MISS = 3.0


class Body(NamedTuple):
    """A component of the sample, or several that follow closely on one another."""

    vertices: np.ndarray
    on_loops: np.ndarray
    """The vertices of a walk round each of its loops."""
    n_loops: int = 0
    n_voids: int = 0
    may_be_open: bool = False
    """Whether each of its loops has a gap, and so may be two branches that nearly touch."""


@dataclass(frozen=True, eq=False)
class End:
    """A tip, in terms of the sample."""

    stem: np.ndarray
    """The vertices from the tip to its first fork."""
    p_value: float
    recurrence: float
    n_draws: int

    @property
    def confident(self) -> bool:
        return is_confident(self.p_value, self.recurrence)


class Branching(NamedTuple):
    body: Body
    ends: Sequence[End]
    has_near_miss: bool = False


class _Surveyed(NamedTuple):
    body: Body
    searched: np.ndarray
    relief: Relief


def branchings_of(points: np.ndarray, bodies: Sequence[Body], seed: int) -> list[Branching]:
    """The tips of each body that has rows enough, largest body first. They share the level."""
    rng = np.random.default_rng([seed, 1])
    places = rng.permutation(len(points))

    def surveyed(body: Body) -> _Surveyed:
        drawn = np.argsort(places[body.vertices])[:MOST_ROWS_FOR_TIPS]
        searched = np.sort(body.vertices[drawn])
        return _Surveyed(body, searched, _relief(points, searched, body))

    alone = in_threads(surveyed, (b for b in bodies if len(b.vertices) >= FEWEST_ROWS_FOR_TIPS))
    joined = [own[0] if len(own) == 1 else surveyed(_united(own)) for own in _courses(alone)]
    joined.sort(key=lambda each: -len(each.body.vertices))
    n_vertices = sum(len(each.body.vertices) for each in joined)
    branchings = []
    for index, each in enumerate(joined):
        level = len(each.body.vertices) / n_vertices, not index
        if each.body.may_be_open:
            opened = surveyed(each.body._replace(on_loops=np.zeros(0, int), n_loops=0))
            has_fork = _counted(opened.relief, len(opened.searched), *level).n_branches
            each = opened if has_fork else each
        branchings.append(_branching(points, each, *level, rng))
    return branchings


def _relief(points: np.ndarray, searched: np.ndarray, body: Body) -> Relief:
    return relief_of(points[searched], points[body.on_loops] if len(body.on_loops) else None)


def _courses(bodies: Sequence[_Surveyed]) -> Iterator[list[_Surveyed]]:
    """The bodies, grouped across narrow gaps. A time course comes in clumps, and is one lineage."""
    solid = [each for each in bodies if not (each.body.n_loops or each.body.n_voids)]
    yield from ([each] for each in bodies if each.body.n_loops or each.body.n_voids)
    if not solid:
        return
    reliefs = [each.relief for each in solid]
    body_of = np.repeat(range(len(solid)), [len(relief.kept) for relief in reliefs])
    within = sparse.block_diag([relief.lengths for relief in reliefs], format="csr")
    gaps = bridges_for(np.vstack([relief.moved for relief in reliefs]), within).tocoo()
    pairs = body_of[np.array(gaps.coords)]
    lengths = np.array([relief.heights.max() for relief in reliefs])
    pairs = pairs[:, gaps.data < _WIDEST_GAP_IN_A_COURSE * np.sqrt(lengths[pairs].prod(axis=0))]
    links = sparse.coo_array((np.ones(pairs.shape[1]), pairs), (len(solid),) * 2)
    n_courses, course_of = csgraph.connected_components(links, directed=False)
    for course in range(n_courses):
        yield [solid[index] for index in np.flatnonzero(course_of == course)]


def _united(course: Sequence[_Surveyed]) -> Body:
    return course[0].body._replace(vertices=np.concatenate([c.body.vertices for c in course]))


def _branching(
    points: np.ndarray, own: _Surveyed, share: float, is_largest: bool, rng: np.random.Generator
) -> Branching:
    body, searched, relief = own
    counted = _counted(relief, len(searched), share, is_largest)
    if not counted.p_values:
        return Branching(body, [])

    def tips_in(vertices: np.ndarray) -> np.ndarray:
        again = _relief(points, vertices, body)
        p_values, n_branches, _ = _counted(again, len(vertices), share, is_largest)
        return vertices[again.kept[again.tips(n_branches) if p_values else []]]

    found, kept = in_threads(tips_in, subsamples(searched, rng)), searched[relief.kept]
    nearest = _nearest_of(kept, body.vertices, points)
    ends, n_draws = [], FORKS.nearest_size(len(searched))[1]
    for own_stem, p_value in zip(relief.stems(counted.n_branches), counted.p_values, strict=True):
        stem = _filled(kept[own_stem], body, nearest)
        recurrence = np.mean([np.isin(tips, stem).any() for tips in found])
        ends.append(End(stem, p_value, float(recurrence), n_draws))
    return Branching(body, ends, counted.p_missed <= _NEAR_MISS * LEVEL)


class _Counted(NamedTuple):
    p_values: list[float]
    """Of each of the relief's tips that counts."""
    n_branches: int
    p_missed: float
    """Of the best branch that does not."""


def _counted(relief: Relief, n_rows: int, share: float, is_largest: bool) -> _Counted:
    forks = FORKS.test("forks", n_rows, share)
    p_values = [forks.p_value(forks.strength(peak.score)) for peak in relief.branches]
    counted = [p_value for p_value in p_values if p_value <= LEVEL]
    n_branches = len(counted)
    if relief.axis is not None:
        lines = LINES.test("lines", n_rows, share)
        # Many a cluster is drawn out a little, so a lesser one must be plainly a line.
        lines = lines if is_largest else lines.raised(MARGIN)
        # A fork shows that there is an axis to fork from.
        p_axis = min([lines.p_value(lines.strength(max(relief.axis.score, 1e-9))), *counted])
        counted = [p_axis, p_axis, *counted] if p_axis <= LEVEL else []
    return _Counted(counted, n_branches, [*p_values, 1.0][n_branches])


def _nearest_of(kept: np.ndarray, vertices: np.ndarray, points: np.ndarray) -> np.ndarray:
    """For each vertex, the nearest that is kept. One that is kept has itself, also in a tie."""
    nearest = nearest_neighbors(points[kept], points[vertices], 1, "euclidean", "exact")[0][:, 0]
    return np.where(np.isin(vertices, kept), vertices, kept[nearest])


def _filled(stem: np.ndarray, body: Body, nearest: np.ndarray) -> np.ndarray:
    """A stem with the body's vertices that were not searched, each after the `nearest` that was."""
    places = np.full(body.vertices.max() + 1, -1)
    places[stem] = range(len(stem))
    inside = np.flatnonzero(places[nearest] >= 0)
    order = np.lexsort((body.vertices[inside] != nearest[inside], places[nearest[inside]]))
    return np.asarray(body.vertices[inside[order]])

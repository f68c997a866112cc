"""A ring in the plane of the first two principal components.

Covers need several rows to an element, and one neighbour graph that neither breaks at a thin
stretch nor crosses the middle. A density in the plane needs neither, so it finds the rings of small
tables, of clumps, and with scattered rows inside. It is the persistence of a kernel density's
superlevel sets (Fasy et al. 2014), on a scale where counts have unit variance. A density needs a
few rows at every stretch, so a small table is also tested for lying near one circle.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import svds
from scipy.spatial.distance import pdist, squareform

from coverlearn._base.kernels import one_thread
from coverlearn.graph import Graph, hop_lengths, intrinsic_dimension
from coverlearn.inference._calibration import HOLES, NullTest
from coverlearn.inference._covers import Subgraph
from coverlearn.inference._winding import goes_round

# The least size at which the null is drawn.
FEWEST_ROWS = 12
# From here on the covers are fine enough for any ring that lies near a circle.
MOST_ROWS_FOR_CIRCLES = 108
# A ring with a higher p-value is not even a near miss.
_MOST_P_VALUE = 0.5
# In standard deviations of the two components. An even ring then has a radius of 1.4.
_REACH, _MIDDLE, _BANDWIDTHS = 3.0, 0.5, (0.2, 0.35, 0.6)
# A pixel is then well under the least bandwidth.
_PIXELS = 48
# A bowl seen from above has a dense rim too. A true middle has no more than a few rows, or their
# neighbours in all columns are farther off than usual by this factor. A middle that is only less
# dense by this factor is thin.
_FEW_ROWS, _LEAST_SPARSENESS = 3, 1.5
# A gap of under a sixteenth of the way round is no break.
_STEPS_ROUND, _ROWS_FOR_STEPS = 16, 1000
# Chosen by hand: enough for a ring's bends, and too few to follow a tube round it.
_HARMONICS = 5
# A rough line, past which a randomised solver is quicker.
_LARGEST_FULL_SVD = 200


@dataclass(frozen=True, eq=False)
class PlaneRing:
    strength: float
    test: NullTest
    is_hollow: bool
    """Whether its middle is sparse in all columns too. Only then does it count."""
    angles: np.ndarray
    points: np.ndarray
    plane: np.ndarray
    middle: np.ndarray


def plane_ring(
    points: np.ndarray, neighbors: np.ndarray, distances: np.ndarray, share: float
) -> PlaneRing | None:
    """The best ring, hollow or else thin, that the graph of the `neighbors` goes round too.

    That graph, of all columns, tells a ring from an arc, from separate clusters, and from a spiral
    seen end on. `distances` are those to the neighbours, nearest first. The search has a `share` of
    the level.
    """
    plane = whitened_plane(points)
    reaches = distances[:, -1] / np.median(distances[:, -1])
    possible = sorted(_possible_rings(plane, share), key=lambda ring: -ring[1].surprise(ring[0]))
    thin = None
    for strength, test, middle in possible:
        if test.p_value(strength) > _MOST_P_VALUE:
            break
        angles = np.arctan2(*(plane - middle).T)
        if goes_round(_links(points, plane, neighbors), angles):
            inside = reaches[np.linalg.norm(plane - middle, axis=1) < _MIDDLE]
            sparseness = float(np.median(inside)) if len(inside) > _FEW_ROWS else np.inf
            is_hollow = sparseness > _LEAST_SPARSENESS
            ring = PlaneRing(strength, test, is_hollow, angles, points, plane, middle)
            if is_hollow:
                return ring
            if sparseness ** intrinsic_dimension(distances) > _LEAST_SPARSENESS:
                thin = thin or ring
    return thin


def _possible_rings(
    plane: np.ndarray, share: float
) -> Iterator[tuple[float, NullTest, np.ndarray]]:
    """The strength, the test and the middle of each ring that the plane may hold."""
    test = HOLES.test("plane rings", len(plane), share)
    yield from ((test.strength(score), test, middle) for score, middle in hollows(plane))
    if len(plane) <= MOST_ROWS_FOR_CIRCLES and plane.any():
        roundness, middle = fitted_circle(plane)
        if _is_spread_round(np.arctan2(*(plane - middle).T)):
            test = HOLES.test("circles", len(plane), share)
            yield test.strength(roundness), test, middle


def fitted_circle(plane: np.ndarray) -> tuple[float, np.ndarray]:
    """The mean radius over its deviation, and the centre, of the least-squares circle (Kåsa)."""
    design = np.column_stack([2 * plane, np.ones(len(plane))])
    middle = np.linalg.lstsq(design, (plane**2).sum(axis=1))[0][:2]
    radii = np.linalg.norm(plane - middle, axis=1)
    # An exact circle would score infinity.
    return float(radii.mean() / max(radii.std(), radii.mean() / 100)), middle


def _is_spread_round(angles: np.ndarray) -> bool:
    """Whether Greenwood's sum of squared gaps is within two deviations of that of uniform angles.

    An arc and a few clusters lie near a circle too, but leave wider gaps.
    """
    n, turns = len(angles), np.sort(angles) / (2 * np.pi)
    deviation = 2 / (n + 1) * np.sqrt((n - 1) / ((n + 2) * (n + 3)))
    return bool((np.diff(turns, append=turns[0] + 1) ** 2).sum() < 2 / (n + 1) + 2 * deviation)


def whitened_plane(points: np.ndarray) -> np.ndarray:
    """The first two principal components at unit variance; all 0 if the points lie on a line."""
    with one_thread():
        centred = points - points.mean(0, float)
        if min(points.shape) <= _LARGEST_FULL_SVD:
            left, widths, _ = np.linalg.svd(centred, full_matrices=False)
        else:
            left, widths, _ = (part[..., ::-1] for part in svds(centred, 2, tol=1e-3, rng=0))
    if len(widths) < 2 or widths[1] <= 1e-6 * widths[0]:
        return np.zeros((len(points), 2))
    return left[:, :2] * np.sqrt(len(points))


def hollows(plane: np.ndarray) -> Iterator[tuple[float, np.ndarray]]:
    """The score and the middle of the density's best loop, at each bandwidth.

    The score is by how many standard errors its thinnest stretch is denser than its middle.
    """
    import gudhi

    counts, edges, _ = np.histogram2d(plane[:, 0], plane[:, 1], _PIXELS, [[-_REACH, _REACH]] * 2)
    for bandwidth in _BANDWIDTHS:
        sigma = bandwidth / (edges[1] - edges[0])
        # Scaled so that, like a count, its variance is its mean.
        density = ndimage.gaussian_filter(counts, sigma, mode="constant", truncate=8)
        density *= 4 * np.pi * sigma**2
        cubes = gudhi.CubicalComplex(top_dimensional_cells=-density)
        cubes.compute_persistence()
        for pairs in cubes.cofaces_of_persistence_pairs()[0][1:]:
            thinnest, middle = density.ravel("F")[pairs.T]
            scores = 2 * (np.sqrt(thinnest + 0.25) - np.sqrt(middle + 0.25))
            if scores.any():
                pixel = np.unravel_index(pairs[scores.argmax(), 1], density.shape, "F")
                yield float(scores.max()), (edges[1:] + edges[:-1])[list(pixel)] / 2


def tube_score(ring: PlaneRing) -> float:
    """The score of the ring's cross-section, which on a torus is a ring too."""
    points, plane, middle = ring.points, ring.plane, ring.middle
    centred = points - points.mean(axis=0)
    off_plane = centred - plane @ (plane.T @ centred) / len(plane)
    radii = (
        np.linalg.norm(plane - middle, axis=1) * np.linalg.norm(plane[:, 1] @ centred) / len(plane)
    )
    section = np.column_stack([radii, off_plane])
    # What changes with the angle is the ring's own bending.
    waves = np.exp(1j * np.outer(ring.angles, range(_HARMONICS + 1)))
    waves = np.hstack([waves.real, waves.imag])
    section = whitened_plane(section - waves @ np.linalg.lstsq(waves, section)[0])
    return max((score for score, _ in hollows(section)), default=0.0)


def _links(points: np.ndarray, plane: np.ndarray, neighbors: np.ndarray) -> np.ndarray:
    """Edges to each row's neighbours, which in a clump are all its own, and to rows close by."""
    rows = np.arange(len(points))
    some = rows[:: 1 + len(rows) // _ROWS_FOR_STEPS]
    radius = np.sqrt(2) * np.linalg.norm(plane[:, 1] @ (points - points.mean(axis=0))) / len(points)
    is_near = squareform(pdist(points[some]) < 2 * np.pi * radius / _STEPS_ROUND)
    to_neighbors = [np.repeat(rows, neighbors.shape[1]), neighbors.ravel()]
    return np.hstack([to_neighbors, some[np.argwhere(is_near).T]])


def subgraph_round(ring: PlaneRing) -> Subgraph:
    """All rows, each linked to those next to it in angle, so that covers can be laid round them."""
    order, n_rows = np.argsort(ring.angles, kind="stable"), len(ring.angles)
    # Up to seven links ahead, which span a sixtieth of the ring.
    steps = np.unique(np.linspace(1, max(n_rows // 60, 1), 7).astype(int))
    heads = np.concatenate([np.roll(order, step) for step in steps])
    links = sparse.coo_array((np.ones(len(heads)), (np.tile(order, len(steps)), heads)))
    graph = Graph(links)
    return Subgraph(np.arange(n_rows), graph, hop_lengths(graph.adjacency))

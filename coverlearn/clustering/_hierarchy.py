"""The order in which a cover's elements merge along its nerve, and how long each group lasts."""

import numpy as np

# An overlap's mass is a count, whose logarithm is off by about 1/√mass.
_DEVIATIONS = 2.2
# Among many rows that noise vanishes, but elements still differ in shape.
_LOWEST_LINE = 1 / 3
# In many dimensions a few outlying rows hang on weakly, and hold together no better.
_LEAST_KEPT = 0.5


def merge_tree(
    shares: np.ndarray, regions: np.ndarray, log_densities: np.ndarray, least_lives: np.ndarray
) -> np.ndarray:
    """A scipy linkage matrix over the elements. A height is a persistence; noise stays under 1.

    An edge's level is its log connectivity plus the mean log density of its overlap. A group is
    born at its highest level, and dies at that of its best edge to a group born earlier. One
    whose regions have spread mostly to other groups is noise. `least_lives` says how long each two
    elements stay apart at the least.
    """
    flows = np.array([shares[regions == region].sum(0, float) for region in range(shares.shape[1])])
    masses, densities = _overlaps(shares, log_densities)
    sizes, is_edge = masses.diagonal(), (masses > 0) & ~np.eye(len(masses), dtype=bool)
    strengths = np.full(masses.shape, -np.inf)
    strengths[is_edge] = np.log((masses / np.sqrt(np.outer(sizes, sizes)))[is_edge])
    has_edge = is_edge.any(axis=1)
    if not has_edge.any():
        return _merged(strengths, np.zeros(len(sizes)), flows, least_lives)
    # A lone element is taken to hang together as well as a typical element holds to its neighbour.
    cohesion = np.median(strengths.max(axis=1)[has_edge])
    levels = strengths + densities
    births = np.maximum(levels.max(axis=1), cohesion + densities.diagonal())
    usual_mass = np.median((masses * is_edge).max(axis=1)[has_edge])
    line = max(_DEVIATIONS / np.sqrt(usual_mass), _LOWEST_LINE)
    return _merged(levels / line, births / line, flows, least_lives)


def _overlaps(shares: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mass of each two elements' overlap, and the mean of `values` on it."""
    masses, totals = np.zeros((2, shares.shape[1], shares.shape[1]))
    for element, column in enumerate(shares.T):
        rows = np.flatnonzero(column)
        least = np.minimum(shares[rows], column[rows, None]).astype(float)
        masses[element], totals[element] = least.sum(axis=0), (least * values[rows, None]).sum(0)
    return masses, totals / np.where(masses > 0, masses, 1)


def _merged(
    levels: np.ndarray, births: np.ndarray, flows: np.ndarray, least_lives: np.ndarray
) -> np.ndarray:
    """The merges: the shortest-lived group first, and separate components last."""
    count, tree, height = len(births), [], 0.0
    alive, names, leaves = list(range(count)), np.arange(count), np.ones(count)
    sizes = flows.sum(axis=1)
    while len(alive) > 1:
        firsts, seconds = (np.array(alive)[side] for side in np.triu_indices(len(alive), 1))
        deaths = levels[firsts, seconds]
        lives = np.minimum(births[firsts], births[seconds]) - deaths
        leaks = flows.diagonal() < _LEAST_KEPT * sizes
        lives[(leaks[firsts] | leaks[seconds]) & (lives > 1) & np.isfinite(lives)] = 1
        lives = np.maximum(lives, least_lives[firsts, seconds])
        best = np.lexsort((sizes[firsts] + sizes[seconds], -deaths, lives))[0]
        kept, merged, height = firsts[best], seconds[best], max(height, lives[best])
        tree.append([names[kept], names[merged], height, leaves[kept] + leaves[merged]])
        names[kept], leaves[kept] = count + len(tree) - 1, tree[-1][3]
        births[kept], sizes[kept] = max(births[kept], births[merged]), sizes[kept] + sizes[merged]
        levels[kept] = levels[:, kept] = np.maximum(levels[kept], levels[merged])
        least_lives[kept] = least_lives[:, kept] = np.minimum(
            least_lives[kept], least_lives[merged]
        )
        flows[kept] += flows[merged]
        flows[:, kept] += flows[:, merged]
        alive.remove(merged)
    return np.array(tree, float).reshape(-1, 4)


def groups_in(tree: np.ndarray, n_groups: int) -> np.ndarray:
    """Each element's group, once all but the last merges are made."""
    count = len(tree) + 1
    groups = np.arange(count)
    for step, ends in enumerate(tree[: count - n_groups, :2]):
        groups[np.isin(groups, ends)] = count + step
    return np.unique(groups, return_inverse=True)[1]

"""Fit covers of many sizes on one graph, and put their nerves to the vote."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from tqdm.auto import tqdm

from coverlearn import initializers
from coverlearn._base import CoverlearnWarning, InputError, warn
from coverlearn.cover import FuzzyCover
from coverlearn.graph import Graph
from coverlearn.inference._reading import SCALES, read_filled_nerve, read_nerve, threshold_at
from coverlearn.inference._result import InferredTopology
from coverlearn.inference._vote import CONFIDENT, confidence_in, first_to_show, stretches, tally
from coverlearn.inputs import Points
from coverlearn.training import Recipe, fit_on_graph

_SIZES = (12, 16, 24, 32, 48, 64, 96)
_N_SIZES = 5
# Past voids, the nerves of larger covers are too large to read.
_LARGEST_PAST_VOIDS = 48
_MOST_COMPONENTS = 50
_LARGEST_WITH_BOTH_STARTS = 20_000
_EPOCHS = 40
_N_RUNNERS_UP = 5


@dataclass(frozen=True, eq=False)
class _Voter:
    name: str
    recipe: Recipe
    cover: FuzzyCover
    readings: np.ndarray


def infer_on_graph(
    graph: Graph, rows: Points | None, recipe: Recipe, progress: bool
) -> InferredTopology:
    """Of the recipe, the size, start and epochs are replaced and the topology term is left out."""
    max_dim, field = recipe.max_dim, recipe.field
    plain, filled = [], []
    # Largest first, so that one eigenvector solve serves all.
    trials = _trials(graph, recipe)[::-1]
    for name, trial in tqdm(trials, "Inferring", unit="cover", disable=not progress):
        with warnings.catch_warnings():
            # Its advice is about n_cover; missed components get one warning below.
            warnings.filterwarnings("ignore", r"The graph has \d+ components", CoverlearnWarning)
            cover = fit_on_graph(graph, rows, trial).cover
        plain.append(_Voter(name, trial, cover, read_nerve(cover, max_dim, field)))
        if max_dim >= 2:
            readings = read_filled_nerve(cover, max_dim, field)
            filled.append(_Voter(f"{name}, filled", trial, cover, readings))
    component_sizes = np.bincount(graph.components)
    found = _decide(plain[::-1], filled[::-1], component_sizes)
    if found.betti[0] < len(component_sizes):
        warn(
            f"The graph has {len(component_sizes)} components and the covers show "
            f"{found.betti[0]}. Raise n_neighbors to join them, or look at each part alone."
        )
    return found


def _trials(graph: Graph, recipe: Recipe) -> list[tuple[str, Recipe]]:
    """Named recipes, smallest first."""
    starts = (initializers.spectral, initializers.geodesic)
    pairs = [(size, start) for size in _sizes(graph, recipe) for start in starts]
    if graph.n_vertices > _LARGEST_WITH_BOTH_STARTS:
        pairs = [pair for index, pair in enumerate(pairs) if index % 4 in (1, 2)]
    # In so few epochs the topology term leaves the readings as they are, and adds half to the time.
    terms = {name: term for name, term in recipe.terms.items() if name != "topology"}
    if not any(term.weight for term in terms.values()):
        terms = dict(recipe.terms)
    fixed = replace(recipe, terms=terms, max_epochs=_EPOCHS, stopping=None, infer_size=False)
    return [
        (f"{size} {start.__name__}", replace(fixed, n_cover=size, init=start))
        for size, start in pairs
    ]


def _sizes(graph: Graph, recipe: Recipe) -> list[int]:
    n_vertices = graph.n_vertices
    # Eight points an element, or four if the data is tiny.
    largest = max(n_vertices // 8, min(n_vertices // 4, 24))
    if recipe.max_dim > 2:
        largest = min(largest, _LARGEST_PAST_VOIDS)
    # Three elements are the fewest that show a loop in a further component.
    extra = 3 * min(int(graph.components.max()), _MOST_COMPONENTS)
    room = min(n_vertices, max(recipe.max_entries // len(graph.vertex_of_row), 1))
    sizes = [size + extra for size in _SIZES if size <= largest and size + extra <= room]
    return sizes[-_N_SIZES:] or [min(8 + extra, room)]


def _decide(
    plain: list[_Voter], filled: list[_Voter], component_sizes: np.ndarray
) -> InferredTopology:
    voters = [*plain, *filled]
    readings = np.array([voter.readings for voter in voters])
    shares = tally(readings, [voter.cover.n_cover for voter in voters])
    # The answer must be one that a real nerve has, so that there is a cover to show for it.
    shown = {run.betti for voter in plain for run in stretches(voter.readings)}
    betti = next((betti for betti in shares if betti in shown), None)
    if betti is None:
        raise InputError("Every cover's nerve is too large to read. Lower max_dim.")
    confidence = confidence_in(betti, shares, component_sizes)
    others = [(list(other), share) for other, share in shares.items() if other != betti]
    position, step = first_to_show(betti, [voter.readings for voter in plain])
    chosen = plain[position]
    return InferredTopology(
        betti=list(betti),
        confidence=confidence,
        confident=confidence >= CONFIDENT,
        runners_up=others[:_N_RUNNERS_UP],
        cover=chosen.cover,
        threshold=threshold_at(chosen.cover, SCALES[step]),
        scales=SCALES.copy(),
        cover_names=[voter.name for voter in voters],
        readings=readings,
        _recipe=chosen.recipe,
    )

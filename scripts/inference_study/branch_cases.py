"""Shapes whose tips are known. They were written after the rule for tips was frozen."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator


class Tree(NamedTuple):
    points: np.ndarray
    n_tips: int
    time: np.ndarray
    """The distance from the root along the true shape."""


def _grown(parents: Sequence[int], along: np.ndarray, rng: Generator) -> Tree:
    """Branch i grows from the end of `parents[i]`, or from the root at -1, in its own direction."""
    count = len(parents)
    steps = np.linalg.qr(rng.normal(size=(12, count)))[0].T * rng.uniform(0.7, 1.4, (count, 1))
    lengths = np.linalg.norm(steps, axis=1)
    starts, times = np.zeros((count, 12)), np.zeros(count)
    for branch, parent in enumerate(parents):
        if parent >= 0:
            starts[branch] = starts[parent] + steps[parent]
            times[branch] = times[parent] + lengths[parent]
    on = rng.integers(count, size=len(along))
    n_tips = 2 + count - len(set(parents))
    points = starts[on] + along[:, None] * steps[on]
    return Tree(points, n_tips, times[on] + along * lengths[on])


_FORK, _COMB = (-1, 0, 0), (-1, 0, 0, 2, 2, 4, 4)


def _blurred(tree: Tree, noise: np.ndarray) -> Tree:
    return tree._replace(points=tree.points + noise)


def comb(rng: Generator) -> Tree:
    return _blurred(_grown(_COMB, rng.random(1400), rng), rng.normal(0, 0.07, (1400, 12)))


def crowded_ends(rng: Generator) -> Tree:
    """Cells linger in their states, and hurry between them."""
    tree = _grown(_FORK, rng.beta(0.5, 0.5, 900), rng)
    return _blurred(tree, rng.normal(0, 0.08, (900, 12)))


def heavy_tailed_noise(rng: Generator) -> Tree:
    return _blurred(_grown(_FORK, rng.random(900), rng), 0.05 * rng.standard_t(3, (900, 12)))


def outliers(rng: Generator) -> Tree:
    noise = np.where(rng.random((900, 1)) < 0.1, 0.4, 0.05) * rng.normal(size=(900, 12))
    return _blurred(_grown(_FORK, rng.random(900), rng), noise)


def sampled_at_intervals(rng: Generator) -> Tree:
    tree = _grown(_FORK, rng.integers(1, 5, 720) / 4, rng)
    return _blurred(tree, rng.normal(0, 0.07, (720, 12)))


def counts(rng: Generator) -> Tree:
    """Poisson counts of 400 genes, logged."""
    tree = _grown((-1, 0, 0, 0), rng.random(1000), rng)
    rates = np.exp(tree.points @ rng.normal(0, 0.5, (12, 400)) + rng.normal(-0.5, 1, 400))
    return tree._replace(points=np.log1p(rng.poisson(rates)))


def few_rows(rng: Generator) -> Tree:
    return _blurred(_grown(_FORK, rng.random(90), rng), rng.normal(0, 0.05, (90, 12)))


def flat_fork(rng: Generator) -> Tree:
    """In the plane, with 70° between the branches."""
    side, along = rng.integers(-1, 2, 600), rng.random(600)
    plane = np.where(side, 1 + along * np.exp(0.61j * side), along)
    points = np.column_stack([plane.real, plane.imag]) + rng.normal(0, 0.07, (600, 2))
    return Tree(points, 3, abs(side) + along)


def helix(rng: Generator) -> Tree:
    time = rng.uniform(0, 12, 800)
    points = np.column_stack([np.cos(time), np.sin(time), time / 4])
    return Tree(points + rng.normal(0, 0.1, (800, 3)), 2, time)


def ring_with_two_tails(rng: Generator) -> Tree:
    turn, tail = (
        rng.uniform(-np.pi, np.pi, 700),
        rng.uniform(0, 1.5, 300) * rng.choice([-1, 1], 300),
    )
    plane = np.append(np.exp(1j * turn), tail + np.sign(tail))
    time = np.append(abs(turn), np.where(tail > 0, -tail, np.pi - tail))
    points = np.column_stack([plane.real, plane.imag]) + rng.normal(0, 0.07, (1000, 2))
    return Tree(points, 2, time)


HELD_OUT: list[Callable[[Generator], Tree]] = [
    *(comb, crowded_ends, heavy_tailed_noise, outliers, sampled_at_intervals, counts, few_rows),
    *(flat_fork, helix, ring_with_two_tails),
]


def side_branch(n_rows: int, slenderness: float, rng: Generator) -> np.ndarray:
    """A trunk of 500 rows and a branch, both 1 thick, which is four deviations of the noise."""
    trunk = np.outer(rng.uniform(-8, 8, 500), np.eye(6)[0])
    branch = np.outer(rng.uniform(0, slenderness, n_rows), np.eye(6)[1])
    return np.vstack([trunk, branch]) + rng.normal(0, 1 / 4, (500 + n_rows, 6))

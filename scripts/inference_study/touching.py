"""Shapes whose parts nearly touch, and rings whose middle is not empty.

Their true holes often cannot be found. They test whether a wrong answer is doubted.
"""

from itertools import product

import numpy as np
from numpy.random import Generator

from scripts.inference_study.cases import Sampler, drawn, sphere

# Each is two ends and a radius.
Capsule = tuple[tuple[float, float, float], tuple[float, float, float], float]


def _skin(capsules: list[Capsule], n: int, rng: Generator) -> np.ndarray:
    """Points on the boundary of a union of capsules."""
    starts, ends, radii = (np.array(part, float) for part in zip(*capsules, strict=True))
    lengths = np.linalg.norm(ends - starts, axis=1)
    axes, areas = (ends - starts) / lengths[:, None], radii * (lengths + 2 * radii)
    own = rng.choice(len(capsules), 3 * n, p=areas / areas.sum())
    along = rng.uniform(-radii[own], (lengths + radii)[own])
    across = np.cross(axes[own], rng.normal(size=(3 * n, 3)))
    widths = np.sqrt(radii[own] ** 2 - (along - along.clip(0, lengths[own])) ** 2)
    across *= (widths / np.linalg.norm(across, axis=1))[:, None]
    points = starts[own] + along[:, None] * axes[own] + across
    offsets = points[:, None] - starts
    feet = (offsets * axes).sum(axis=2).clip(0, lengths)[..., None] * axes
    return points[(np.linalg.norm(offsets - feet, axis=2) > radii - 1e-9).all(axis=1)][:n]


def figure(gap: float) -> Sampler:
    """A skin with two legs, and one hand so far from its hip."""
    body: list[Capsule] = [
        ((0, 0, 0), (0, 0, 2), 0.6),
        ((0.35, 0, 0), (0.8, 0, -2.4), 0.28),
        ((-0.35, 0, 0), (-0.8, 0, -2.4), 0.28),
        ((0, 0, 2), (1.6, 0, 1.5), 0.24),
        ((1.6, 0, 1.5), (0.84 + gap, 0, 0.5), 0.24),
    ]
    return lambda n, rng: _skin(body, n, rng)


def horseshoe(gap: float) -> Sampler:
    """A circle without an arc of so many radians."""

    def sample(n: int, rng: Generator) -> np.ndarray:
        turn = rng.uniform(gap, 2 * np.pi, n)
        return np.column_stack([np.cos(turn), np.sin(turn)])

    return sample


def _scroll(n: int, rng: Generator) -> np.ndarray:
    """A sheet rolled one and a quarter times, with 1 between its layers."""
    turn = rng.uniform(0, 2.5 * np.pi, n)
    radius = 2 + turn / (2 * np.pi)
    return np.column_stack([radius * np.cos(turn), radius * np.sin(turn), rng.uniform(0, 3, n)])


def filled_ring(share: float, dim: int) -> Sampler:
    """A circle with a share of the points spread over its disc."""

    def sample(n: int, rng: Generator) -> np.ndarray:
        radii = np.where(rng.random(n) < share, np.sqrt(rng.random(n)), 1)
        return np.pad(sphere(1)(n, rng) * radii[:, None], ((0, 0), (0, dim - 2)))

    return sample


TOUCHING = [
    *(
        drawn(f"figure, gap {gap}", "hard", (1, 0, 1), figure(gap), n)
        for gap, n in product((0.03, 0.08, 0.13, 0.25), (3000, 6000))
    ),
    *(
        drawn(f"horseshoe, gap {g}", "hard", (1, 0, 0), horseshoe(g), 1500, 0.04)
        for g in (0.2, 0.3)
    ),
    *(drawn("scroll", "hard", (1, 0, 0), _scroll, 3000, noise) for noise in (0.08, 0.12, 0.16)),
    *(
        drawn(
            f"ring, {share:.0%} inside, in R{d}", "hard", (1, 1, 0), filled_ring(share, d), n, 0.18
        )
        for share, d, n in product((0.15, 0.3), (3, 5), (700, 2000))
    ),
]

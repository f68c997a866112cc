"""Data sets by name."""

from dataclasses import replace

import numpy as np

from coverlearn._base import InputError, check_choice, check_integer, check_number
from coverlearn.data._dataset import Dataset
from coverlearn.data._limits import MAX_VALUES
from coverlearn.data._published import PUBLISHED
from coverlearn.data._shapes import SHAPES, sample_shape


def load_dataset(
    name: str,
    *,
    n_points: int | None = None,
    noise: float | None = None,
    ambient_dim: int | None = None,
    uniform_noise: float | None = None,
    seed: int = 0,
    max_values: int = MAX_VALUES,
) -> Dataset:
    """A published data set or a sample of a synthetic shape. `docs/data.md` lists the names.

    Args:
        name: Which one.
        n_points: The size of a shape's sample. Each shape has its own default.
        noise: The standard deviation of Gaussian noise on a shape. Each has its own default.
        ambient_dim: Turn a shape, noise included, at random into this many dimensions. Distances
            stay as they were.
        uniform_noise: Shrink the points by one factor to fit the unit cube, then add noise uniform
            in ``[0, uniform_noise]`` to every coordinate.
        seed: Decides the sample and the noise.
        max_values: The most values, points × dimensions, that a shape's sample may hold.
    """
    check_choice("The data set's name", name, [*PUBLISHED, *SHAPES])
    rng = np.random.default_rng(check_integer("seed", seed, 0))
    if uniform_noise is not None:
        check_number("uniform_noise", uniform_noise)
    if name in SHAPES:
        dataset = sample_shape(name, rng, n_points, noise, ambient_dim, max_values)
    elif any(option is not None for option in (n_points, noise, ambient_dim)):
        raise InputError(f"n_points, noise and ambient_dim are for synthetic shapes, not {name}.")
    else:
        dataset = PUBLISHED[name](name)
    return dataset if uniform_noise is None else _in_noisy_unit_cube(dataset, uniform_noise, rng)


def _in_noisy_unit_cube(dataset: Dataset, level: float, rng: np.random.Generator) -> Dataset:
    points = dataset.points - dataset.points.min(axis=0)
    points /= points.max() or 1
    points += level * rng.random(points.shape, dtype=points.dtype)
    note = f"Scaled to the unit cube, then added noise uniform in [0, {level:g}]."
    return replace(dataset, points=points, notes=(*dataset.notes, note))

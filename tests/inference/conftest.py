import numpy as np
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def ring(rng):
    """Makes points near the unit circle, and gives their angles too."""

    def make(n, noise=0.05, dim=2):
        angles = rng.uniform(0, 2 * np.pi, n)
        points = np.column_stack([np.cos(angles), np.sin(angles), np.zeros((n, dim - 2))])
        return points + rng.normal(0, noise, points.shape), angles

    return make

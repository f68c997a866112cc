"""A closed curve fitted to the rows by their angle, and each row's likely places on it.

It is a principal curve (Hastie and Stuetzle 1989) made of a few harmonics, with Gaussian noise.
"""

import numpy as np

TURN = 2 * np.pi
GRID = np.arange(180) * TURN / 180
MOST_UNCERTAINTY = np.pi / np.sqrt(3)
"""The standard deviation of an angle of which nothing is known."""

# One harmonic is an ellipse. The fewest are taken that leave little more residual than the most.
_FEWEST_HARMONICS, _MOST_HARMONICS, _RESIDUAL_ALLOWED = 2, 12, 1.5
# With fewer, a curve would follow the noise.
_ROWS_A_COEFFICIENT = 4
# Towards isotropic noise, since a small table cannot fix a whole covariance.
_SHRINKAGE = 0.2


def harmonics(angles: np.ndarray, count: int) -> np.ndarray:
    """A constant, and the cosines and sines of the angles' first `count` multiples."""
    waves = np.cumprod(np.broadcast_to(np.exp(1j * angles), (count, len(angles))), axis=0).T
    return np.column_stack([np.ones(len(angles)), waves.real, waves.imag])


class ClosedCurve:
    """The points' mean as a function of one angle.

    `others` is rows × m: a constant, and waves of any other angles. The curve varies linearly with
    them, as the short circles of a torus do with the long angle.
    """

    def __init__(self, points: np.ndarray, angles: np.ndarray, others: np.ndarray) -> None:
        n_rows, width = points.shape
        affordable = n_rows // (2 * _ROWS_A_COEFFICIENT * others.shape[1])
        self._count = _n_harmonics(points, angles, others, affordable)
        design = _products(harmonics(angles, self._count), others)
        coefficients = _least_squares(design, points)
        residuals = points - design @ coefficients
        # An angle that was fitted to its row hides the noise along the curve.
        noise = residuals.T @ residuals / max(n_rows - design.shape[1], 1) / max(1 - 1 / width, 0.5)
        isotropic = max(np.trace(noise) / width, 1e-12 * points.var(axis=0).sum(), 1e-300)
        noise = (1 - _SHRINKAGE) * noise + _SHRINKAGE * isotropic * np.eye(width)
        self._whitening = np.linalg.inv(np.linalg.cholesky(noise)).T
        self._coefficients = coefficients.reshape(-1, others.shape[1], width)
        self._on_grid = np.tensordot(harmonics(GRID, self._count), self._coefficients, 1)
        self._moments = others.T @ others / n_rows

    def step_lengths(self) -> np.ndarray:
        """The curve's lengths between the angles of `GRID`, as root mean squares."""
        return np.sqrt(self._squared_steps(self._on_grid))

    def _squared_steps(self, on_grid: np.ndarray) -> np.ndarray:
        steps = np.roll(on_grid, -1, axis=0) - on_grid
        return np.maximum(((self._moments @ steps) * steps).sum(axis=(1, 2)), 1e-300)

    def likelihoods(self, points: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Each row's log likelihood at each angle of `GRID`, with 0 for its best."""
        whitened, on_grid = points @ self._whitening, self._on_grid @ self._whitening
        grams = (on_grid @ on_grid.transpose(0, 2, 1)).reshape(len(GRID), -1)
        squares = _products(others, others) @ grams.T
        squares -= 2 * _products(others, whitened) @ on_grid.reshape(len(GRID), -1).T
        least = squares.min(axis=1)
        # A row far from the curve is taken to be that much noisier, as under Student's law. And
        # noise under a step of the grid would round the angles to it.
        remoteness = (least + (whitened**2).sum(axis=1)) / points.shape[1]
        steps = self._squared_steps(on_grid)[squares.argmin(axis=1)]
        variances = np.maximum(np.maximum(remoteness, steps / 2), 1)
        squares -= least[:, None]
        return squares.astype(np.float32) * (-0.5 / variances[:, None]).astype(np.float32)


def mean_angles(likelihoods: np.ndarray, near: np.ndarray | None = None) -> np.ndarray:
    """Each row's posterior mean; among the angles within a quarter turn of `near`, if given."""
    if near is not None:
        cosines = harmonics(near, 1)[:, 1:] @ harmonics(GRID, 1)[:, 1:].T
        likelihoods = np.where(cosines > 0, likelihoods, np.float32(-np.inf))
        likelihoods -= likelihoods.max(axis=1, keepdims=True)
    return np.angle(_mean_arrows(likelihoods)) % TURN


def uncertainties(likelihoods: np.ndarray) -> np.ndarray:
    """Each row's circular standard deviation, in radians."""
    lengths = np.clip(np.abs(_mean_arrows(likelihoods)), 1e-12, 1)
    return np.minimum(np.sqrt(-2 * np.log(lengths)), MOST_UNCERTAINTY)


def _mean_arrows(likelihoods: np.ndarray) -> np.ndarray:
    # The floor keeps the exponential off its slow path for tiny numbers.
    weights = np.exp(np.maximum(likelihoods, -40), dtype=np.float32)
    total, cosine, sine = (weights @ harmonics(GRID, 1).astype(np.float32)).astype(float).T
    return (cosine + 1j * sine) / total


def _products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)


def _least_squares(design: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.linalg.lstsq(design.T @ design, design.T @ values, rcond=1e-9)[0]


def _n_harmonics(points: np.ndarray, angles: np.ndarray, others: np.ndarray, most: int) -> int:
    most = min(most, _MOST_HARMONICS)
    if most <= _FEWEST_HARMONICS:
        return max(most, 1)
    design = _products(harmonics(angles, most), others)
    gram, moments, total = design.T @ design, design.T @ points, (points**2).sum()
    orders = np.repeat([0, *range(1, most + 1), *range(1, most + 1)], others.shape[1])

    def residual(count: int) -> float:
        used = orders <= count
        fitted = np.linalg.lstsq(gram[np.ix_(used, used)], moments[used], rcond=1e-9)[0]
        return float(max(total - (fitted * moments[used]).sum(), 0) / (len(points) - used.sum()))

    allowed = _RESIDUAL_ALLOWED * residual(most)
    return next((n for n in range(_FEWEST_HARMONICS, most) if residual(n) <= allowed), most)

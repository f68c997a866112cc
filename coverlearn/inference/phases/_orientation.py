"""Where an angle is zero, and which way it runs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from coverlearn._base import InputError, check_number, warn
from coverlearn.inference.phases._curve import TURN, harmonics
from coverlearn.inputs import Points, cycle_times

# Nearer than this to the zero or to its opposite, a peak tells no direction reliably.
_LEAST_ANGLE_APART = np.radians(15)
# Rayleigh's test: n R² of uniform angles exceeds this once in twenty times.
_RAYLEIGH = 3.0


@dataclass(frozen=True, eq=False)
class Orientation:
    """What a user knows of the rows. `InferredTopology.oriented` describes the fields."""

    zero: Any = None
    towards: Any = None
    times: Any = None
    period: float | None = None

    def __post_init__(self) -> None:
        if self.times is not None and not (self.zero is None and self.towards is None):
            raise InputError("Give times, or zero and towards, but not both.")
        if self.times is not None and self.period is None:
            raise InputError("times needs the period: a cycle's length in their unit, such as 24.")
        if self.period is not None and not check_number("period", self.period):
            raise InputError("period must be above 0.")

    def apply(self, angles: np.ndarray) -> np.ndarray:
        """One loop's angles, turned and flipped."""
        if self.times is not None:
            return self._by_times(angles)
        if self.zero is not None:
            angles = angles - _peak(angles, "zero", self.zero)
        if self.towards is not None:
            sine = np.sin(_peak(angles, "towards", self.towards))
            if abs(sine) < np.sin(_LEAST_ANGLE_APART):
                warn(
                    "towards peaks near the zero or opposite to it, so the direction is uncertain. "
                    "Choose something that peaks about a quarter turn after the zero."
                )
            angles = angles * np.copysign(1, sine)
        return wrapped(angles)

    def _by_times(self, angles: np.ndarray) -> np.ndarray:
        angles_known, times = _known(angles, "times", cycle_times(self.times))
        wanted = np.exp(1j * TURN * times / self.period)
        if abs((wanted**2).mean()) > np.cos(_LEAST_ANGLE_APART):
            raise InputError(
                f"With period={self.period:g} the known times fall on one phase, or on two "
                "opposite ones, and so tell no direction. Add a time between them."
            )
        shifts = {sign: (wanted * np.exp(-1j * sign * angles_known)).mean() for sign in (1, -1)}
        sign = max(shifts, key=lambda sign: abs(shifts[sign]))
        if abs(shifts[sign]) < 0.5:
            warn(f"The loop follows the known times poorly. Is period={self.period:g} right?")
        return wrapped(sign * angles + np.angle(shifts[sign]))


def wrapped(angles: np.ndarray) -> np.ndarray:
    """The angles from 0 to below 2π. One remainder would turn a tiny negative one into 2π."""
    return angles % TURN % TURN


def _known(angles: np.ndarray, name: str, given: Any) -> tuple[np.ndarray, np.ndarray]:
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold a number for each row. {error}") from error
    if values.shape != angles.shape:
        raise InputError(
            f"{name} must hold a value for each of the {len(angles):,} rows, not have shape "
            f"{values.shape}."
        )
    is_known = np.isfinite(angles) & np.isfinite(values)
    if not is_known.any():
        raise InputError(f"{name} has no value on any row of the loop.")
    return angles[is_known], values[is_known]


def _peak(angles: np.ndarray, name: str, given: Any) -> float:
    """The mean angle of marked rows, or the peak of the wave that fits a feature best (cosinor)."""
    angles, values = _known(angles, name, given)
    if not np.ptp(values):
        raise InputError(f"{name} is the same on every row of the loop, so it has no peak.")
    if np.asarray(given).dtype == bool:
        return float(np.angle(np.exp(1j * angles[values > 0]).sum()))
    amplitude = _amplitudes(angles, values[:, None])[0]
    if len(values) * abs(amplitude) ** 2 / (4 * values.var()) < _RAYLEIGH:
        warn(f"{name} hardly rises and falls round the loop, so its peak is uncertain.")
    return float(np.angle(amplitude))


def _amplitudes(angles: np.ndarray, features: Points) -> np.ndarray:
    """Each feature's first harmonic, as a complex number whose angle is that of its peak."""
    _, cosines, sines = (features.T @ np.linalg.pinv(harmonics(angles, 1)).T).T
    return cosines + 1j * sines


def with_standard_orientation(
    angles: np.ndarray, rows: np.ndarray, features: Points, last_resort: np.ndarray
) -> np.ndarray:
    """The angles with 0 at the first rhythmic feature's peak, rising towards the next's.

    The features are those of some `rows`. The columns of `last_resort` follow them, for a circle
    that only one feature follows, such as the short one of a torus in space.
    """
    on_loop = np.flatnonzero(np.isfinite(angles[rows]))
    if not len(on_loop):
        return angles
    known = angles[rows[on_loop]]
    amplitudes = np.append(
        _amplitudes(known, features[on_loop]), _amplitudes(known, last_resort[on_loop])
    )
    # The first that is large changes far less with the sample than the very largest.
    zero = np.angle(amplitudes[np.argmax(abs(amplitudes) >= abs(amplitudes).max() / 2)])
    sines = (amplitudes * np.exp(-1j * zero)).imag
    sign = np.copysign(1, sines[np.argmax(abs(sines) >= abs(sines).max() / 2)])
    return wrapped(sign * (angles - zero))

"""How often noise gets a period, and how often a wave gets its own.

python -m scripts.inference_study.series [FIRST_SEED [N_SEEDS]]
"""

import sys
from collections.abc import Callable, Iterator

import numpy as np
from scipy import integrate, interpolate, signal

from coverlearn._series import cycles_of
from coverlearn.inference import CONFIDENT_LEVEL

LENGTHS = (120, 500, 2000)
TURN, ROSSLER_TURN = 2 * np.pi, 5.86
Generator = np.random.Generator


def _filtered(top: list[float], bottom: list[float]) -> Callable[[Generator, int], np.ndarray]:
    return lambda rng, n: signal.lfilter(top, bottom, rng.normal(size=n + 500))[500:]


def _power_law(exponent: float) -> Callable[[Generator, int], np.ndarray]:
    def draw(rng: Generator, n: int) -> np.ndarray:
        spectrum = np.fft.rfft(rng.normal(size=4 * n))
        return np.fft.irfft(spectrum * np.arange(1, len(spectrum) + 1) ** (exponent / 2))[:n]

    return draw


def _resampled(degree: int) -> Callable[[Generator, int], np.ndarray]:
    def draw(rng: Generator, n: int) -> np.ndarray:
        knots = np.arange(0, n + 20, rng.integers(3, 12))
        return interpolate.make_interp_spline(knots, rng.normal(size=len(knots)), degree)(range(n))

    return draw


def _resonant(radius: float) -> Callable[[Generator, int], np.ndarray]:
    def draw(rng: Generator, n: int) -> np.ndarray:
        angle = TURN / rng.uniform(5, 15)
        return _filtered([1], [1, -2 * radius * np.cos(angle), radius**2])(rng, n)

    return draw


NOISES: dict[str, Callable[[Generator, int], np.ndarray]] = {
    "white": _filtered([1], [1]),
    "heavy-tailed": lambda rng, n: rng.standard_t(1.5, n),
    "red": _filtered([1], [1, -0.9]),
    "random walk": _filtered([1], [1, -1]),
    "pink": _power_law(-1),
    "blue": _power_law(1),
    "differenced": _filtered([1, -1], [1]),
    "alternating": _filtered([1], [1, 0.7]),
    "moving average": lambda rng, n: _filtered([1] * rng.integers(3, 25), [1])(rng, n),
    "held": _resampled(0),
    "interpolated": _resampled(1),
    "spline": _resampled(3),
    "low-pass": lambda rng, n: _filtered(*signal.butter(4, rng.uniform(0.05, 0.5)))(rng, n),
    "band-pass": _filtered(*signal.butter(2, [0.15, 0.3], "band")),
    "resonant, 0.8": _resonant(0.8),
    "resonant, 0.95": _resonant(0.95),
}


def _overtones(rng: Generator, phases: np.ndarray) -> np.ndarray:
    orders = np.arange(1, 9)
    heights = np.exp(-(((orders - rng.uniform(1, 7)) / 1.5) ** 2)) + 0.2
    return np.sin(np.outer(phases, orders) + rng.uniform(0, TURN, 8)) @ heights


def _wandering(rng: Generator, phases: np.ndarray) -> np.ndarray:
    return np.sin(phases + rng.normal(0, 0.3 * np.sqrt(phases[1] / TURN), len(phases)).cumsum())


# Each with the deviation of the white noise that is added.
WAVES: dict[str, tuple[Callable[[Generator, np.ndarray], np.ndarray], float]] = {
    "sine": (lambda rng, phases: np.sin(phases), 0.5),
    "faint sine": (lambda rng, phases: np.sin(phases), 2),
    "saw-tooth": (lambda rng, phases: signal.sawtooth(phases), 0.2),
    "pulses": (lambda rng, phases: np.exp(10 * (np.cos(phases) - 1)), 0.1),
    "growing": (lambda rng, phases: np.sin(phases) * np.geomspace(0.5, 3, len(phases)), 0.3),
    "drifting": (lambda rng, p: np.sin(p * np.linspace(0.88, 1, len(p))), 0.3),
    "wandering": (_wandering, 0.3),
    "overtones": (_overtones, 0.2),
}


def rossler(n_steps: int, step: float, start: tuple[float, ...]) -> np.ndarray:
    """Steps × 3 of Rössler's chaotic oscillator, whose mean turn takes ROSSLER_TURN."""

    def flow(point: np.ndarray, _: float) -> tuple[float, ...]:
        x, y, z = point
        return -y - z, x + 0.2 * y, 0.2 + z * (x - 5.7)

    return integrate.odeint(flow, start, step * np.arange(n_steps + 400))[400:]


def _cases(name: str, runs: list[tuple[int, int]]) -> Iterator[tuple[np.ndarray, list[float]]]:
    """Series of one kind, each with its periods."""
    for seed, n in runs:
        rng = np.random.default_rng((seed, n))
        period = rng.uniform(20, max(n / 15, 21))
        phases = TURN * np.arange(n) / period
        if name == "two periods":
            ratio = rng.choice([2**0.5, 1.618, np.e, np.pi])
            clean = np.sin(phases) + rng.uniform(0.5, 1) * np.sin(ratio * phases)
            yield clean + rng.normal(0, 0.3, n), [period / ratio, period]
        elif name == "Rössler":
            step = rng.uniform(0.2, 0.5)
            yield rossler(n, step, (*rng.uniform(1, 5, 2), 0))[:, seed % 3], [ROSSLER_TURN / step]
        else:
            wave, deviation = WAVES[name]
            yield wave(rng, phases) + rng.normal(0, deviation, n), [period]


def answer(values: np.ndarray) -> tuple[list[float], bool]:
    """The periods, and whether each is clear of chance and of doubt."""
    cycles = cycles_of(values[:, None])[0]
    is_clear = all(c.p_value <= CONFIDENT_LEVEL and not c.doubt for c in cycles)
    return [cycle.period for cycle in cycles], bool(cycles) and is_clear


def main(first_seed: int = 2000, n_seeds: int = 50) -> None:
    runs = [(seed, n) for seed in range(first_seed, first_seed + n_seeds) for n in LENGTHS]
    print(f"{len(runs)} series each\n\n| Noise | A period | A confident one |\n|---|---|---|")
    for name, noise in NOISES.items():
        found = [answer(noise(np.random.default_rng(run), run[1])) for run in runs]
        shares = np.mean([(bool(periods), is_clear) for periods, is_clear in found], axis=0)
        print(f"| {name} | {shares[0]:.1%} | {shares[1]:.1%} |")
    print("\n| Wave | Right | Right and confident | Wrong and confident |\n|---|---|---|---|")
    for name in (*WAVES, "two periods", "Rössler"):
        rows = []
        for values, true in _cases(name, runs):
            periods, is_clear = answer(values)
            is_right = len(periods) == len(true) and np.allclose(sorted(periods), true, rtol=0.1)
            rows.append((is_right, is_right and is_clear, is_clear and not is_right))
        print(f"| {name} | " + " | ".join(f"{share:.0%}" for share in np.mean(rows, axis=0)) + " |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

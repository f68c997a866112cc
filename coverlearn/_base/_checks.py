"""Checks of single settings, worded alike everywhere."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from coverlearn._base._errors import InputError

# gudhi's.
DEFAULT_FIELD = 11
# Of rows × elements. At about 60 bytes each, a fit then stays within 6 GB.
MAX_ENTRIES = 100_000_000


def check_integer(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    if int(value) > most:
        raise InputError(f"{name} must be at most {most:,}, not {value}.")
    return int(value)


def check_number(name: str, value: Any, least: float = 0.0, below: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) < below:
        upper = f" and below {below:g}" if math.isfinite(below) else ""
        raise InputError(f"{name} must be a number of at least {least:g}{upper}, not {value!r}.")
    return float(value)


def check_threshold(threshold: Any) -> float:
    return check_number("threshold", threshold, 0.0, below=1.0)


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    return value


def check_number_or_auto(name: str, value: Any, below: float = math.inf) -> Any:
    if not isinstance(value, str):
        return check_number(name, value, below=below)
    if value != "auto":
        raise InputError(f"{name} must be a number or 'auto', not {value!r}.")
    return value


def check_field(field: Any) -> int:
    """The checked prime p of Z/p. gudhi takes primes up to 46337."""
    prime = check_integer("field", field, 2)
    if prime > 46337 or any(prime % d == 0 for d in range(2, math.isqrt(prime) + 1)):
        raise InputError(f"field must be a prime no larger than 46337, not {field!r}.")
    return prime


def seed_from(random_state: Any) -> int:
    if isinstance(random_state, Integral):
        return int(random_state)
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**31))
    raise InputError(f"random_state must be a seed, a generator or None, not {random_state!r}.")

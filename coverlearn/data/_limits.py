"""The size limit, checked before memory is taken."""

import math
from collections.abc import Sequence

from coverlearn._base import InputError, check_integer

# 4 GB in double precision.
MAX_VALUES = 500_000_000


def check_size(what: object, shape: Sequence[int], max_values: int) -> None:
    if math.prod(map(int, shape)) > check_integer("max_values", max_values, 1):
        raise InputError(
            f"{what} would hold {' × '.join(f'{int(size):,}' for size in shape)} values, over the "
            f"limit of {max_values:,}. If there is memory for that, raise max_values."
        )

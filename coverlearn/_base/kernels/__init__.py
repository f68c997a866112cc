"""Helpers for compiled kernels. A door of its own, since numba is slow to import."""

from coverlearn._base._forks import is_forked
from coverlearn._base.kernels._compiling import (
    BLOCK_ROWS,
    in_threads,
    inner_kernel,
    kernel,
    on_first_compile,
    one_thread,
    parallel_kernel,
    safe_after_fork,
    thread_count,
)
from coverlearn._base.kernels._lanes import (
    WIDTH,
    keep_first,
    largest,
    load,
    maximum,
    minimum,
    repeat,
    store,
    times_sign,
    total,
)

__all__: list[str] = []

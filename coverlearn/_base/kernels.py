"""How CPU kernels are compiled and how many threads they take.

Not at the package's door, since numba is slow to import.
"""

import mmap
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import lru_cache, wraps
from types import FunctionType
from typing import Any, ParamSpec, TypeVar

import numba
from numba.core import event
from threadpoolctl import LibController, OpenBLASController, ThreadpoolController

from coverlearn._base._forks import is_forked

Kernel = Callable[..., Any]
Given = ParamSpec("Given")
Item = TypeVar("Item")
Result = TypeVar("Result")

# Work is split into blocks of a fixed size, and partial sums are added in block order, so a result
# never depends on the number of threads.
BLOCK_ROWS = 512
_this_thread = threading.local()


class _SharedPools:
    """The pools of threads that belong to the whole process, which its threads may use at once."""

    def __init__(self) -> None:
        self.numba_lock = threading.Lock()
        """Held while a parallel kernel runs. numba's workqueue layer aborts on a second one."""
        self._blas_lock = threading.Lock()
        self._n_holders = 0
        self._blas_sizes: dict[str, tuple[LibController, int]] = {}

    @contextmanager
    def one_blas_thread(self, pools: Iterable[LibController]) -> Iterator[None]:
        """Hold the pools to one thread until the last of their holders leaves."""
        with self._blas_lock:
            for pool in pools:
                self._blas_sizes.setdefault(pool.filepath, (pool, pool.get_num_threads()))
                _resize(pool, 1)
            self._n_holders += 1
        try:
            yield
        finally:
            with self._blas_lock:
                self._n_holders -= 1
                while self._blas_sizes and not self._n_holders:
                    _resize(*self._blas_sizes.popitem()[1])


def _resize(pool: LibController, size: int) -> None:
    # threadpoolctl heeds only the thread that first resized OpenBLAS, and the last holder is any.
    OpenBLASController.clear_controlling_thread(force=True)
    pool.set_num_threads(size)
    OpenBLASController.clear_controlling_thread()


def _renew_locks() -> None:
    """Make new locks, since the thread that held one does not exist in a fork."""
    global _shared
    _shared = _SharedPools()


_shared = _SharedPools()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_locks)


def _compile(function: Kernel, **options: Any) -> Kernel:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither the install folder nor the user's cache folder can be written.
        return numba.njit(**options)(function)


def kernel(function: Kernel) -> Kernel:
    """Compile a one-thread kernel, which other kernels may call."""
    return _compile(function)


def inner_kernel(function: Kernel) -> Kernel:
    """Compile a function that only kernels call. It is quicker to, as Python gets no way in."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(error_model="numpy", **options)(function)


class _FirstCompile(event.Listener):
    def __init__(self, tell: Callable[[], None]) -> None:
        # Shared, so that of a process and its forks only one tells.
        self._tell, self._has_told = tell, mmap.mmap(-1, 1)

    def on_start(self, compiling: Any) -> None:
        is_ours = compiling.data["dispatcher"].py_func.__module__.startswith("coverlearn")
        if is_ours and not self._has_told[0]:
            self._has_told[0] = 1
            self._tell()

    def on_end(self, compiling: Any) -> None:
        pass


def on_first_compile(tell: Callable[[], None]) -> AbstractContextManager[Any]:
    """Call `tell` if a kernel is not in the cache, before the wait."""
    return event.install_listener("numba:compile", _FirstCompile(tell))


def parallel_kernel(function: Kernel) -> Kernel:
    """Compile a kernel whose `numba.prange` loops run on `thread_count()` threads."""
    # Only explicit loops go parallel: the rest would cost compile time and reorder sums.
    explicit_only = dict.fromkeys(
        ["comprehension", "reduction", "inplace_binop", "setitem", "numpy", "stencil", "fusion"],
        False,
    )
    compiled = _compile(function, parallel={"prange": True, **explicit_only})
    # Threads double the time to compile. Numba files its cache by name, so the twin has its own.
    twin = FunctionType(function.__code__, function.__globals__)
    twin.__qualname__ = f"{function.__qualname__}_alone"
    alone = _compile(twin)

    @wraps(function)
    def run(*arguments: Any) -> Any:
        threads = thread_count()
        if threads == 1:
            return alone(*arguments)
        if numba.get_num_threads() != threads:
            numba.set_num_threads(threads)
        # Starting numba's pool resets the OpenMP setting that it shares with torch.
        torch = sys.modules.get("torch")
        if torch is not None and torch.get_num_threads() > threads:
            torch.set_num_threads(threads)
        with _shared.numba_lock:
            return compiled(*arguments)

    return run


def thread_count() -> int:
    """The threads that one kernel may take."""
    return 1 if is_forked() or getattr(_this_thread, "is_worker", False) else _n_cores()


def _n_cores() -> int:
    """The number of cores to use.

    Follow torch, which follows `OMP_NUM_THREADS`, which joblib sets for its workers.
    """
    available = int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]
    torch = sys.modules.get("torch")
    if torch is not None:
        return min(available, torch.get_num_threads())
    asked = os.environ.get("OMP_NUM_THREADS", "")
    return min(available, int(asked) or 1) if asked.isdecimal() else available


def in_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """The results of independent calls, each run on one core. Unlike OpenMP, it works in a fork."""
    items = list(items)
    if min(len(items), _n_cores()) < 2 or getattr(_this_thread, "is_worker", False):
        with one_thread():
            return list(map(function, items))
    pool = ThreadPoolExecutor(_n_cores(), "", setattr, (_this_thread, "is_worker", True))
    try:
        with one_thread():
            return list(pool.map(function, items))
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def one_thread() -> Iterator[None]:
    """Hold BLAS and OpenMP to one thread, where their sums would depend on the thread count."""
    if getattr(_this_thread, "is_worker", False):
        yield
        return
    shared, own = _thread_pools(len(sys.modules))
    with _shared.one_blas_thread(shared.lib_controllers), own.limit(limits=1):
        yield


@lru_cache(1)
def _thread_pools(n_modules: int) -> tuple[ThreadpoolController, ThreadpoolController]:
    """The loaded BLAS and OpenMP libraries: those sized for the process, and those by thread.

    Finding them takes milliseconds, and only an import can add one.
    """
    pools = ThreadpoolController()
    shared = pools.select(threading_layer="pthreads")
    others = [pool.filepath for pool in pools.lib_controllers if pool not in shared.lib_controllers]
    return shared, pools.select(filepath=others)


def safe_after_fork(function: Callable[Given, Result]) -> Callable[Given, Result]:
    """Run the function on one thread in a forked worker."""

    @wraps(function)
    def run(*arguments: Given.args, **named: Given.kwargs) -> Result:
        with one_thread() if is_forked() else nullcontext():
            return function(*arguments, **named)

    return run

"""A folder of results keyed by content, shared by the jobs of a sweep."""

import contextlib
import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock
from scipy import sparse

from coverlearn._base import InputError, load_arrays, save_arrays, warn

# Raise this whenever a cached computation changes its result.
_VERSION = 1

Arrays = dict[str, np.ndarray]


def content_key(*parts: Any) -> str:
    """A digest of arrays by their content, and of anything else by its repr."""
    digest = hashlib.sha256(str(_VERSION).encode())
    for part in parts:
        if sparse.issparse(part):
            digest.update(content_key(part.shape, part.indptr, part.indices, part.data).encode())
        elif isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode())
            digest.update(np.ascontiguousarray(part).data)
        else:
            digest.update(f"({part!r})".encode())
    return digest.hexdigest()[:32]


@dataclass(frozen=True)
class ArrayCache:
    """Arrays on disk by key. Past `max_bytes`, those used longest ago are deleted."""

    folder: Path
    max_bytes: int

    def fetch(self, key: str, compute: Callable[[], Arrays]) -> Arrays:
        """The stored arrays; of several jobs that miss at once, one computes and the rest wait."""
        path = self.folder / f"{key}.npz"
        with contextlib.ExitStack() as held:
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                # Keys share 256 locks, so that lock files cannot pile up.
                held.enter_context(FileLock(self.folder / f"{key[:2]}.lock"))
            except OSError as error:
                warn(f"The cache at {self.folder} cannot be used ({error}).")
                return compute()
            with contextlib.suppress(InputError, OSError):
                arrays = load_arrays(path, _VERSION, "cache")
                path.touch()
                return arrays
            arrays = compute()
            try:
                self._store(path, arrays)
            except OSError as error:
                warn(f"The cache at {self.folder} cannot be written ({error}).")
            return arrays

    def _store(self, path: Path, arrays: Arrays) -> None:
        if sum(array.nbytes for array in arrays.values()) < self.max_bytes:
            save_arrays(path, _VERSION, arrays)
        entries = []
        for entry in self.folder.glob("[0-9a-f]" * 32 + ".npz"):
            with contextlib.suppress(FileNotFoundError):
                status = entry.stat()
                entries.append((status.st_mtime_ns, status.st_size, entry))
        kept_bytes = 0
        for _, size, entry in sorted(entries, reverse=True):
            kept_bytes += size
            if kept_bytes > self.max_bytes:
                entry.unlink(missing_ok=True)

"""Files that are written whole or not at all, and that carry a format version."""

import os
import uuid
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from coverlearn._base._errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same suffix; it replaces `path` if the block succeeds."""
    final = Path(path)
    final.parent.mkdir(parents=True, exist_ok=True)
    scratch = final.with_name(f".partial-{uuid.uuid4().hex[:8]}-{final.name}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(final)
    except OSError as error:
        # A failed write names no file, or else the scratch file.
        if error.errno and str(error.filename or scratch) == str(scratch):
            raise OSError(error.errno, error.strerror, str(final)) from error
        raise
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def save_arrays(path: PathLike, version: int, arrays: Mapping[str, Any]) -> None:
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        np.savez(file, allow_pickle=False, format_version=np.int64(version), **arrays)


def load_arrays(
    path: PathLike, version: int, kind: str, required: Sequence[str] = ()
) -> dict[str, np.ndarray]:
    """Read what `save_arrays` wrote. `kind` names the file's content in messages."""
    if not Path(path).is_file():
        raise InputError(f"There is no {kind} file at {path}.")
    try:
        with Path(path).open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
            arrays = {name: archive[name] for name in archive.files}
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, NotImplementedError) as error:
        raise InputError(f"{path} is truncated, damaged or not a {kind} file ({error}).") from error
    check_version(path, arrays.get("format_version"), version, kind)
    for name in required:
        if name not in arrays:
            raise InputError(f"{path} is not a {kind} file: it has no array {name!r}.")
    return arrays


def check_version(path: PathLike, found: Any, newest: int, kind: str) -> None:
    if found is None or np.ndim(found) != 0 or np.asarray(found).dtype.kind not in "iu":
        raise InputError(f"{path} is not a coverlearn {kind} file: it has no format version.")
    if found > newest:
        raise InputError(
            f"{path} has format version {found}, and this coverlearn reads {kind} files up to "
            f"version {newest}. Upgrade coverlearn to open it."
        )


def cache_folder() -> Path:
    """The cache folder: `COVERLEARN_CACHE` if set, else the user's. It may not exist yet."""
    chosen = os.environ.get("COVERLEARN_CACHE")
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("coverlearn")

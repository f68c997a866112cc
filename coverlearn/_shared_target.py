"""The first process of a DDP run hands its target to those that it starts, so only it infers."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from coverlearn.cover import Complex, Target

_VARIABLE = "COVERLEARN_SHARED_TARGET"


@contextmanager
def sharing(target: Target | None) -> Iterator[None]:
    if target is None or _VARIABLE in os.environ:
        yield
        return
    with TemporaryDirectory() as folder:
        path = Path(folder, "target.npz")
        facets = json.dumps([list(map(int, facet)) for facet in target.complex.facets])
        own: dict[str, Any] = {} if target.facet_of is None else {"facet_of": target.facet_of}
        np.savez(path, facets=facets, start=target.start, **own)
        os.environ[_VARIABLE] = str(path)
        try:
            yield
        finally:
            del os.environ[_VARIABLE]


def has_shared_target() -> bool:
    return _VARIABLE in os.environ


def shared_target() -> Target:
    with np.load(os.environ[_VARIABLE]) as stored:
        complex = Complex(json.loads(str(stored["facets"])))
        return Target(complex, stored["start"], stored.get("facet_of"))

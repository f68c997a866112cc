"""From a root as a user gives it, by a name or by rows of the whole data, to a rooted answer."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coverlearn._base import InputError, warn
from coverlearn.data import Dataset, root_named
from coverlearn.inference import InferredTopology
from coverlearn.inputs import by_row_ids

_TIP = re.compile(r"tip:(\d+)")


def check_root(root: Any, data: Dataset) -> None:
    """Refuse a name that means nothing in the data, before any work is done."""
    if root is not None and data._series is not None:
        raise InputError("A time series has its own time, and takes no root.")
    if isinstance(root, str) and not _TIP.fullmatch(root):
        root_named(data, root)


def rooted(
    found: InferredTopology | None, root: Any, data: Dataset, held_out: ArrayLike = ()
) -> InferredTopology:
    """The answer with a root. `data` is the whole, and the answer lacks its `held_out` rows."""
    if found is None:
        raise InputError("A root needs the topology. Make the run with infer=true.")
    if isinstance(root, str) and (tip := _TIP.fullmatch(root)):
        if not 1 <= int(tip[1]) <= len(found.tips):
            raise InputError(f"root={root} is not one of the {len(found.tips)} tips, from 1.")
        return found._rooted(found.tips[int(tip[1]) - 1])
    root = root_named(data, root) if isinstance(root, str) else root
    root, held_out = by_row_ids(root, data.row_ids, "root"), np.asarray(held_out, int)
    if np.shape(root) == (data.n_points,):
        root = np.delete(root, held_out)
    elif isinstance(root, int | np.integer) and len(held_out):
        if root in held_out:
            raise InputError(f"The root, row {root}, is held out. Choose another, or a label.")
        root = root - int(np.sum(held_out < root))
    return found._rooted(root)


def rooted_if_possible(
    found: InferredTopology | None, root: Any, data: Dataset, held_out: ArrayLike = ()
) -> InferredTopology | None:
    """A root that cannot be found gets a warning, so that it does not cost a finished fit."""
    try:
        return found if root is None else rooted(found, root, data, held_out)
    except InputError as error:
        warn(f"There is no pseudotime. {error}")
        return found

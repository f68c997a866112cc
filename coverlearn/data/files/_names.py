"""Columns by name or position."""

import difflib
import re
from collections.abc import Iterable, Sequence
from numbers import Integral

from coverlearn.data.files._cells import clean
from coverlearn.data.files._request import ColumnKey, ColumnKeys, Request, listing, quote

_RANGE = re.compile(r"(-?\d+)?:(-?\d+)?")


def distinct_names(names: Iterable[str]) -> list[str]:
    """Name the nameless by position, and number repeats as pandas does."""
    taken: dict[str, int] = {}
    for position, name in enumerate(names):
        base = unique = name or f"column {position}"
        while unique in taken:
            taken[base] += 1
            unique = f"{base}.{taken[base]}"
        taken[unique] = 0
    return list(taken)


def find_columns(
    request: Request, option: str, keys: ColumnKeys | None, names: Sequence[str], width: int
) -> list[int]:
    """The positions that names, positions and ranges such as ``2:10`` stand for."""
    if keys is None or keys is False:
        return []
    several = keys if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]
    position_of = {name: j for j, name in enumerate(names)}
    found = (j for key in several for j in _find(request, option, key, position_of, width))
    return list(dict.fromkeys(found))


def find_column(
    request: Request, option: str, key: ColumnKey | None, names: Sequence[str], width: int
) -> int | None:
    found = find_columns(request, option, key, names, width)
    if len(found) > 1:
        raise request.error(f"{option} must be one column, but {key!r} is {len(found)}.")
    return found[0] if found else None


def _find(
    request: Request, option: str, key: object, position_of: dict[str, int], width: int
) -> Sequence[int]:
    if isinstance(key, bool) or not isinstance(key, str | Integral):
        raise request.error(f"{option} takes column names or positions, not {key!r}.")
    text = clean(str(key))
    named = position_of.get(text)
    placed = (
        int(text) % width if re.fullmatch(r"-?\d+", text) and -width <= int(text) < width else None
    )
    if not isinstance(key, str) and None not in (named, placed) and named != placed:
        raise request.error(
            f"{option}={key} could be the column named {text!r} or the one at position {key}. "
            f"Give a range: {named}:{(named or 0) + 1} for the first, {key}:{int(text) + 1} for "
            "the second."
        )
    if named is not None:
        return [named]
    if placed is not None:
        return [placed]
    if ends := _RANGE.fullmatch(text):
        start, stop = (int(end) if end else None for end in ends.groups())
        if (stop or 0) <= width and (span := range(width)[start:stop]):
            return span
    alike = [j for name, j in position_of.items() if name.casefold() == text.casefold()]
    if len(alike) == 1:
        return alike
    close = difflib.get_close_matches(text, position_of, n=1)
    hint = f" Did you mean {quote(close[0])}?" if close else ""
    known = f"The names are {listing(map(quote, position_of), 12)}; p" if position_of else "P"
    raise request.error(
        f"{option}={key!r} is no column.{hint} {known}ositions run from 0 to {width - 1}."
    )

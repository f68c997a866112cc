"""A table as its file gave it, before any column has a role, and its columns by name."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any, Literal

import numpy as np

from coverlearn.data.files import _entries
from coverlearn.data.files._entries import clean, to_number
from coverlearn.data.files._request import ColumnKey, ColumnKeys, Request, listing, quote

SEPARATOR = "\0"
Kind = Literal["numbers", "text", "dates", "empty"]
_RANGE = re.compile(r"(-?\d+)?:(-?\d+)?")


def _floats(joined: str) -> np.ndarray | None:
    if "_" in joined:  # Python would read the id 2019_01 as 201901.
        return None
    entries = joined.split(SEPARATOR)
    try:
        return np.fromiter(map(float, entries), float, len(entries))
    except ValueError:
        return None


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    content: str | np.ndarray
    """An array of numbers, or the entries' text joined by `SEPARATOR`, to take little memory."""
    is_category: bool = False
    """The file says that it is no measurement, whatever the entries look like."""
    is_index: bool = False
    """The file says that it names the rows."""
    is_covariate: bool = False
    """It stands above or below the genes of a transposed table, and is named like none."""

    @classmethod
    def from_values(cls, name: object, values: Any, is_index: bool = False) -> "Column":
        """A column from a one-dimensional numpy array or a pandas column."""
        title = _entries.clean(str(name))
        if values.dtype.kind in "iuf":
            return cls(title, np.asarray(values), is_index=is_index)
        if isinstance(values, np.ndarray):
            entries = [v.decode(errors="replace") if isinstance(v, bytes) else v for v in values]
        else:
            entries = ["" if gap else v for v, gap in zip(values, values.isna(), strict=True)]
        text = SEPARATOR.join(str(entry).replace(SEPARATOR, "") for entry in entries)
        return cls(title, text, values.dtype.name == "category", is_index)

    def renamed(self, name: str) -> "Column":
        twin = replace(self, name=name)
        vars(twin).update(vars(self), name=name)  # Keeps what has been parsed.
        return twin

    def without(self, missing: Sequence[str]) -> "Column":
        """The column with gaps for the entries that stand for no value."""
        if not isinstance(self.content, str):
            return replace(self, content=with_gaps(self.content, missing))
        entries = self.entries()
        if self.plain_numbers is not None:
            rows = np.flatnonzero(np.isnan(with_gaps(self.plain_numbers, missing)))
            gaps = {entries[i] for i in rows}
        else:
            codes = {to_number(code, ".") for code in missing} - {None}
            gaps = {
                entry
                for entry in set(entries)
                if clean(entry) in missing or codes & {to_number(entry, mark) for mark in ".,"}
            }
        return replace(self, content=SEPARATOR.join("" if e in gaps else e for e in entries))

    def entries(self) -> list[str]:
        if isinstance(self.content, str):
            return self.content.split(SEPARATOR)
        return [str(value).removesuffix(".0") for value in self.content]

    def ids(self) -> np.ndarray:
        return np.array([_entries.clean(entry) for entry in self.entries()], dtype=str)

    def labels(self) -> np.ndarray:
        return np.array([_entries.to_label(entry) for entry in self.entries()], dtype=str)

    @cached_property
    def plain_numbers(self) -> np.ndarray | None:
        """The values, if every entry is a number as Python spells it. This is the quick path."""
        return _floats(self.content) if isinstance(self.content, str) else self.content

    @cached_property
    def comma_numbers(self) -> np.ndarray | None:
        """The values, if every entry is a number with a decimal comma."""
        if not isinstance(self.content, str) or "." in self.content or "," not in self.content:
            return None
        return _floats(self.content.replace(",", "."))

    @cached_property
    def kind(self) -> Kind:
        """The kind of most entries, so that a bad entry cannot turn numbers into text."""
        if self.plain_numbers is not None and not self.is_category:
            return "empty" if np.isnan(self.plain_numbers).all() else "numbers"
        if self.comma_numbers is not None and not self.is_category:
            return "numbers"
        filled = {
            entry: n for entry, n in Counter(self.entries()).items() if not _entries.is_gap(entry)
        }
        if not filled:
            return "empty"
        if self.is_category:
            return "text"
        half = sum(filled.values()) / 2
        if sum(n for entry, n in filled.items() if _entries.is_number(entry)) >= half:
            return "numbers"
        is_dates = sum(n for entry, n in filled.items() if _entries.is_date(entry)) > half
        return "dates" if is_dates else "text"

    @cached_property
    def n_distinct(self) -> int:
        """How many different values it holds, gaps aside."""
        return len(set(map(_entries.to_label, set(self.entries()))) - {""})

    def is_whole(self) -> bool:
        """Whether it holds numbers, all of them whole."""
        if self.plain_numbers is not None:
            return not (self.plain_numbers[np.isfinite(self.plain_numbers)] % 1).any()
        entries = {entry.strip().removesuffix(".0") for entry in self.entries()}
        return all(_entries.is_whole(entry) or _entries.is_gap(entry) for entry in entries)


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    n_rows: int
    has_header: bool = True
    row_numbers: np.ndarray | None = None
    """Each row's number as an editor or a spreadsheet shows it."""
    may_group_by_points: bool = False
    """Semicolons suggest a language in which 1.234 is a whole number."""
    turned: list[str] | None = None
    """For a transposed table, the file's column that each row was."""

    def row(self, i: int) -> str:
        if self.turned is not None:
            return f"column {self.turned[i]}"
        return f"row {i} (from 0)" if self.row_numbers is None else f"row {self.row_numbers[i]}"

    def place(self, i: int, column: Column) -> str:
        """Where an entry is in the file."""
        return f"{self.row(i)}, {'row' if self.turned else 'column'} {quote(column.name)}"


def with_gaps(values: np.ndarray, missing: Sequence[str]) -> np.ndarray:
    """Numbers with NaN for those that stand for no value."""
    codes = [code for text in missing if (code := to_number(text, ".")) is not None]
    # Single precision holds -999.9 only roughly.
    is_gap = np.isin(values, np.array(codes, values.dtype if values.dtype.kind == "f" else float))
    return np.where(is_gap, np.nan, values) if is_gap.any() else values


def as_keys(keys: Any) -> list[Any]:
    """An option's one value, or its several, as a list."""
    return list(keys) if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]


def is_position(key: object) -> bool:
    """Whether a key is no name, but a position or a range."""
    return not isinstance(key, str) or bool(re.fullmatch(r"[\d:-]+", key))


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
    position_of = {name: j for j, name in enumerate(names)}
    found = (j for key in as_keys(keys) for j in _find(request, option, key, position_of, width))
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

"""A table as its file gave it, before any column has a role."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from coverlearn.data.files import _cells

SEPARATOR = "\0"
Kind = Literal["numbers", "text", "dates", "empty"]


def _floats(joined: str) -> np.ndarray | None:
    if "_" in joined:  # Python would read the id 2019_01 as 201901.
        return None
    cells = joined.split(SEPARATOR)
    try:
        return np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return None


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    content: str | np.ndarray
    """An array of numbers, or the cells' text joined by `SEPARATOR`, which takes little memory."""
    is_category: bool = False
    """The file says that it is no measurement, whatever the cells look like."""
    is_index: bool = False
    """The file says that it names the rows."""

    @classmethod
    def from_values(cls, name: object, values: Any, is_index: bool = False) -> "Column":
        """A column from a one-dimensional numpy array or a pandas column."""
        title = _cells.clean(str(name))
        if values.dtype.kind in "iuf":
            return cls(title, np.asarray(values), is_index=is_index)
        if isinstance(values, np.ndarray):
            cells = [v.decode(errors="replace") if isinstance(v, bytes) else v for v in values]
        else:
            cells = ["" if gap else v for v, gap in zip(values, values.isna(), strict=True)]
        text = SEPARATOR.join(str(cell).replace(SEPARATOR, "") for cell in cells)
        return cls(title, text, values.dtype.name == "category", is_index)

    def renamed(self, name: str) -> "Column":
        twin = replace(self, name=name)
        vars(twin).update(vars(self), name=name)  # Keeps what has been parsed.
        return twin

    def cells(self) -> list[str]:
        if isinstance(self.content, str):
            return self.content.split(SEPARATOR)
        return [str(value).removesuffix(".0") for value in self.content]

    def ids(self) -> np.ndarray:
        return np.array([_cells.clean(cell) for cell in self.cells()], dtype=str)

    def labels(self) -> np.ndarray:
        return np.array([_cells.to_label(cell) for cell in self.cells()], dtype=str)

    @cached_property
    def plain_numbers(self) -> np.ndarray | None:
        """The values, if every cell is a number as Python spells it. This is the quick path."""
        return _floats(self.content) if isinstance(self.content, str) else self.content

    @cached_property
    def comma_numbers(self) -> np.ndarray | None:
        """The values, if every cell is a number with a decimal comma."""
        if not isinstance(self.content, str) or "." in self.content or "," not in self.content:
            return None
        return _floats(self.content.replace(",", "."))

    @cached_property
    def kind(self) -> Kind:
        """The kind of most cells, so that a bad cell cannot turn numbers into text."""
        if self.plain_numbers is not None and not self.is_category:
            return "empty" if np.isnan(self.plain_numbers).all() else "numbers"
        if self.comma_numbers is not None and not self.is_category:
            return "numbers"
        filled = {cell: n for cell, n in Counter(self.cells()).items() if not _cells.is_gap(cell)}
        if not filled:
            return "empty"
        if self.is_category:
            return "text"
        half = sum(filled.values()) / 2
        if sum(n for cell, n in filled.items() if _cells.is_number(cell)) >= half:
            return "numbers"
        is_dates = sum(n for cell, n in filled.items() if _cells.is_date(cell)) > half
        return "dates" if is_dates else "text"

    @cached_property
    def n_distinct(self) -> int:
        """How many different values it holds, gaps aside."""
        return len(set(map(_cells.to_label, set(self.cells()))) - {""})

    def is_whole(self) -> bool:
        """Whether it holds numbers, all of them whole."""
        if self.plain_numbers is not None:
            return not (self.plain_numbers[np.isfinite(self.plain_numbers)] % 1).any()
        cells = {cell.strip().removesuffix(".0") for cell in self.cells()}
        return all(_cells.is_whole(cell) or _cells.is_gap(cell) for cell in cells)


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    n_rows: int
    has_header: bool = True
    row_numbers: np.ndarray | None = None
    """Each row's number as an editor or a spreadsheet shows it."""
    may_group_by_points: bool = False
    """Semicolons suggest a language in which 1.234 is a whole number."""

    def row(self, i: int) -> str:
        return f"row {i} (from 0)" if self.row_numbers is None else f"row {self.row_numbers[i]}"

"""Find the header, and the first row of data, among a table's first rows."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from coverlearn.data.files._entries import (
    clean,
    is_counter,
    is_gap,
    is_number,
    is_whole,
    is_word,
    to_answer,
    to_number,
)
from coverlearn.data.files._request import Request, quote
from coverlearn.inputs import label_rank, names_a_gene, names_an_id

# A round bound on the work.
_MOST_COLUMNS_JUDGED = 200
_UNIT = re.compile(
    r"[(\[].*|%|°.|[a-zµμ]+/[a-zA-Z]+(?<!n/a)|[kcmµμun]?[gmlLsVAM]|min|Hz|years?|days?|units?"
)


class Row(NamedTuple):
    number: int
    """As an editor or a spreadsheet shows it."""
    entries: list[str]


@dataclass
class Top:
    """A table's first rows, and which of its columns hold numbers there."""

    rows: list[Row]
    width: int
    numeric: list[int]

    @classmethod
    def of(cls, rows: list[Row]) -> "Top":
        later = [row.entries for row in rows[len(rows) // 2 :]]
        widths = Counter(len(entries) for entries in later if any(map(is_number, entries)))
        width = widths.most_common(1)[0][0] if widths else len(later[0])
        regular = [entries for entries in later if len(entries) == width]
        numeric = [
            j
            for j in range(min(width, _MOST_COLUMNS_JUDGED))
            if sum(is_number(row[j]) for row in regular) > sum(is_word(row[j]) for row in regular)
        ]
        return cls(rows, width, numeric)

    def above_numbers(self, i: int) -> list[str]:
        """The entries of row i in the columns of numbers."""
        entries = self.rows[i].entries
        return [entries[j] if j < len(entries) else "" for j in self.numeric]

    def count(self, i: int) -> tuple[int, int]:
        """How many words and how many numbers row i has where numbers belong."""
        entries = self.above_numbers(i)
        return sum(map(is_word, entries)), sum(map(is_number, entries))


def find_header(request: Request, top: Top, delimiter: str | None) -> tuple[int | None, int]:
    """The positions in `top.rows` of the header, if there is one, and of the first row of data."""
    if not top.numeric:
        first = top.rows[0].entries
        is_answers = 2 * sum(to_answer(entry) is not None for entry in first) > len(first)
        is_headed = not is_answers if request.header is None else request.header
        return (0, 1) if is_headed else (None, 0)
    first_data = next((i for i in range(len(top.rows)) if _is_data(top, i)), 0)
    candidates = [i for i in range(first_data) if _is_names(top, i, delimiter)]
    if candidates and request.header is not False:
        header = _choose_names(top, candidates)
        start = header + 1
        # In a table that is to be transposed, a row of words is a column of text.
        while start < first_data and _is_units(top, start) and not request.transpose:
            start += 1
        return header, start

    start = next(i for i in range(first_data + 1) if i == first_data or not _is_title(top, i))
    has_header = request.header
    if has_header is None:
        has_header = _numbers_are_names(request, top, start, delimiter)
    return (start, start + 1) if has_header else (None, start)


def _is_data(top: Top, i: int) -> bool:
    words, numbers = top.count(i)
    return not words and 2 * numbers > len(top.numeric)


def _is_units(top: Top, i: int) -> bool:
    """Whether a row below the header gives units, or rules the header off."""
    words, numbers = top.count(i)
    filled = filter(None, map(clean, top.rows[i].entries))
    return not numbers and (
        words >= 2 or all(not c.strip("-=") or _UNIT.fullmatch(c) for c in filled)
    )


def _is_names(top: Top, i: int, delimiter: str | None) -> bool:
    words, numbers = top.count(i)
    entries = top.rows[i].entries
    if numbers:  # Such as age, weight, 2019.
        return words > numbers and all(is_whole(c) for c in top.above_numbers(i) if is_number(c))
    if len(entries) == top.width - 1 and (delimiter == " " or len(entries) == 1):
        # Either a title, or a header from R, which gives the column of row names no entry.
        return could_be_row_names([row.entries[0] for row in top.rows[len(top.rows) // 2 :]]) and (
            len(entries) > 1 or entries[0].isidentifier()
        )
    is_prose = delimiter == " " and len(entries) != top.width
    return 2 * words > len(top.numeric) and not is_prose


def _is_title(top: Top, i: int) -> bool:
    filled = [entry for entry in top.rows[i].entries if entry.strip()]
    is_short = len(filled) <= min(2, top.width - 1) and not any(map(is_gap, filled))
    is_prose = len(top.rows[i].entries) != top.width and 2 * sum(map(is_word, filled)) > len(filled)
    return is_word(filled[0]) and (
        is_prose or (is_short and top.count(i)[1] * 2 < len(top.numeric))
    )


def _choose_names(top: Top, candidates: list[int]) -> int:
    """The header row that holds the columns' names.

    Among group names, column names and units, the column names differ most from each other.
    """
    block = [candidates[-1]]
    for i in reversed(candidates[:-1]):
        if top.rows[i].number + 1 == top.rows[block[0]].number:
            block.insert(0, i)

    def merit(i: int) -> tuple[int, ...]:
        names = set(map(clean, top.rows[i].entries)) - {""}
        fits = top.width - 1 <= len(top.rows[i].entries) <= top.width
        units = sum(bool(_UNIT.fullmatch(name)) for name in names)
        # Over one column of numbers, a second word is a bad entry rather than a second header.
        order = i if len(top.numeric) > 1 else -i
        return fits, not top.count(i)[1], 2 * len(names) - units, order

    return max(block, key=merit)


def _numbers_are_names(request: Request, top: Top, i: int, delimiter: str | None) -> bool:
    """Whether a first row that holds numbers is a header all the same."""
    row, below = top.rows[i], top.rows[i + 1 :]
    entries = [entry.strip() for entry in row.entries]
    if not below:
        return False
    numbers = [entry for entry in entries if is_number(entry)]
    words = [entry for entry in top.above_numbers(i) if is_word(entry)]
    first_column = [other.entries[0].strip() for other in below]
    names = entries if len(entries) == top.width - 1 else entries[1:]
    if len(below) > 2 and names[: len(below)] == first_column and _all_differ(first_column):
        return not is_number(entries[0]) or names is entries  # A square table with row names.
    if not entries[0] and could_be_row_names(first_column):
        return True
    if all(map(is_whole, numbers)) or _rises(numbers):
        others = {entry.strip() for other in below for entry in other.entries}
        if any(_heads_a_column(c) and c not in others for c in entries):
            return True

    if len(numbers) > 1 and numbers[0] == "0" and is_counter(numbers) and delimiter != " ":
        # The names that pandas gives to the columns of an array.
        later = (entry for k in range(i + 1, len(top.rows)) for entry in top.above_numbers(k))
        if len(numbers) > 4 or words or not all(map(is_whole, later)):
            return True
        suspicion = f"holds {', '.join(numbers)}, which may be data or the names that pandas gives"
    elif words and len(entries) == top.width:
        suspicion = f"has {quote(words[0])} among numbers, which is a column name or a bad entry"
    elif len(numbers) >= 8 and _rises(numbers) and not any(_rises(r.entries) for r in below):
        suspicion = "rises steadily as no other row does, like wavelengths or years used as names"
    elif (is_word(entries[0]) or request.transpose) and _alone_is_whole(numbers, below):
        suspicion = "alone holds whole numbers, like hours used as names"
    else:
        return False
    raise request.error(f"row {row.number} {suspicion}. Set header=true or header=false.")


def _heads_a_column(entry: str) -> bool:
    return names_an_id(entry) or names_a_gene(entry) or label_rank(entry) > 0


def _alone_is_whole(numbers: list[str], below: list[Row]) -> bool:
    rows = (filter(is_number, row.entries) for row in below)
    is_varied = len(numbers) >= 6 and len(set(numbers)) > 2 and all(map(is_whole, numbers))
    return is_varied and not any(all(map(is_whole, row)) for row in rows)


def could_be_row_names(entries: list[str]) -> bool:
    return _all_differ(entries) and all(is_whole(entry) or is_word(entry) for entry in entries)


def _all_differ(entries: list[str]) -> bool:
    return len(set(entries)) == len(entries)


def _rises(entries: list[str]) -> bool:
    values = (to_number(entry.replace(",", "."), ".") for entry in entries)
    return all(a < b for a, b in pairwise(value for value in values if value is not None))

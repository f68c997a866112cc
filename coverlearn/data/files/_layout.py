"""From rows of entries to a table's columns, without the titles, comments and totals."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from coverlearn.data.files._entries import StoredNumber, clean, is_number, is_word
from coverlearn.data.files._header import Row, Top, could_be_row_names, find_header
from coverlearn.data.files._request import Request, listing, quote
from coverlearn.data.files._table import SEPARATOR, Column, Table

# Round bounds on how long the notes above and below a table are taken to be.
_TOP_ROWS = 100
_FOOTER_ROWS = 10
# A bound on the entries that are held as text at once.
_BLOCK_ENTRIES = 2**17
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|mean|average|median|gesamt|summe|totale|totaal|合计|合計|итого):?",
    re.IGNORECASE,
)


def table_from_rows(request: Request, rows: Iterable[Row], delimiter: str | None = None) -> Table:
    """The table among a file's rows. `delimiter` is None for the rows of a spreadsheet."""
    comments: list[Row] = []
    remaining = _without_comments(rows, comments, delimiter)
    first_rows = list(islice(remaining, _TOP_ROWS))
    if not first_rows:
        raise request.error("the file holds no data.")
    top = Top.of(first_rows)
    header, start = find_header(request, top, delimiter)
    if start == len(first_rows):
        raise request.error("there is a header, but no row of data below it.")

    names_row = None if header is None else first_rows[header]
    if names_row is None and request.header is not False:
        names_row = _commented_header(comments, first_rows[start], top.width, delimiter)
    names = [""] * top.width if names_row is None else _names(request, names_row, top, start)
    skipped = [row for row in first_rows[:start] if row is not names_row]
    body = _without_footer(request, chain(first_rows[start:], remaining), top, skipped)
    if request.keeps_blank_rows and top.width == 1:
        body = _with_blank_rows(body, comments)
    columns, row_numbers = _gather(request, body, names)

    request.note(
        "There is no header." if names_row is None else f"Row {names_row.number} is the header."
    )
    skipped += [row for row in comments if names_row is None or row.number != names_row.number]
    if skipped:
        shown = (
            f"{row.number} ({quote(' '.join(row.entries).strip())})" for row in sorted(skipped)
        )
        request.note(f"Left out as no data: row {listing(shown, 5)}.")
    return Table(columns, len(row_numbers), names_row is not None, row_numbers, delimiter == ";")


def _without_comments(
    rows: Iterable[Row], comments: list[Row], delimiter: str | None
) -> Iterator[Row]:
    for row in rows:
        first = row.entries[0].strip()
        # "#N/A", "#12" and a column named "#" are entries, not comments.
        if first[:1] == "#" and (first[1:2] in (" ", "#") or (delimiter == " " and first == "#")):
            comments.append(row)
        else:
            yield row


def _with_blank_rows(rows: Iterable[Row], comments: list[Row]) -> Iterator[Row]:
    last = None
    for row in rows:
        skipped = range(0) if last is None else range(last + 1, row.number)
        yield from (Row(n, [""]) for n in skipped if all(c.number != n for c in comments))
        yield row
        last = row.number


def _commented_header(
    comments: list[Row], first_data: Row, width: int, delimiter: str | None
) -> Row | None:
    """The column names in a comment, where `numpy.savetxt` writes them."""
    for number, (first, *rest) in comments:
        first = first.lstrip("# ")
        names = rest if delimiter == " " and not first else [first, *rest]
        if (
            number + 1 == first_data.number
            and len(names) == width
            and not any(map(is_number, names))
        ):
            return Row(number, names)
    return None


def _names(request: Request, header: Row, top: Top, start: int) -> list[str]:
    names = [" ".join(clean(entry).split()) for entry in header.entries]
    body = [row.entries for row in top.rows[start:] if len(row.entries) == top.width]
    if not any(entry.strip() for entries in body for entry in entries[len(names) :]):
        return names
    if len(names) == top.width - 1 and could_be_row_names([entries[0] for entries in body]):
        return ["", *names]
    raise request.error(
        f"the header in row {header.number} has {len(names)} entries, but the rows below have "
        f"{top.width}. Check delimiter, or leave that row out with skip_rows={header.number}."
    )


def _without_footer(
    request: Request, rows: Iterable[Row], top: Top, skipped: list[Row]
) -> Iterator[Row]:
    held: deque[Row] = deque()
    n_held = _FOOTER_ROWS if request.skip_footer is None else request.skip_footer
    for row in rows:
        held.append(row)
        if len(held) > n_held:
            yield held.popleft()
    if request.skip_footer is not None:
        skipped += held
        return
    while len(held) > 1 and _is_footer(held[-1], held[-2], [*top.rows, *held], top.width):
        skipped.append(held.pop())
    yield from held


def _is_footer(row: Row, before: Row, others: list[Row], width: int) -> bool:
    filled = [entry.strip() for entry in row.entries if entry.strip()]
    if _SUMMARY.fullmatch(filled[0]):
        # "average" may also be a grade that other rows have too.
        return not any(filled[0] in other.entries for other in others if other is not row)
    if width == 1 or not all(map(is_word, filled)):
        return False
    stands_apart = row.number > before.number + 1 or (len(filled) == 1 and " " in filled[0])
    return stands_apart or filled[0].startswith(("```", "#"))


def _gather(
    request: Request, rows: Iterator[Row], names: list[str]
) -> tuple[list[Column], np.ndarray]:
    """Turn rows into columns a block at a time, so that few entries are Python objects at once."""
    width = len(names)
    pieces: list[list[str]] = [[] for _ in names]
    stored = set(range(width))
    numbers: list[int] = []
    short: list[int] = []
    while block := list(islice(rows, 32 + _BLOCK_ENTRIES // width)):
        numbers += [row.number for row in block]
        request.check_size(len(numbers), width)
        short += [row.number for row in block if len(row.entries) < width]
        even = (
            row.entries if len(row.entries) == width else _fitted(request, row, width)
            for row in block
        )
        for j, entries in enumerate(zip(*even, strict=True)):
            pieces[j].append(SEPARATOR.join(entries))
            if j in stored and not all(
                isinstance(entry, StoredNumber) or not entry for entry in entries
            ):
                stored.remove(j)
    if not numbers:
        raise request.error("no row of data is left. Check skip_rows and skip_footer.")
    if 0 < len(short) < len(numbers):
        request.note(f"Entries missing from the end of row {listing(short, 5)} count as empty.")

    columns = []
    for j, name in enumerate(names):
        column = Column(name, SEPARATOR.join(pieces[j]))
        pieces[j].clear()
        columns.append(_as_stored(column) if j in stored else column)
    return columns, np.array(numbers)


def _fitted(request: Request, row: Row, width: int) -> list[str]:
    if any(map(str.strip, row.entries[width:])):
        raise request.error(
            f"row {row.number} has {len(row.entries)} entries, but the table has {width} columns. "
            "Put quotation marks around an entry that holds the delimiter, or check delimiter."
        )
    return row.entries[:width] + [""] * (width - len(row.entries))


def _as_stored(column: Column) -> Column:
    entries = column.entries()
    if all(entry.isdecimal() and len(entry) < 19 for entry in entries):
        return Column(column.name, np.array(entries, dtype=np.int64))
    return Column(column.name, np.array([entry or "nan" for entry in entries], dtype=float))

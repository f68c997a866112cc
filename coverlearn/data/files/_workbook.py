"""Excel workbooks."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

from coverlearn.data.files._entries import StoredNumber, is_number
from coverlearn.data.files._header import Row
from coverlearn.data.files._layout import table_from_rows
from coverlearn.data.files._request import Request, listing, quote
from coverlearn.data.files._table import Table

# A round bound on the work.
_ROWS_JUDGED = 50
# No entry with a value takes less XML.
_LEAST_BYTES_PER_ENTRY = 8


def read_workbook(request: Request) -> Table:
    return table_from_rows(request, workbook_rows(request))


def workbook_rows(request: Request) -> list[Row]:
    """The chosen sheet's rows that hold anything, all of one width."""
    with zipfile.ZipFile(request.path) as archive:
        request.check_size(max(p.file_size for p in archive.infolist()) // _LEAST_BYTES_PER_ENTRY)
    rows, width = [], 0
    with _open(request) as book:
        sheet = _choose_sheet(request, book)
        for row in _rows(sheet):
            if row.number > request.skip_rows:
                rows.append(row)
                width = max(width, len(row.entries))
                request.check_size(len(rows), width)
    _check_formulas(request, sheet.title, rows)
    margin = min(
        (next(j for j, c in enumerate(row.entries) if c.strip()) for row in rows), default=0
    )
    return [
        Row(number, entries[margin:] + [""] * (width - len(entries))) for number, entries in rows
    ]


@contextmanager
def _open(request: Request, results: bool = True) -> Iterator[Any]:
    import openpyxl

    # An open file, because openpyxl would judge a path by its suffix.
    with request.path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # About styles, which aren't used.
        with closing(openpyxl.load_workbook(file, read_only=True, data_only=results)) as book:
            yield book


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs declare a wrong size, which would cut the table.
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        entries = list(map(_text, values))
        while entries and not entries[-1].strip():
            entries.pop()
        if entries:
            yield Row(number, entries)


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(repr(value).removesuffix(".0"))
    return "" if value is None else str(value).replace("\0", "")


def _choose_sheet(request: Request, book: Any) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    wanted = request.sheet
    if str(wanted) in sheets and wanted is not None:
        chosen = sheets[str(wanted)]
    elif isinstance(wanted, int) and 0 <= wanted < len(sheets):
        chosen = book.worksheets[wanted]
    elif wanted is not None:
        raise request.error(f"there is no sheet {wanted!r}, only {listing(map(quote, sheets))}.")
    else:
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        tables = [sheet for sheet in visible if len(visible) > 1 and _holds_numbers(sheet)]
        if len(tables) > 1:
            titles = listing(quote(sheet.title) for sheet in tables)
            raise request.error(f"several sheets hold numbers: {titles}. Choose one with sheet.")
        chosen = (tables or visible or book.worksheets)[0]
    if len(sheets) > 1:
        request.note(f"Of {len(sheets)} sheets, {quote(chosen.title)} was read.")
    return chosen


def _holds_numbers(sheet: Any) -> bool:
    return sum(any(map(is_number, row.entries)) for row in islice(_rows(sheet), _ROWS_JUDGED)) >= 3


def _check_formulas(request: Request, title: str, rows: list[Row]) -> None:
    """Refuse formulas that have no stored result.

    A script may write formulas without results. Their column would pass for an empty one.
    """
    top = [row.entries for row in rows[:_ROWS_JUDGED]]
    body = top[len(top) // 2 :]
    if all(len(entries) == len(top[0]) and all(entries) for entries in top):
        return
    with _open(request, results=False) as book:
        for number, entries in islice(_rows(book[title]), _ROWS_JUDGED):
            for j, entry in enumerate(entries):
                if entry.startswith("=") and not any("".join(row[j : j + 1]) for row in body):
                    request.doubt(
                        f"Row {number} has the formula {quote(entry)}, but its column has no "
                        "stored results. Open the file in a spreadsheet program and save it."
                    )
                    return

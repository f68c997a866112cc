"""What the text of one cell can be: a number in either spelling, a date, a gap, or a word."""

import re
import unicodedata

_NO_LABEL = frozenset({"", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null"})
_NO_NUMBER = frozenset(word.lower() for word in _NO_LABEL) | {"none", "-", "--", "?", "."}

OTHER_MARK = {".": ",", ",": "."}
_GROUPERS = " '’"


def _number_pattern(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{OTHER_MARK[mark]}{_GROUPERS}]\d{{3}})+"
    # "1." is a number, as numpy prints it; "1," is the start of a list.
    fraction = r"\.\d*" if mark == "." else r",\d+"
    return re.compile(
        rf"[+-]?(?:(?:{grouped}|\d+)(?:{fraction})?|[{mark}]\d+)(?:[eEdD][+-]\d+|[eE]\d+)?"
    )


_NUMBER = {mark: _number_pattern(mark) for mark in OTHER_MARK}
_TO_PYTHON = {
    mark: str.maketrans(mark + "dD", ".ee", other + _GROUPERS) for mark, other in OTHER_MARK.items()
}
_INFINITY = re.compile(r"[+-]?(inf|infinity|∞)", re.IGNORECASE)
_MONTH = r"(\d{1,2}|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*)"
_DATE = re.compile(
    rf"(\d{{1,4}}[-/. ]{_MONTH}[-/. ]\d{{1,4}}|{_MONTH} \d{{1,2}}, \d{{4}}|\d{{1,2}}:\d\d)"
    r"([ T:].*)?",
    re.IGNORECASE,
)


class StoredNumber(str):
    """A cell that its file stores as a number, so that its spelling is beyond doubt."""


def clean(cell: str) -> str:
    """The text without stray spaces, and with accents stored one way."""
    return unicodedata.normalize("NFC", cell.strip())


def _plain(cell: str) -> str:
    """Full-width digits, no-break spaces and the typographic minus as their ASCII twins."""
    if cell.isascii():
        return cell.strip()
    # Not NFKC throughout, which would turn 10² into 102.
    twins = (
        c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in cell
    )
    return "".join(twins).replace("−", "-").strip()


def to_number(cell: str, mark: str) -> float | None:
    """The cell's value if `mark` is the decimal mark; None if it is then no number."""
    text = _plain(cell)
    return float(text.translate(_TO_PYTHON[mark])) if _NUMBER[mark].fullmatch(text) else None


def is_number(cell: str) -> bool:
    text = _plain(cell)
    return any(pattern.fullmatch(text) for pattern in (*_NUMBER.values(), _INFINITY))


def is_whole(cell: str) -> bool:
    return cell.strip().removeprefix("-").isdecimal()


def is_gap(cell: str) -> bool:
    """Whether the cell says that a number is missing."""
    return cell.strip().lower() in _NO_NUMBER


def is_word(cell: str) -> bool:
    return not is_gap(cell) and not is_number(cell)


def to_answer(cell: str) -> float | None:
    """A cell as 1 for true or yes, and 0 for false or no."""
    return {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}.get(clean(cell).lower())


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell.strip()))


def to_label(cell: str) -> str:
    text = clean(cell)
    return "" if text in _NO_LABEL else text


def is_counter(cells: list[str]) -> bool:
    """Whether the cells count up in ones, from 0 or 1."""
    start = 0 if cells and cells[0].strip() == "0" else 1
    return bool(cells) and all(cell.strip() == str(i) for i, cell in enumerate(cells, start))

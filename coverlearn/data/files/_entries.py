"""What the text of one entry can be: a number in either spelling, a date, a gap, or a word."""

import re
import unicodedata

_NO_LABEL = frozenset({"", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null"})
_NO_NUMBER = frozenset(word.lower() for word in _NO_LABEL) | {"none", "--", *"-–—?."}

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
_CURRENCY = re.compile(r" *[$€£¥₹] *")
_INFINITY = re.compile(r"[+-]?(inf|infinity|∞)", re.IGNORECASE)
_MONTH = r"(\d{1,2}|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*)"
_DATE = re.compile(
    rf"(\d{{1,4}}[-/. ]{_MONTH}[-/. ]\d{{1,4}}|{_MONTH} \d{{1,2}}, \d{{4}}|\d{{1,2}}:\d\d)"
    r"([ T:].*)?",
    re.IGNORECASE,
)


class StoredNumber(str):
    """An entry that its file stores as a number, so that its spelling is beyond doubt."""


def clean(entry: str) -> str:
    """The text without stray spaces, and with accents stored one way."""
    return unicodedata.normalize("NFC", entry.strip())


def _plain(entry: str) -> str:
    """Full-width digits, no-break spaces and the typographic minus as their ASCII twins."""
    if entry.isascii():
        return entry.strip()
    # Not NFKC throughout, which would turn 10² into 102.
    twins = (
        c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in entry
    )
    return "".join(twins).replace("−", "-").replace("–", "-").strip()


def _signed(entry: str) -> str:
    """A plain entry, with an accountant's ($0.78) or 0.78- as -0.78."""
    text = _CURRENCY.sub("", _plain(entry))
    if text[-1:] == ")" and text[:1] == "(":
        return "-" + text[1:-1].strip()
    return "-" + text[:-1].strip() if text[-1:] == "-" else text


def to_number(entry: str, mark: str) -> float | None:
    """The entry's value if `mark` is the decimal mark; None if it is then no number."""
    text = _signed(entry)
    return float(text.translate(_TO_PYTHON[mark])) if _NUMBER[mark].fullmatch(text) else None


def is_number(entry: str) -> bool:
    text = _signed(entry)
    return any(pattern.fullmatch(text) for pattern in (*_NUMBER.values(), _INFINITY))


def is_whole(entry: str) -> bool:
    return entry.strip().removeprefix("-").isdecimal()


def is_gap(entry: str) -> bool:
    """Whether the entry says that a number is missing."""
    return entry.strip().lower() in _NO_NUMBER


def is_word(entry: str) -> bool:
    return not is_gap(entry) and not is_number(entry)


def to_answer(entry: str) -> float | None:
    """An entry as 1 for true or yes, and 0 for false or no."""
    return {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}.get(clean(entry).lower())


def is_date(entry: str) -> bool:
    return bool(_DATE.fullmatch(entry.strip()))


def to_label(entry: str) -> str:
    text = clean(entry)
    return "" if text in _NO_LABEL else text


def is_counter(entries: list[str]) -> bool:
    """Whether the entries count up in ones, from 0 or 1."""
    start = 0 if entries and entries[0].strip() == "0" else 1
    return bool(entries) and all(entry.strip() == str(i) for i, entry in enumerate(entries, start))

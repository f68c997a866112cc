"""From a text file's bytes, whatever their compression and encoding, to rows of entries."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import IO, Any

from coverlearn._base import InputError
from coverlearn.data.files._entries import is_number, is_word
from coverlearn.data.files._layout import Row, table_from_rows
from coverlearn.data.files._request import Request, quote
from coverlearn.data.files._table import Table

_OPENERS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
# UTF-32 comes first: its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "gb18030", "cp932", "cp949", "big5"]
# A short number and its delimiter. It turns the limit on values into one on unpacked bytes.
_BYTES_PER_VALUE = 4
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "whitespace": " "}
_UNSPLIT = "\0"
# Round bounds on the corner of the file from which its format is told.
_SAMPLE_ROWS = 100
_SAMPLE_COLUMNS = 200


def read_utf8(request: Request) -> bytes:
    """The file's text, as UTF-8 without a byte-order mark."""
    data = _decompressed(request)
    encoding = request.encoding or _marked_encoding(data)
    if encoding is not None:
        data = _decode(request, data, encoding).encode(errors="replace")
    start = data[:4096]
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 100:
        raise request.error("this is neither text nor one of the binary formats that can be read.")
    if not _is_utf8(data):
        data = _decode_by_guess(request, data).encode()
    # Padding from fixed-width exports, marks left inside joined files, and DOS's end of file.
    return data.replace(b"\0", b"").replace(codecs.BOM_UTF8, b"").removesuffix(b"\x1a")


def lines_of(utf8: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(utf8), encoding="utf-8")


def opened(path: Path) -> IO[bytes]:
    """The file's bytes, decompressed if need be."""
    with path.open("rb") as file:
        start = file.read(8)
    opener = next((opener for magic, opener in _OPENERS.items() if re.match(magic, start)), open)
    return opener(path, "rb")


def _decompressed(request: Request) -> bytes:
    most, content = _BYTES_PER_VALUE * request.max_values, io.BytesIO()
    with opened(request.path) as file:
        while block := file.read(2**22):
            content.write(block)
            if content.tell() > most:
                raise request.error(
                    f"the text is longer than {most:,} bytes. If there is memory for that, raise "
                    "max_values."
                )
    return content.getvalue()


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside every digit.
    even, odd = data[0:2000:2], data[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) <= len(letters) / 10:
            return encoding
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _decode(request: Request, data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError as error:
        raise request.error(f"{encoding!r} is no known encoding; try utf-8 or cp1252.") from error
    except UnicodeDecodeError as error:
        row = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise request.error(
            f"row {row} is not valid {encoding}. The file is cut short, or needs another encoding."
        ) from error


def _decode_by_guess(request: Request, data: bytes) -> str:
    """Text in the code page that suits it best.

    Code pages agree on digits, so a wrong guess can spoil names but not numbers.
    """
    text = data.decode(errors="surrogateescape")
    n_stray = len(_STRAY_BYTE.findall(text))
    if len(re.findall(r"[^\x00-\x7f]", text)) > 3 * n_stray:
        guess = "UTF-8 with stray cp1252 bytes"
        text = _STRAY_BYTE.sub(lambda c: bytes([ord(c[0]) & 255]).decode("cp1252", "replace"), text)
    else:
        guess = _code_page(data)
        text = data.decode(guess, "replace")
    row, line = next(
        ((row, line) for row, line in enumerate(text.splitlines(), 1) if not line.isascii()),
        (1, ""),
    )
    example = max(re.split(r"[,;\t]", line), key=lambda entry: not entry.isascii())
    request.doubt(
        f"The text is not valid UTF-8 and was read as {guess}: row {row} has {quote(example)}. "
        "If that is wrong, set encoding."
    )
    return text


def _code_page(data: bytes) -> str:
    # Detectors do badly on a few accents among ASCII letters, which nearly always mean cp1252.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    entries = dict.fromkeys(
        entry for entry in re.split(rb'[,;"\t\r\n]', data) if not entry.isascii()
    )
    best = from_bytes(b" ".join(entries), cp_isolation=_CODE_PAGES).best()
    return "cp1252" if best is None else best.encoding


def read_text_table(request: Request) -> Table:
    rows, delimiter = text_rows(request)
    return table_from_rows(request, rows, delimiter)


def text_rows(request: Request, of_labels: bool = False) -> tuple[Iterator[Row], str]:
    """The rows that hold anything, and the delimiter that was used."""
    utf8 = read_utf8(request)
    skip, delimiter = request.skip_rows, request.delimiter
    if told := re.match(rb'"?sep=([ -~\t])"?[,;\t]*[\r\n]', utf8):  # A line for Excel.
        skip, delimiter = max(skip, 1), delimiter or told[1].decode()
    if request.path.suffix.lower() == ".pts" and re.match(rb"\s*\d+\s*[\r\n]", utf8):
        utf8 = _without_scan_counts(request, utf8)
    if delimiter is None:
        lines = (line for line in islice(lines_of(utf8), skip, None) if line.strip())
        sample = list(islice((line for line in lines if line[:2] != "# "), _SAMPLE_ROWS))
        delimiter = _guess_delimiter(request, sample, of_labels)
    return _split(request, islice(lines_of(utf8), skip, None), delimiter, skip), delimiter


def _without_scan_counts(request: Request, utf8: bytes) -> bytes:
    """The lines of a pts file, with each scan's number of points left blank."""
    count_line = rb"(?m)^[ \t]*(\d+)[ \t]*\r?$"
    parts = re.split(count_line, utf8)
    for declared, scan in zip(parts[1::2], parts[2::2], strict=True):
        if (found := sum(bool(line.strip()) for line in scan.splitlines())) != int(declared):
            raise request.error(f"a scan declares {int(declared):,} points, and has {found:,}.")
    return b"".join(parts[::2])


def _split(request: Request, lines: Iterable[str], delimiter: str, skipped: int) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # A strict reader would refuse the space in `"a" ,1`, so open quotes are looked for below.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = skipped + 1
    try:
        for entries in reader:
            last = skipped + reader.line_num
            if last > number and any(_holds_later_rows(entry, delimiter) for entry in entries):
                raise csv.Error("a quotation mark is not closed")
            if any(map(str.strip, entries)):
                yield Row(number, entries)
            number = last + 1
    except csv.Error as error:
        raise request.error(
            f"row {number} cannot be split into entries ({error}). Check its quotation marks."
        ) from error


def _holds_later_rows(entry: str, delimiter: str) -> bool:
    """Whether an entry's later lines are rows of numbers rather than more of its text."""
    pieces = [piece for line in entry.splitlines()[1:] for piece in line.split(delimiter)]
    return sum(map(is_number, pieces)) >= max(2, len(pieces) / 2)


class _Trial:
    """How the later half of the sample, which is past any title, splits at one delimiter."""

    def __init__(self, request: Request, sample: list[str], delimiter: str) -> None:
        rows: list[list[str]] = []
        with suppress(InputError):
            rows.extend(row.entries for row in _split(request, sample, delimiter, 0))
        rows = rows[len(rows) // 2 :] or [[""]]
        self.width, n_regular = Counter(map(len, rows)).most_common(1)[0]
        self.is_even = n_regular == len(rows)
        self.splits = self.width > 1
        self.rows = [row[:_SAMPLE_COLUMNS] for row in rows if len(row) == self.width]
        entries = [entry for row in self.rows for entry in row]
        self.numbers = list(filter(is_number, entries))
        self.n_words = sum(map(is_word, entries))
        self.has_numbers = self.splits and 2 * len(self.numbers) >= len(self.rows)


def _may_be_one_column(sample: list[str]) -> bool:
    is_headed = len(sample) > 1 and sample[0].strip(' "\n').isidentifier()
    has_commas = any("," in line for line in sample)
    return is_headed and has_commas and all(re.fullmatch(r"-?\d+(,\d+)?\s*", s) for s in sample[1:])


def _guess_delimiter(request: Request, sample: list[str], of_labels: bool) -> str:
    trials = {d: _Trial(request, sample, d) for d in DELIMITERS.values()}
    spaces = trials.pop(" ")
    if request.decimal == "," and '"' not in "".join(sample[1:]):
        del trials[","]
    elif not of_labels and _may_be_one_column(sample):
        raise request.error(
            f"{quote(sample[1].strip())} may be one number or two, as the first row has one entry. "
            "Set decimal=comma, or delimiter=comma."
        )
    splitting = [d for d, trial in trials.items() if trial.splits]
    if of_labels:
        # Spaces and commas also stand inside labels, so they must split every row alike.
        has_ids = spaces.width == 2 and len({row[0] for row in spaces.rows}) == len(spaces.rows) > 2
        even = (d for d in splitting if trials[d].is_even)
        return next(even, " " if has_ids and spaces.is_even else _UNSPLIT)
    best = next((d for d in splitting if trials[d].has_numbers), None)
    if best is None:
        return " " if spaces.has_numbers else next(iter(splitting), _UNSPLIT)
    # Tabs mixed with spaces, or spaces between numbers that have decimal commas.
    if spaces.has_numbers and spaces.is_even:
        if spaces.n_words == 0 and (trials[best].n_words or not trials[best].is_even):
            return " "
        if best == "," and sum("," in entry for entry in spaces.numbers) > len(spaces.rows):
            return " "
    return best

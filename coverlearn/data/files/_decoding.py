"""From a text file's bytes to its lines, whatever its compression and encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from coverlearn.data.files._request import Request, quote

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
    example = max(re.split(r"[,;\t]", line), key=lambda cell: not cell.isascii())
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

    cells = dict.fromkeys(cell for cell in re.split(rb'[,;"\t\r\n]', data) if not cell.isascii())
    best = from_bytes(b" ".join(cells), cp_isolation=_CODE_PAGES).best()
    return "cp1252" if best is None else best.encoding

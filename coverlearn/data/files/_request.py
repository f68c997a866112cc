"""What the user asked a reader for, and what the reader has to say back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from coverlearn._base import InputError, warn
from coverlearn.data._dataset import MAX_VALUES, check_size

ColumnKey = str | int
ColumnKeys = ColumnKey | Sequence[ColumnKey]


@dataclass
class Request:
    """A file to read, with the options that `read_file` documents."""

    path: Path
    features: ColumnKeys | None = None
    exclude: ColumnKeys | None = None
    label: ColumnKey | None = None
    row_id: ColumnKey | None = None
    drop_incomplete: bool = False
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip_rows: int = 0
    skip_footer: int | None = None
    sheet: str | int | None = None
    key: str | None = None
    max_values: int = MAX_VALUES
    content: str = "points"
    keeps_blank_rows: bool = False
    """In a series of one column, a blank row between others is a time step without a value."""
    normalize_counts: bool | None = None
    has_no_summary: bool = False
    """Whether the notes will not be printed, so that a guess must be a warning."""
    may_hold_counts: bool = False
    """Set by a reader whose format is one for counts of genes."""
    notes: list[str] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)

    def guess(self, sentence: str) -> None:
        """Add a note about a choice that decides the answer."""
        (self.doubt if self.has_no_summary else self.note)(sentence)

    def doubt(self, sentence: str) -> None:
        """Add a note about a guess that may well be wrong."""
        self.notes.append(sentence)
        warn(f"{self.path.name}: {sentence}")

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path.name}: {message}")

    def check_size(self, *shape: int) -> None:
        check_size(self.path.name, shape, self.max_values)


def quote(text: str) -> str:
    """A user's text, short and with control characters spelled out."""
    return repr(str(text if len(text) <= 40 else text[:39] + "…"))


def listing(items: Iterable[object], most: int = 8) -> str:
    shown = [str(item) for item in items]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more

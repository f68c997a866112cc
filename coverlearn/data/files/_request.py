"""What the user asked a reader for, and what the reader has to say back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from coverlearn._base import InputError, warn
from coverlearn.data._dataset import MAX_VALUES, Dataset, check_size

ColumnKey = str | int
ColumnKeys = ColumnKey | Sequence[ColumnKey]
FOR_GAPS = "Set impute=true to fill gaps, or drop_incomplete=true to leave their rows out"


@dataclass
class Request:
    """A file to read, with the options that `read_file` documents."""

    path: Path
    features: ColumnKeys | None = None
    exclude: ColumnKeys | None = None
    label: ColumnKey | None = None
    row_id: ColumnKey | None = None
    drop_incomplete: bool = False
    impute: bool = False
    missing: tuple[str, ...] | None = None
    like: Dataset | None = None
    transpose: bool = False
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
    causes: list[str] = field(default_factory=list)
    """For `Dataset.doubts`."""

    @property
    def allows_gaps(self) -> bool:
        fills_later = self.like is not None and self.like._fills_gaps
        return self.drop_incomplete or self.impute or fills_later

    @property
    def drops_empty_rows(self) -> bool:
        """Whether a row with no value at all may go. An AnnData's rows must all get results."""
        return self.content == "points" and not (self.transpose or self.has_no_summary)

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)

    def guess(self, sentence: str) -> None:
        """Add a note about a choice that decides the answer."""
        (self.doubt if self.has_no_summary else self.note)(sentence)

    def doubt(self, sentence: str, cause: str | None = None) -> None:
        """Warn of a guess that may well be wrong. With a `cause`, no answer is confident."""
        self.causes += [cause] if cause else []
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

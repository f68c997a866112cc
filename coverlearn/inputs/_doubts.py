"""Signs that a table is being read wrongly. Files, arrays and DataFrames are judged alike."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from coverlearn.inputs._columns import (
    WIDE,
    label_rank,
    names_a_batch,
    names_a_coordinate,
    names_a_gene,
    names_a_longitude,
    names_a_time,
    names_an_angle,
    names_an_id,
    words_of,
)

# Enough to tell a share of the variance.
_ROWS_JUDGED, _FEWEST_ROWS = 2000, 20
# With less of the variance, a column hardly changes the neighbours.
_LEAST_SHARE = 0.05
# At this, a column's spread is three times that of all the others together.
_NEARLY_ALL = 0.9
# What surveys, loggers and integer types write for "no value". NetCDF's are over 1e20.
_CODES = [999.99, 999.9, 99.99, 99.9, 6999, 7999, 8888, 32767, 32768, 65535, 2**31 - 1, 2**31]
_CODES += [888, 9999.9, 9999.99, *(10**digits - less for digits in range(2, 10) for less in (1, 2))]
# Any other value must repeat, and lie this many ranges of the rest away.
_FAR = 10
# A column of more whole numbers is a measurement, such as an age.
_MOST_CODES = 20
# As many as a person would read.
_MOST_OF_A_KIND = 5
# Fewer columns beside genes' names are statistics, such as a fold change and its p-value.
_FEWEST_SAMPLES = 6
BARCODE = re.compile(r"[ACGT]{12,}")
# Ensembl, RefSeq, WormBase, FlyBase, TAIR, yeast's ORFs, and the probes of microarrays.
GENE_ID = re.compile(
    r"ENS[A-Z]*[GT]\d{6,}|^([NX][MR]_|WBGene|FBgn|AT\wG|ILMN_)\d{5,}|^Y[A-P][LR]\d{3}[WC]|^\d+\w*_at$"
)
# Large families and much-studied genes, of which nearly any list has a few.
_GENE_SYMBOL = re.compile(
    r"(?i)(rp[ls]|slc\d+a|znf|zfp|tmem|col\d+a|cyp\d+[a-z]|cdk|mcm|per|cry|nr1d)\d+|actb|gapdh|tp53"
)
_SAMPLE = re.compile(
    r"(?i)(?<![a-z])(zt|ct|rep(licate)?|sample|patient|donor|cell|ctrl|control|wt|ko)[ _.-]?\d"
    r"|^(GSM|[SED]RR)\d|^(TCGA|GTEX)[-.]|\.(bam|cel)$|\d ?h(rs?|pi)?[_. -][a-z]?\d?$"
)


class InputDoubt(NamedTuple):
    sentence: str
    """The warning, with what to do."""
    cause: str | None
    """A few words for the answer, which is then not confident. None if a warning is enough."""


RAW_COUNTS = "the values look like raw counts"


def mostly(pattern: re.Pattern[str], names: Any) -> bool:
    some = [] if names is None else list(names[:100])
    return 2 * sum(bool(pattern.search(str(name))) for name in some) > len(some)


def doubts_about_orientation(
    names: Sequence[str] | None, row_ids: Any, id_name: str, remedy: str
) -> Iterator[InputDoubt]:
    """A doubt if the columns are named like samples, or the rows like genes."""
    has_named_rows = row_ids is not None and not str(row_ids[0]).isdecimal()
    has_samples = mostly(BARCODE, names) or (has_named_rows and mostly(_SAMPLE, names))
    some = map(str, row_ids[:_ROWS_JUDGED] if has_named_rows else ())
    # Rows that count up under one stem, as PER1 to PER90, are not genes.
    stems = {name.rstrip("0123456789") for name in some if _GENE_SYMBOL.fullmatch(name)}
    is_numbered = words_of(id_name) == "symbol" and mostly(re.compile(r"\d"), names)
    has_genes = mostly(GENE_ID, row_ids) or names_a_gene(id_name) or len(stems) > 2 or is_numbered
    if len(names or ()) >= _FEWEST_SAMPLES and (has_samples or has_genes):
        yield InputDoubt(
            "The columns look like samples or cells, and the rows like genes or other features, "
            f"yet the rows are being covered. To cover the columns, {remedy}.",
            "the table looks transposed",
        )


def doubts_about_fill_values(matrix: Any, names: Sequence[str] | None) -> Iterator[InputDoubt]:
    """A doubt for each column with a value such as -999, far outside the others."""
    if not _is_judged(matrix):
        return
    ends = np.array([matrix.min(axis=0), matrix.max(axis=0)])
    is_wide = matrix.shape[1] >= WIDE
    # Among many columns of pixels or counts, some end on 99 or 999 by chance.
    suspects = (_is_code(ends) & ((ends < 0) | (ends > 1000))).any(axis=0) | (not is_wide)
    found = ((j, fill_values(matrix[:, j])) for j in np.flatnonzero(suspects))
    for j, values in islice(((j, v) for j, v in found if len(v)), _MOST_OF_A_KIND):
        listed = ",".join(str(value).removesuffix(".0") for value in np.unique(values))
        yield InputDoubt(
            f"Column {_name(names, j)} holds {listed} in "
            f"{len(values):,} of its rows, far from its other values. If that stands for no "
            f"value, read the table with missing=[{listed}]; if not, with missing=[].",
            f"{listed} in column {_name(names, j)} looks like a fill value",
        )


def _is_code(values: np.ndarray) -> np.ndarray:
    return np.isin(abs(values), np.array(_CODES, values.dtype)) | (abs(values) > 9.9e19)


def fill_values(column: np.ndarray) -> np.ndarray:
    """The entries of a finite column that seem to stand for no value."""
    values, counts = np.unique(column[:: 1 + len(column) // 100_000], return_counts=True)
    # 99 is an ordinary measurement too, so once is no sign.
    is_code = _is_code(values) & ((counts > 1) | (abs(values) > 100) | (values < 0))
    reach = np.ones(len(values))
    if len(values) > _FEWEST_ROWS:
        # Among many different values, one at an end that repeats stands out.
        is_end = np.isin(values, values[[0, -1]]) & (counts > 2) & (counts < counts.sum() / 2)
        is_usual = is_code | np.isin(values, (-1, -9))
        reach[is_end] = np.where(is_usual[is_end], 0.5, _FAR)
        is_code |= is_end & (is_usual | ~is_code.any())
    rest = values[~is_code].astype(float)
    if len(rest) < 2:
        return column[:0]
    is_far = np.maximum(values - rest[-1], rest[0] - values) > reach * np.ptp(rest)
    return column[np.isin(column, values[is_far])]


def doubts_about_roles(
    matrix: Any, names: Sequence[str] | None, remedy: str, scale: Any = None, periods: Any = None
) -> Iterator[InputDoubt]:
    """A doubt for each column that numbers or groups the rows, and would shape the answer.

    The columns will be divided by `scale`. One with a period has been given its role.
    """
    if not _is_judged(matrix) or matrix.shape[1] < 2:
        return
    some = _some_rows(matrix)
    with np.errstate(all="ignore"):
        variances = some.var(axis=0) / (1 if scale is None else scale**2)
        shares = variances / variances.sum() * (1 if periods is None else periods == 0)
        is_whole = ~(some % 1).any(axis=0)
    for j in np.flatnonzero(shares > min(_LEAST_SHARE, 2 / len(shares)))[:100]:
        name = names[j] if names else ""
        is_odd_one = is_whole[j] and is_whole.mean() <= 0.5 and shares[j] > 0.6
        if role := _role(name, matrix[:, j], is_whole[j], is_odd_one):
            # A line or a lattice has such a coordinate.
            is_plain = not name or names_a_coordinate(name)
            yield InputDoubt(
                f"Column {_name(names, j)} {role}, yet it is a feature, with "
                f"{shares[j]:.0%} of the variance. If it is no measurement, {remedy}.",
                None if is_plain else f"column {_name(names, j)} {role}",
            )


def _role(name: str, values: np.ndarray, is_whole: bool, is_odd_one: bool) -> str | None:
    if is_whole and (names_an_id(name) or names_a_batch(name) or label_rank(name)):
        return "is named like an id, a batch or a label"
    if not (is_whole or names_a_time(name)):
        return None
    steps = np.diff(np.sort(values))
    if steps.all() and (names_a_time(name) or np.median(steps) == 1 or is_odd_one):
        is_in_order = (np.diff(values) > 0).all()
        return "seems to number the rows" if is_in_order or np.median(steps) == 1 else None
    is_coded = name and is_odd_one and np.count_nonzero(steps) < min(len(values) / 10, _MOST_CODES)
    return "holds a few whole numbers, like codes of groups" if is_coded else None


def doubts_about_units(matrix: Any, names: Sequence[str] | None) -> Iterator[InputDoubt]:
    """A doubt if one column nearly decides the distances, unless the data is just long and thin."""
    if not _is_judged(matrix):
        return
    some = _some_rows(matrix)
    with np.errstate(all="ignore"):
        spreads = some.std(axis=0)
        shares = spreads**2 / (spreads**2).sum()
    j, others = shares.argmax(), np.argsort(-spreads)[1 : np.count_nonzero(spreads)]
    if not len(others) or not shares[j] > (0.5 if names and len(names) >= WIDE else _NEARLY_ALL):
        return
    if not names or all(map(names_a_coordinate, names)):
        # The noise round a line is alike in all directions, and principal components are centred.
        is_offset = np.median(abs(some.mean(axis=0)[others]) / spreads[others]) > 1
        if not (is_offset and spreads[others[0]] > 3 * spreads[others[-1]]):
            return
    yield InputDoubt(
        f"Column {_name(names, j)} has {shares[j]:.0%} of the variance, so it "
        "nearly decides the distances. If the columns have different units, read the table with "
        "standardize=true.",
        f"column {_name(names, j)} has {shares[j]:.0%} of the variance",
    )


def doubts_about_angles(matrix: Any, names: Sequence[str] | None) -> Iterator[InputDoubt]:
    """A doubt if columns reach both ends of a turn, where rows that are near would be far apart."""
    if not _is_judged(matrix):
        return
    some, width = _some_rows(matrix), matrix.shape[1]
    named = [names_an_angle(name) for name in names] if names else [False] * width
    turns = {j: _turn(some[:, j]) for j in range(width) if named[j] or width < WIDE}
    # A curve's parameter also runs to 2π, so that alone is no sign. An empty middle is one.
    are_all_angles = width > 1 and len(turns) == width and all(turns.values())
    found = []
    for j, turn in turns.items():
        words = words_of(names[j]) if names else ""
        is_cut = np.mean(abs(some[:, j] - (some[:, j].min() + np.pi)) < 2) < 0.3
        is_angle = turn == 360 or (turn == 2 * np.pi and (named[j] or are_all_angles or is_cut))
        is_hour = turn == 24 and words in ("hour", "hour of day")
        # Places have metrics of their own.
        if (is_angle or is_hour) and not names_a_longitude(words):
            # The command line takes no other name as a key.
            is_plain = names and re.fullmatch(r"[\w .-]+", names[j], re.ASCII)
            found.append(f"{names[j] if names and is_plain else j}:{turn:.6g}")
    if found:
        yield InputDoubt(
            "Some columns reach both ends of a full turn, as angles do, and are being cut there. "
            f"Read the table with periodic={{{','.join(found)}}}; or if they are no angles, with "
            "periodic=[].",
            "columns that look like angles are not declared periodic",
        )


def _turn(values: np.ndarray) -> float | None:
    """The period whose two ends the values crowd against, counted from 0 or from minus a half."""
    for turn in (360, 2 * np.pi, 24):
        shares = values / turn + (0.5 if values.min() < 0 else 0)
        at_ends = min(np.mean(shares < 0.05), np.mean(shares > 0.95))
        if (
            shares.min() > -1e-3
            and shares.max() < 1 + 1e-3
            and at_ends > max(0.005, 1 / len(values))
        ):
            return turn
    return None


def _is_judged(matrix: Any) -> bool:
    return isinstance(matrix, np.ndarray) and len(matrix) >= _FEWEST_ROWS


def _some_rows(matrix: np.ndarray) -> np.ndarray:
    return matrix[:: 1 + len(matrix) // _ROWS_JUDGED].astype(float)


def _name(names: Sequence[str] | None, j: Any) -> str:
    return repr(names[j]) if names else str(j)

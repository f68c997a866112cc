"""From a table to a data set: give every column its role, and say which."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coverlearn.data._dataset import Dataset
from coverlearn.data._encoding import NO_CATEGORY, indicator_names, indicators
from coverlearn.data.files._entries import clean, is_counter, is_gap, is_number, is_word, to_answer
from coverlearn.data.files._numbers import decimal_mark, feature_values, to_annotation
from coverlearn.data.files._request import FOR_GAPS, Request, listing, quote
from coverlearn.data.files._table import Column, Table, distinct_names, find_column, find_columns
from coverlearn.inputs import WIDE, label_rank, names_a_date, names_an_id, names_an_index

# Days since 1900, as spreadsheets count them, from 2000 to 2040.
_DATE_SERIALS = (36526, 51136)
_ROW_NAMES = "row names"
_COUNTER = "it counts the rows"
_IDENTIFIER = "an identifier"
CLASSES = "class numbers, by its name"
# A judgement. Fewer rows can count upwards by chance.
_LEAST_ROWS_TO_COUNT = 5
# So many labels are believable however few the rows, as with the ten digits.
_MOST_CLASSES = 10
# A round number. More unused columns than this are left-out features, not notes on the rows.
MOST_ANNOTATIONS = 50
_NOT_CHOSEN = "not among features"


def dataset_from_table(request: Request, table: Table) -> Dataset:
    names = distinct_names(column.name for column in table.columns)
    if request.like is not None and table.has_header and request.features is None:
        table = _like_the_old_rows(request, request.like, table, names)
    where = (names, len(names))
    label = find_column(request, "label", request.label, *where)
    row_id = find_column(request, "row_id", request.row_id, *where)
    excluded = find_columns(request, "exclude", request.exclude, *where)
    chosen = find_columns(request, "features", request.features, *where)

    table = _with_answers_as_numbers(request, table, chosen, [label, row_id, *excluded])
    aside = reasons_against(table)
    if request.features is not None:
        aside = {j: aside.get(j, _NOT_CHOSEN) for j in range(len(names))}
        for j in chosen:
            del aside[j]
    free = {j: reason for j, reason in aside.items() if j not in (label, row_id, *excluded)}
    if request.row_id is None:
        row_id = guess_row_id(table, free)
    key = None
    if request.row_id is None and row_id is None:
        key = doubt_repeated_ids(request, table, free)
        free = {j: reason for j, reason in free.items() if j != key}
    if request.label is None:
        label = guess_label({j: table.columns[j] for j in free if j != row_id}, table.n_rows)
    aside |= dict.fromkeys(excluded, "excluded")
    features = [
        j for j in chosen or range(len(names)) if j not in aside and j not in (label, row_id)
    ]
    if not features:
        reasons = listing(f"{quote(names[j])} ({reason})" for j, reason in aside.items())
        raise request.error(
            f"no column of numbers is left as a feature. Set aside: {reasons or 'label and ids'}. "
            "Name columns of categories in features, or check delimiter and skip_rows."
        )
    aside = {j: aside[j] for j in sorted(aside) if j not in (label, row_id)}
    if table.turned and (n_unused := Counter(aside.values())[_NOT_CHOSEN]) > MOST_ANNOTATIONS:
        request.note(f"{n_unused:,} of the file's rows are not among features, and are not used.")
        aside = {j: why for j, why in aside.items() if why != _NOT_CHOSEN}

    def named(j: int) -> Column:
        column = table.columns[j]
        return column if column.name == names[j] else column.renamed(names[j])

    points, titles, categories, mark = _features(request, table, list(map(named, features)))
    dataset = Dataset(
        request.path.name,
        points,
        feature_names=titles if table.has_header or categories else None,
        _categories=categories or None,
        annotations={
            names[j]: named(j).labels()
            if why == CLASSES or j == key
            else to_annotation(named(j), mark)
            for j, why in aside.items()
            if table.columns[j].kind != "empty"
        }
        | {names[j]: named(j).labels() for j in features if names[j] in categories},
    )
    if key is not None:
        dataset = replace(dataset, id_column=names[key])
    if row_id is not None:
        ids = checked_ids(request, table, named(row_id))
        dataset = replace(dataset, row_ids=ids, _id_name=names[row_id])
        source = "the header" if table.turned else f"{quote(names[row_id])}, which is no feature"
        request.note(f"Row ids come from {source}.")
    if label is not None:
        labels = checked_labels(request, named(label).labels())
        dataset = replace(dataset, labels=labels, label_name=names[label])
        request.note(f"Labels come from {quote(names[label])}, which is no feature.")
    if aside:
        reasons = listing((f"{quote(names[j])} ({why})" for j, why in aside.items()), 20)
        request.note(f"Set aside: {reasons}.")
    if request.features is None and len(titles) < WIDE:
        _doubt_dates(request, points, list(titles))
    _doubt_totals(request, table, points)
    return dataset


def _like_the_old_rows(request: Request, old: Dataset, table: Table, names: list[str]) -> Table:
    """The table with the old rows' categories marked.

    Their features become the request's, and `names` gets their spelling.
    """
    spelling = {name.casefold(): name for name in old._source_columns()}
    exact, columns = set(old._source_columns()), list(table.columns)
    for j, name in enumerate(names):
        if name not in exact and (own := spelling.get(name.casefold())) and own not in names:
            names[j] = own
        if names[j] in (old._categories or ()):
            columns[j] = replace(columns[j], is_category=True)
    present = set(names)
    request.features = [name for name in old._source_columns() if name in present] or None
    return replace(table, columns=columns)


def _features(
    request: Request, table: Table, columns: list[Column]
) -> tuple[np.ndarray, tuple[str, ...], dict[str, list[str]], str]:
    """The points, their columns' names, the values of each column of text, and the decimal mark."""
    categories = {c.name: found for c in columns if (found := _categories_of(request, table, c))}
    mark = decimal_mark(request, table, [c for c in columns if c.name not in categories])
    if mark == ",":
        request.note("Numbers have a decimal comma.")
    if categories:
        counted = listing(f"{quote(name)} ({len(found)})" for name, found in categories.items())
        request.note(f"Read as categories, each weighing as one standardised column: {counted}.")
    parts: list[tuple[str, np.ndarray, Column]] = []
    for column in columns:
        if values := categories.get(column.name):
            request.check_size(table.n_rows, len(parts) + len(values))
            names = indicator_names(column.name, values)
            ones = indicators(column.name, column.labels(), values)
            parts += zip(names, ones.T, [column] * len(values), strict=True)
        else:
            parts.append((column.name, feature_values(request, table, column, mark), column))
    titles, numbers, sources = zip(*parts, strict=True)
    points = _stack(numbers)
    if not request.allows_gaps:
        _refuse_gaps(request, table, points, sources)
    return points, titles, categories, mark


def _categories_of(request: Request, table: Table, column: Column) -> list[str]:
    if request.like is not None:
        return list((request.like._categories or {}).get(column.name, ()))
    is_text = column.kind == "text" or (request.features is not None and _is_graded(column))
    if not is_text or request.content != "points" or request.keeps_blank_rows:
        return []
    if column.n_distinct > max(table.n_rows / 2, _MOST_CLASSES):
        raise request.error(
            f"column {quote(column.name)} holds {_describe_text(column)}, with "
            f"{column.n_distinct:,} different values in {table.n_rows:,} rows. Those are neither "
            "numbers nor categories. Correct them, or leave the column out of features."
        )
    return sorted(set(checked_labels(request, column.labels()).tolist()) - NO_CATEGORY)


def _is_graded(column: Column) -> bool:
    """Whether its few values are numbers and words, as are 1, 2 and 3+. Slips would be rarer."""
    if column.plain_numbers is not None or column.n_distinct > _MOST_CLASSES:
        return False
    entries = column.entries()
    return sum(map(is_word, entries)) > max(len(entries) / 10, 2)


def _refuse_gaps(
    request: Request, table: Table, points: np.ndarray, columns: Sequence[Column]
) -> None:
    """Name the first gap. A row with no value at all has none: it is left out later."""
    is_gap = np.isnan(points)
    if request.content == "points":
        is_gap[is_gap.all(axis=1)] = False
    if is_gap.any():
        i, j = divmod(int(is_gap.argmax()), points.shape[1])
        entry = columns[j].entries()[i].strip() if isinstance(columns[j].content, str) else ""
        problem = f"has no value ({quote(entry)})" if entry else "is empty or NaN"
        raise request.error(
            f"{table.place(i, columns[j])} {problem}. There are gaps in "
            f"{is_gap.any(axis=1).sum():,} of the {table.n_rows:,} points. {FOR_GAPS}; or set the "
            "feature aside with exclude."
        )


def _with_answers_as_numbers(
    request: Request, table: Table, chosen: list[int], taken: list[int | None]
) -> Table:
    """The table with its columns of yes and no as numbers, where they are features.

    Columns of yes and no are features in a survey, and labels beside measurements.
    """
    answers, categories = {}, (request.like and request.like._categories) or ()
    for j, column in enumerate(table.columns):
        if (
            column.kind == "text"
            and j not in taken
            and column.name not in categories
            and (j in chosen or not label_rank(column.name))
        ):
            entries = column.entries()
            value_of = {
                entry: np.nan if is_gap(entry) else to_answer(entry) for entry in set(entries)
            }
            if None not in value_of.values():
                answers[j] = Column(column.name, np.array([value_of[entry] for entry in entries]))
    if chosen:
        answers = {j: answers[j] for j in chosen if j in answers}
    elif len(answers) <= sum(column.kind == "numbers" for column in table.columns):
        return table
    if answers:
        names = listing(quote(column.name) for column in answers.values())
        request.note(f"In {names}, true or yes is read as 1, and false or no as 0.")
    return replace(table, columns=[answers.get(j, c) for j, c in enumerate(table.columns)])


def _stack(columns: Sequence[np.ndarray]) -> np.ndarray:
    single = all(column.dtype == np.float32 for column in columns)
    points = np.empty((len(columns[0]), len(columns)), np.float32 if single else np.float64)
    # A few columns at a time: one by one, every write would miss the processor's cache.
    for start in range(0, len(columns), 32):
        points[:, start : start + 32] = np.array(columns[start : start + 32]).T
    return points


def _doubt_dates(request: Request, points: np.ndarray, names: list[str]) -> None:
    in_range = (points.min(axis=0) >= _DATE_SERIALS[0]) & (points.max(axis=0) < _DATE_SERIALS[1])
    suspects = [quote(names[j]) for j in np.flatnonzero(in_range) if not (points[:, j] % 1).any()]
    if suspects:
        request.doubt(
            f"{listing(suspects)} may hold dates as a spreadsheet counts them, and is used as a "
            "feature. If so, set it aside with exclude.",
            f"column {suspects[0]} may hold dates",
        )


def _doubt_totals(request: Request, table: Table, points: np.ndarray) -> None:
    if len(points) < 5 or table.turned or request.skip_footer is not None or not points[-1].any():
        return
    if np.allclose(points[-1], points[:-1].sum(axis=0), rtol=1e-3, atol=0):
        request.doubt(
            f"The last row, {table.row(len(points) - 1)}, is the sum of the others, and is used as "
            "a point. If it holds totals, set skip_footer=1.",
            "the last row looks like totals",
        )


def reasons_against(table: Table) -> dict[int, str]:
    """Why each column that is no feature by default is none."""
    first, *rest = table.columns
    # A table of distances: whatever its columns are called, they are all alike.
    if len(rest) == table.n_rows and first.ids().tolist() == [column.name for column in rest]:
        return {0: _ROW_NAMES}
    reasons = {j: _reason_against(table, j) for j in range(len(table.columns))}
    return {j: reason for j, reason in reasons.items() if reason}


def _reason_against(table: Table, j: int) -> str | None:
    column = table.columns[j]
    if column.kind == "empty":
        return "empty"
    # The first row of a transposed table is a feature like the others.
    leads = not table.turned and all(table.columns[k].kind == "empty" for k in range(j))
    is_named_so = table.has_header and names_an_index(column.name) and (column.name or leads)
    if column.is_index or is_named_so:
        return _ROW_NAMES
    if column.kind == "text":
        return _describe_text(column)
    if column.kind == "dates" or (names_a_date(column.name) and column.is_whole()):
        return "dates or times"
    if column.is_covariate and not label_rank(column.name):
        return "named like a covariate"
    if label_rank(column.name):
        return CLASSES if column.is_whole() else "named like a label"
    if names_an_id(column.name) and column.is_whole():
        return _IDENTIFIER
    if leads and table.n_rows >= _LEAST_ROWS_TO_COUNT and j + 1 < len(table.columns):
        entries = column.entries()
        if is_counter(entries):
            return _COUNTER
        is_padded = any(re.fullmatch(r"0\d+", entry) for entry in entries)
        if is_padded and column.is_whole() and column.n_distinct == table.n_rows:
            return _IDENTIFIER
    return None


def _describe_text(column: Column) -> str:
    entries = column.entries()
    example = next(filter(is_word, entries), entries[0])
    n_numbers = 0 if column.is_category else sum(map(is_number, entries))
    return f"text, such as {quote(clean(example))}" + (
        f", in all but {n_numbers} entries" if n_numbers else ""
    )


def guess_row_id(table: Table, reasons: dict[int, str]) -> int | None:
    def rank(j: int) -> int:
        column = table.columns[j]
        if reasons[j] == _ROW_NAMES:
            return 2 if is_counter(column.entries()) else 4
        if reasons[j] == _IDENTIFIER or (column.kind == "text" and names_an_id(column.name)):
            return 3
        is_text = column.kind == "text" and not label_rank(column.name)
        return int(is_text or reasons[j] == _COUNTER)

    ranked = sorted(filter(rank, reasons), key=rank, reverse=True)
    return next((j for j in ranked if table.columns[j].n_distinct == table.n_rows), None)


def doubt_repeated_ids(request: Request, table: Table, reasons: dict[int, str]) -> int | None:
    """Warn of a column that would name the rows but for repeats, as with shared barcodes."""
    for j, reason in reasons.items():
        column = table.columns[j]
        is_named = reason in (_ROW_NAMES, _IDENTIFIER) or names_an_id(column.name)
        if is_named and column.n_distinct > max(table.n_rows / 4, _MOST_CLASSES):
            repeats = [name for name, count in Counter(column.ids().tolist()).items() if count > 1]
            request.doubt(
                f"{quote(column.name)} repeats {listing(map(quote, repeats), 3)}, so rows are "
                "known by their position. The column is written beside them in membership.csv."
            )
            return j
    return None


def guess_label(candidates: dict[int, Column], n_rows: int) -> int | None:
    """The column named most like a label, else the first column of text with repeated values."""

    def rank(j: int) -> int:
        column = candidates[j]
        by_name = label_rank(column.name)
        if by_name and (column.kind == "text" or (column.kind == "numbers" and column.is_whole())):
            return 1 + by_name
        return int(column.kind == "text" and 2 <= column.n_distinct <= n_rows / 2)

    return max(filter(rank, candidates), key=rank, default=None)


def checked_ids(request: Request, table: Table, column: Column) -> np.ndarray:
    ids = column.ids()
    seen: dict[str, int] = {}
    for i, row_id in enumerate(ids.tolist()):
        if not row_id or seen.setdefault(row_id, i) != i:
            problem = (
                f"repeats {quote(row_id)} from {table.row(seen[row_id])}" if row_id else "is empty"
            )
            raise request.error(
                f"{table.place(i, column)} {problem}, so the column cannot name "
                "the rows. Choose another row_id, or row_id=false."
            )
    return ids


def checked_labels(request: Request, labels: np.ndarray) -> np.ndarray:
    """The labels as written, with a note if two differ by what looks like a slip."""
    first_spelling: dict[str, str] = {}
    for label in np.unique(labels).tolist():
        key = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        if first_spelling.setdefault(key, label) != label:
            request.doubt(
                f"The labels {quote(first_spelling[key])} and {quote(label)} differ only in case, "
                "letter width or a final period, and count as two classes."
            )
            break
    return labels

"""From a table to a data set: give every column its role, and say which."""

from dataclasses import replace

import numpy as np

from coverlearn.data._dataset import Dataset
from coverlearn.data.files import _roles
from coverlearn.data.files._cells import is_gap, to_answer
from coverlearn.data.files._names import distinct_names, find_column, find_columns
from coverlearn.data.files._numbers import decimal_mark, feature_values, to_annotation
from coverlearn.data.files._request import Request, listing, quote
from coverlearn.data.files._table import Column, Table
from coverlearn.inputs import label_rank

# Days since 1900, as spreadsheets count them, from 2000 to 2040.
_DATE_SERIALS = (36526, 51136)


def dataset_from_table(request: Request, table: Table) -> Dataset:
    names = distinct_names(column.name for column in table.columns)
    where = (names, len(names))
    label = find_column(request, "label", request.label, *where)
    row_id = find_column(request, "row_id", request.row_id, *where)
    excluded = find_columns(request, "exclude", request.exclude, *where)
    chosen = find_columns(request, "features", request.features, *where)

    table = _with_answers_as_numbers(request, table, chosen, [label, row_id, *excluded])
    aside = _roles.reasons_against(table)
    if request.features is not None:
        aside = {j: aside.get(j, "not among features") for j in range(len(names))}
        for j in chosen:
            del aside[j]
    free = {j: reason for j, reason in aside.items() if j not in (label, row_id, *excluded)}
    if request.row_id is None:
        row_id = _roles.guess_row_id(table, free)
    key = None
    if request.row_id is None and row_id is None:
        key = _roles.doubt_repeated_ids(request, table, free)
        free = {j: reason for j, reason in free.items() if j != key}
    if request.label is None:
        label = _roles.guess_label({j: table.columns[j] for j in free if j != row_id}, table.n_rows)
    aside |= dict.fromkeys(excluded, "excluded")
    features = [
        j for j in chosen or range(len(names)) if j not in aside and j not in (label, row_id)
    ]
    if not features:
        reasons = listing(f"{quote(names[j])} ({reason})" for j, reason in aside.items())
        raise request.error(
            f"no column of numbers is left as a feature. Set aside: {reasons or 'label and ids'}. "
            "Check features, delimiter and skip_rows."
        )
    aside = {j: aside[j] for j in sorted(aside) if j not in (label, row_id)}

    def named(j: int) -> Column:
        column = table.columns[j]
        return column if column.name == names[j] else column.renamed(names[j])

    mark = decimal_mark(request, table, [named(j) for j in features])
    if mark == ",":
        request.note("Numbers have a decimal comma.")
    points = _stack([feature_values(request, table, named(j), mark) for j in features])
    dataset = Dataset(
        request.path.name,
        points,
        feature_names=tuple(names[j] for j in features) if table.has_header else None,
        annotations={
            names[j]: named(j).labels()
            if why == _roles.CLASSES or j == key
            else to_annotation(named(j), mark)
            for j, why in aside.items()
            if table.columns[j].kind != "empty"
        },
    )
    if key is not None:
        dataset = replace(dataset, id_column=names[key])
    if row_id is not None:
        ids = _roles.checked_ids(request, table, named(row_id))
        dataset = replace(dataset, row_ids=ids, _id_name=names[row_id])
        request.note(f"Row ids come from {quote(names[row_id])}, which is no feature.")
    if label is not None:
        labels = _roles.checked_labels(request, named(label).labels())
        dataset = replace(dataset, labels=labels, label_name=names[label])
        request.note(f"Labels come from {quote(names[label])}, which is no feature.")
    if aside:
        reasons = listing((f"{quote(names[j])} ({why})" for j, why in aside.items()), 20)
        request.note(f"Set aside: {reasons}.")
    if request.features is None:
        _doubt_dates(request, points, [names[j] for j in features])
    _doubt_totals(request, table, points)
    return dataset


def _with_answers_as_numbers(
    request: Request, table: Table, chosen: list[int], taken: list[int | None]
) -> Table:
    """The table with its columns of yes and no as numbers, where they are features.

    Columns of yes and no are features in a survey, and labels beside measurements.
    """
    answers = {}
    for j, column in enumerate(table.columns):
        if (
            column.kind == "text"
            and j not in taken
            and (j in chosen or not label_rank(column.name))
        ):
            cells = column.cells()
            value_of = {cell: np.nan if is_gap(cell) else to_answer(cell) for cell in set(cells)}
            if None not in value_of.values():
                answers[j] = Column(column.name, np.array([value_of[cell] for cell in cells]))
    if chosen:
        answers = {j: answers[j] for j in chosen if j in answers}
    elif len(answers) <= sum(column.kind == "numbers" for column in table.columns):
        return table
    if answers:
        request.note(f"In {len(answers)} columns, true or yes is read as 1, and false or no as 0.")
    return replace(table, columns=[answers.get(j, c) for j, c in enumerate(table.columns)])


def _stack(columns: list[np.ndarray]) -> np.ndarray:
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
            "feature. If so, set it aside with exclude."
        )


def _doubt_totals(request: Request, table: Table, points: np.ndarray) -> None:
    if len(points) < 5 or request.skip_footer is not None or not points[-1].any():
        return
    if np.allclose(points[-1], points[:-1].sum(axis=0), rtol=1e-3, atol=0):
        request.doubt(
            f"The last row, {table.row(len(points) - 1)}, is the sum of the others, and is used as "
            "a point. If it holds totals, set skip_footer=1."
        )

"""What a column's name says about its role."""

import re

# From the likeliest label to the least likely.
_LABEL_NAMES = (
    r"(.+ )?labels?",
    r"cell ?types?",
    r"class(es)?( id)?|target|species|diagnosis|digit",
    r"(category|group|type|outcome)( id)?",
    r"(seurat )?clusters?( id)?|leiden|louvain",
)
_ID_NAME = r"(.+ )?id|index|idx|row( ?names?)?|name|sample|subject|patient|barcode"
_TIME_NAME = (
    r"t|ds|(date ?)?time( ?stamp| \w+)?|date|(year|quarter|month|week|day|hour|minute|second)s?"
)
_INDEX_NAME = re.compile(r"|Unnamed: 0(\.\d+)?|\.\.\.1|__index_level_\d+__")
_BATCH_NAME = r"(batch|plate|run|lane|donor|rep(licate)?|site|session|trial|frame)( id| no)?"


def _words(name: str) -> str:
    """A name in plain words: ``CellType``, ``cell_type`` and ``cell.type`` give ``cell type``."""
    return re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", name).lower().strip()


def label_rank(name: str) -> int:
    """How like a label's a column's name is; 0 for one that says nothing."""
    words = _words(name)
    ranked = enumerate(reversed(_LABEL_NAMES), 1)
    return max((rank for rank, pattern in ranked if re.fullmatch(pattern, words)), default=0)


def names_an_id(name: str) -> bool:
    return bool(re.fullmatch(_ID_NAME, _words(name)))


def names_a_batch(name: str) -> bool:
    return bool(re.fullmatch(_BATCH_NAME, _words(name)))


def names_a_date(name: str) -> bool:
    return bool({"date", "timestamp"} & set(_words(name).split()))


def names_a_time(name: str) -> bool:
    return bool(re.fullmatch(_TIME_NAME, _words(name)))


def names_an_index(name: str) -> bool:
    """Whether this is how R or pandas heads a column of row names."""
    return bool(_INDEX_NAME.fullmatch(name))

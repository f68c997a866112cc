"""Signs in a column's name or values that it is no measurement. Every door reads them alike."""

import re
from collections.abc import Sequence

import numpy as np
from scipy import sparse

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
_GENE_NAME = (
    r"((ensembl|entrez|hgnc) ?)?(gene|transcript|probe ?(set)?|protein|metabolite|otu|asv|feature)"
    r"s? ?(id|symbol|name)?s?|(hugo|hgnc) symbol|id ref|cyc id"
)
# As featureCounts, RSEM, BED files, DESeq2, edgeR and limma head them.
_GENE_PROPERTY = (
    r"(gene |transcript |chrom )?(start|end|stop)( position)?|(gene |effective )?length|width"
    r"|chr(om(osome)?)?|strand|gc( content)?|(base |row )?mean|total|sum|ave expr|lfc se|stat"
    r"|(log2? ?)?(fc|fold change|cpm)|(adj )?[pq] ?val(ue)?|p ?adj|fdr"
)
# CYCLOPS marks a covariate with _C or _D. HTSeq and STAR add rows for the reads that they left out.
_COVARIATE_NAME = (
    r"(age|sex|gender|bmi|weight|height|rin|pmi|dose|batch)( .+)?|ph|zt|ct|tod|time ?point|.+ [cd]"
    r"|lib(rary)? size|(n )?(no feature|ambiguous|unmapped|multimapping)|too low a qual|not aligned"
    r"|alignment not unique"
)
_LATITUDE, _LONGITUDE = (
    rf"(.+ )?({name})( (deg(rees)?|dd|rad(ians)?|[nsew]|wgs ?84))*"
    for name in ("lat(itude)?", "lo?ng?|longitude")
)
_COORDINATE_NAME = r"[xyzw]|(x ?)?(pca?|umap|t ?sne|dc|dim|comp(onent)?|axis|coord|[xz])? ?\d+"
_ANGLE_NAME = (
    r"(.+ )?(phi|psi|chi|omega|theta|angle|dihedral|torsion|phase|heading|bearing|azimuth"
    r"|direction|hue|rad(ians)?)( ?\d+| .+)?"
)
# A judgement. A narrower table of whole numbers is more likely a survey than counts.
WIDE = 50
# Counts have a long tail, which pixels, ratings and genotypes lack.
_LEAST_TAIL = 3


def words_of(name: str) -> str:
    """A name in plain words: ``CellType``, ``cell_type`` and ``cell.type`` give ``cell type``."""
    return re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", name).lower().strip()


def label_rank(name: str) -> int:
    """How like a label's a column's name is; 0 for one that says nothing."""
    words = words_of(name)
    ranked = enumerate(reversed(_LABEL_NAMES), 1)
    return max((rank for rank, pattern in ranked if re.fullmatch(pattern, words)), default=0)


def names_an_id(name: str) -> bool:
    return bool(re.fullmatch(_ID_NAME, words_of(name)))


def names_a_batch(name: str) -> bool:
    return bool(re.fullmatch(_BATCH_NAME, words_of(name)))


def names_a_date(name: str) -> bool:
    return bool({"date", "timestamp"} & set(words_of(name).split()))


def names_a_time(name: str) -> bool:
    return bool(re.fullmatch(_TIME_NAME, words_of(name)))


def names_an_index(name: str) -> bool:
    """Whether this is how R or pandas heads a column of row names."""
    return bool(_INDEX_NAME.fullmatch(name))


def names_a_gene(name: str) -> bool:
    """Whether this heads a column of genes, or of other features."""
    return bool(re.fullmatch(_GENE_NAME, words_of(name)))


def describes_a_gene(name: str) -> bool:
    return bool(re.fullmatch(_GENE_PROPERTY, words_of(name)))


def names_a_covariate(name: str) -> bool:
    is_known = re.fullmatch(_COVARIATE_NAME, words_of(name))
    return bool(is_known or label_rank(name)) or names_a_batch(name) or names_a_time(name)


def names_a_longitude(name: str) -> bool:
    return bool(re.fullmatch(_LONGITUDE, words_of(name)))


def names_a_coordinate(name: str) -> bool:
    """Whether the column is an axis of a space, and so has the unit of the others."""
    return bool(re.fullmatch(f"{_COORDINATE_NAME}|{_LATITUDE}|{_LONGITUDE}", words_of(name)))


def names_an_angle(name: str) -> bool:
    return bool(re.fullmatch(_ANGLE_NAME, words_of(name)))


def place_columns(names: Sequence[str] | None, metric: str) -> list[int] | None:
    """Under a metric for places, the positions of the latitude and the longitude, by name."""
    found = [
        j
        for pattern in (_LATITUDE, _LONGITUDE) * metric.startswith("haversine")
        for j, name in enumerate(names or ())
        if re.fullmatch(pattern, words_of(name))
    ]
    is_a_pair = len(found) == 2 and names and sum(names_a_longitude(names[j]) for j in found) == 1
    return found if is_a_pair else None


def looks_like_counts(matrix: np.ndarray | sparse.csr_array) -> bool:
    if matrix.shape[1] < WIDE:
        return False
    stored = matrix.ravel() if isinstance(matrix, np.ndarray) else matrix.data
    some = stored[:: 1 + 2 * (len(stored) // 400_000)]
    values = some[some != 0]
    if not len(values) or not (values >= 0).all() or (values % 1).any():
        return False
    return bool(np.quantile(values, 0.999) > _LEAST_TAIL * np.median(values))

"""A result in words: the answer, the elements, how well the nerve fits, and remedies."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from coverlearn.cover import bridges, hole_name, n_nerve_parts
from coverlearn.data import Dataset
from coverlearn.inference import InferredTopology
from coverlearn.results._reading import Reading

# As many as a sentence has room for.
_MOST_PAIRS_NAMED = 5
# About a terminal's height.
_MOST_ELEMENTS_LISTED, _MOST_FINDINGS_LISTED = 24, 8
# A judgement: the strength from which a near miss is worth a line.
_NEAR_ENOUGH = 0.6
_SHAPE_GLOSS = (
    "A component is a separate group of rows, a loop a way round a gap, a void an enclosed hollow, "
    "and a tip the end of a branch."
)
_NERVE_GLOSS = (
    "A row is in an element if it belongs to it by more than the threshold. The nerve is the map "
    "that joins elements that share rows."
)
_SCORES = {"recovery_quotient": "recovery quotient", "nmi": "NMI", "ari": "ARI", "purity": "purity"}


def describe_data(data: Dataset) -> str:
    heading = f"Data: {data.name}, {data.n_points:,} rows, {data.points.shape[1]:,} features"
    return "\n  ".join([heading, *data.notes])


def describe_topology(found: InferredTopology, data: Dataset, is_brief: bool) -> str:
    return "\n  ".join([f"Topology: {found}", *(() if is_brief else _finding_lines(found, data))])


def describe_result(reading: Reading, metrics: dict[str, Any], is_brief: bool) -> str:
    """All that follows the topology."""
    lines = [] if reading.lineage is None else [f"Lineage: {reading.lineage}"]
    lines += [
        f"Cover: {metrics['n_nonempty']} of {metrics['n_cover']} elements (overlapping groups of "
        f"similar rows) hold rows at threshold {reading.threshold:.3g}, after "
        f"{metrics['epochs']} epochs",
        *([] if is_brief else [f"  {_NERVE_GLOSS}", *_element_lines(reading)]),
        "Fit: " + "\n  ".join(fidelity_in_words(reading)),
        *_advice_on_picture(reading),
    ]
    if "val" in metrics:
        lines.append(_validation_in_words(metrics["val"]))
    if scores := [f"{name} {metrics[key]:.3f}" for key, name in _SCORES.items() if key in metrics]:
        lines.append(f"Scores against what is known, where 1 is best: {', '.join(scores)}")
    if reading.clusters is not None:
        sizes = ", ".join(f"{size:,}" for size in np.bincount(reading.clusters.labels))
        lines.append(f"Clusters: {metrics['clusters']['count']}, with {sizes} rows")
    return "\n".join(lines)


def _finding_lines(found: InferredTopology, data: Dataset) -> Iterator[str]:
    """What the words mean, and a line for each finding, under the name that the report gives it."""
    yield _SHAPE_GLOSS
    for number, split in enumerate(found.splits[:_MOST_FINDINGS_LISTED], 2):
        yield f"component {number}: a {split}"
    counts: Counter[int] = Counter()
    for hole in found.holes[:_MOST_FINDINGS_LISTED]:
        counts[hole.degree] += 1
        evidence = ", ".join(["confident" if hole.confident else "doubtful", *hole._evidence()])
        yield f"{hole_name(hole.degree)} {counts[hole.degree]}: {evidence}"
    for number, tip in enumerate(found.tips[:_MOST_FINDINGS_LISTED], 1):
        label = "" if data.labels is None else _commonest(data.labels[tip.rows])
        words = str(tip).removeprefix("tip of ")
        yield f"tip {number}: {words}" + f"; commonest label {label}" * bool(label)
    for miss in found.near_misses[:1]:
        if miss.strength > _NEAR_ENOUGH:
            about = f"a faint {hole_name(miss.degree)} could be chance, and is not counted"
            yield ": ".join([about, *miss._evidence()])
    if found.rules_out:
        yield found.rules_out


def _commonest(labels: np.ndarray) -> str:
    names, counts = np.unique(labels[labels != ""], return_counts=True)
    if not len(names):
        return ""
    name = "".join(filter(str.isprintable, names[counts.argmax()]))[:40]
    return f"{name} ({counts.max() / counts.sum():.0%})"


def _validation_in_words(scores: dict[str, float]) -> str:
    words = (
        f"Held out: {scores['n_points']:,} rows, with loss {scores['loss']:.4g} and "
        f"{scores['torn_share']:.1%} of the links between them torn."
    )
    if "nerve_is_target" not in scores:
        return words
    n_wrong = int(scores["nerve_mismatches"])
    off = f"differs from the target by {n_wrong} {'simplex' if n_wrong == 1 else 'simplices'}"
    return f"{words} Their nerve {off if n_wrong else 'is the target'}."


def _element_lines(reading: Reading) -> list[str]:
    sizes, labels = reading.cover.sizes(reading.threshold), reading.data.labels
    largest_first = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    lines = ["  element     rows" + ("" if labels is None else "  commonest label")]
    for element in np.sort(largest_first[:_MOST_ELEMENTS_LISTED]):
        line = f"  {element:7d} {sizes[element]:8,d}"
        if labels is not None:
            line += f"  {_commonest(labels[reading.cover.members(element, reading.threshold)])}"
        lines.append(line.rstrip())
    if len(largest_first) > _MOST_ELEMENTS_LISTED:
        lines.append(f"  and {len(largest_first) - _MOST_ELEMENTS_LISTED} smaller ones")
    return lines


def fidelity_in_words(reading: Reading) -> list[str]:
    """A sentence on the torn share, and one on each kind of weak link that the pictures show."""
    sentences = [
        f"{reading.torn_share:.1%} of the links between neighbouring rows are torn: their two "
        "rows share no element."
    ]
    strong = reading.undrawn_borders
    thin = [link for link in bridges(reading.cover, reading.threshold) if link not in strong]
    for links, how in (
        (strong, "along a strong border"),
        (thin, "thinly"),
    ):
        pairs = [f"{first}–{second}" for first, second, _ in links[:_MOST_PAIRS_NAMED]]
        if pairs:
            more = f" and {len(links) - len(pairs)} more pairs" * (len(links) > len(pairs))
            sentences.append(
                f"Elements {', '.join(pairs)}{more} touch {how}, but share no rows. The pictures "
                "join them with a dotted line."
            )
    return sentences


def _advice_on_picture(reading: Reading) -> list[str]:
    """A sentence for each kind of fault."""
    sentences: dict[str, str] = {}
    for fault in reading.faults_in_picture:
        if fault.kind == "missed_link":
            sentence = (
                f"The nerve is in {n_nerve_parts(reading.cover, reading.threshold)} parts, and the "
                "data links some of them. A lower threshold, or threshold=auto, draws the links."
            )
        elif fault.kind == "split_element":
            sentence = (
                f"Element {fault.elements[0]} holds groups that lie apart in the data, so it may "
                "bridge what is not joined. A higher n_cover separates them."
            )
        elif fault.kind == "looped_element":
            sentence = (
                f"Element {fault.elements[0]} goes all round a loop, which the nerve cannot show. "
                "Raise n_cover, or use loss=nerve."
            )
        else:
            sentence = "The nerve lacks a loop of the data. Lower the threshold, or use loss=nerve."
        sentences.setdefault(fault.kind, sentence)
    return list(sentences.values())

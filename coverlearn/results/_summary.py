"""A result in words: the answer, the elements, how well the nerve fits, and remedies."""

from typing import Any

import numpy as np

from coverlearn.cover import bridges, n_nerve_parts
from coverlearn.data import Dataset
from coverlearn.results._reading import Reading

# As many as a sentence has room for.
_MOST_PAIRS_NAMED = 5
# About a terminal's height.
_MOST_ELEMENTS_LISTED, _MOST_FINDINGS_LISTED = 24, 8
_SCORES = {"recovery_quotient": "recovery quotient", "nmi": "NMI", "ari": "ARI", "purity": "purity"}


def describe_data(data: Dataset) -> str:
    heading = f"Data: {data.name}, {data.n_points:,} rows, {data.points.shape[1]:,} features"
    return "\n  ".join([heading, *data.notes])


def describe_result(reading: Reading, metrics: dict[str, Any], is_brief: bool) -> str:
    lines = []
    if (found := reading.topology) is not None:
        listed = [] if is_brief else [*found.holes[:_MOST_FINDINGS_LISTED], *found.near_misses[:1]]
        lines.append(f"Topology: {found}")
        lines += [f"  {split}" for split in found.splits[:_MOST_FINDINGS_LISTED] if not is_brief]
        lines += [f"  {hole}, on {len(hole.rows):,} rows" for hole in listed if hole.strength > 0.6]
        lines += [f"  {found.rules_out}"] * bool(found.rules_out and not is_brief)
    lines += [
        f"Cover: {metrics['n_nonempty']} of {metrics['n_cover']} elements are non-empty at "
        f"threshold {reading.threshold:.3g}, after {metrics['epochs']} epochs",
        *([] if is_brief else _element_lines(reading)),
        "Fit: " + "\n  ".join(fidelity_in_words(reading)),
        *_advice_on_picture(reading),
    ]
    if "val" in metrics:
        lines.append(_validation_in_words(metrics["val"]))
    if scores := [f"{name} {metrics[key]:.3f}" for key, name in _SCORES.items() if key in metrics]:
        lines.append(f"Scores: {', '.join(scores)}")
    if reading.clusters is not None:
        sizes = ", ".join(f"{size:,}" for size in np.bincount(reading.clusters.labels))
        lines.append(f"Clusters: {metrics['clusters']['count']}, with {sizes} rows")
    return "\n".join(lines)


def _validation_in_words(scores: dict[str, float]) -> str:
    words = (
        f"Held out: {scores['n_points']:,} rows, with loss {scores['loss']:.4g} and "
        f"{scores['torn_share']:.1%} of their own graph torn."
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
            inside = labels[reading.cover.members(element, reading.threshold)]
            names, counts = np.unique(inside[inside != ""], return_counts=True)
            if len(names):
                name = "".join(filter(str.isprintable, names[counts.argmax()]))[:40]
                line += f"  {name} ({counts.max() / counts.sum():.0%})"
        lines.append(line)
    if len(largest_first) > _MOST_ELEMENTS_LISTED:
        lines.append(f"  and {len(largest_first) - _MOST_ELEMENTS_LISTED} smaller ones")
    return lines


def fidelity_in_words(reading: Reading) -> list[str]:
    """A sentence on the torn share, and one on each kind of weak link that the pictures show."""
    sentences = [
        f"{reading.torn_share:.1%} of the neighbour graph's weight is torn, between rows that "
        "share no element."
    ]
    strong = reading.undrawn_borders
    thin = [link for link in bridges(reading.cover, reading.threshold) if link not in strong]
    for links, how in (
        (strong, "along a strong border"),
        (thin, "thinly across the nerve's parts"),
    ):
        pairs = [f"{first}–{second}" for first, second, _ in links[:_MOST_PAIRS_NAMED]]
        if pairs:
            more = f" and {len(links) - len(pairs)} more pairs" * (len(links) > len(pairs))
            sentences.append(
                f"Elements {', '.join(pairs)}{more} touch {how}, and have no edge. The pictures "
                "show a dotted weak link there."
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

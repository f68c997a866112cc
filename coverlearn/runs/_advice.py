"""How well the picture fits the data: what it tears, the faults that change it, and remedies."""

from coverlearn.cover import Fault, bridges, n_nerve_parts
from coverlearn.runs._outcome import Outcome

# A judgement of how large a detached part of an element must be to mislead.
_LEAST_SHARE_APART = 0.2
# As many as a sentence has room for.
_MOST_PAIRS_NAMED = 5


def fidelity_in_words(outcome: Outcome) -> list[str]:
    """A sentence on the torn share, and one on each kind of weak link that the pictures show."""
    sentences = [
        f"{outcome.torn_share:.1%} of the neighbour graph's weight is torn, between rows that "
        "share no element."
    ]
    strong = outcome.undrawn_borders
    thin = [link for link in bridges(outcome.cover, outcome.threshold) if link not in strong]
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


def faults_in_picture(outcome: Outcome) -> list[Fault]:
    """Missing links, elements in large pieces, and loops that are hidden though the data has them.

    The rest are holes of the graph's own, as any sample of noisy data has by the dozen.
    """
    if outcome.check is None:
        return []
    sizes = outcome.cover.sizes(outcome.threshold)
    # Inference counts groups that only a few rows join as components, and the nerve follows it.
    n_components = 1 if outcome.inferred is None else outcome.inferred.betti[0]
    has_extra_parts = n_nerve_parts(outcome.cover, outcome.threshold) > n_components

    def shows(fault: Fault) -> bool:
        if fault.kind == "split_element":
            return len(fault.rows) >= _LEAST_SHARE_APART * sizes[fault.elements[0]]
        is_loop = fault.kind in ("looped_element", "missed_loop")
        return has_extra_parts if fault.kind == "missed_link" else is_loop and outcome.lacks_loops

    return list(filter(shows, outcome.check.major_faults))


def advice_on_picture(outcome: Outcome) -> list[str]:
    """A sentence for each kind of fault."""
    sentences: dict[str, str] = {}
    for fault in faults_in_picture(outcome):
        if fault.kind == "missed_link":
            sentence = (
                f"The nerve is in {n_nerve_parts(outcome.cover, outcome.threshold)} parts, and the "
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

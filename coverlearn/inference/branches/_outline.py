"""The tips in words, for a headline."""

from collections import Counter
from collections.abc import Sequence

from coverlearn.inference.branches._tips import Branching

NO_BRANCH = "no branch"


def outline_of(branchings: Sequence[Branching]) -> str:
    """Such as "a tree with 4 tips"; empty if none could be sought."""
    counts = Counter(_in_words(branching) for branching in branchings if branching.ends)
    phrases = (
        f"a {noun}{rest}" if count == 1 else f"{count} {noun.replace('body', 'bodie')}s{rest}"
        for (noun, rest), count in counts.items()
    )
    return " and ".join(phrases) or NO_BRANCH * bool(branchings)


def _in_words(branching: Branching) -> tuple[str, str]:
    """A noun, and what follows it."""
    body, count = branching.body, len(branching.ends)
    if body.n_loops:
        noun = "ring" if (body.n_loops, body.n_voids) == (1, 0) else "body"
        rest = f" with {count} tail{'s' * (count > 1)}"
    elif body.n_voids or count > 2:
        noun, rest = "hollow body" if body.n_voids else "tree", f" with {count} tips"
    else:
        noun, rest = "line", ""
    n_doubtful = sum(not end.confident for end in branching.ends)
    doubtful = "doubtful" if n_doubtful == count else f"{n_doubtful} doubtful"
    notes = [doubtful] * bool(n_doubtful) + ["perhaps 1 more tip"] * branching.has_near_miss
    return noun, f"{rest} ({'; '.join(notes)})" if notes else rest

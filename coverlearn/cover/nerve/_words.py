"""Betti numbers in words."""

from collections.abc import Sequence

_HOLES = ("component", "loop", "void")


def hole_name(degree: int) -> str:
    return _HOLES[degree] if degree < len(_HOLES) else f"{degree}-D void"


def betti_in_words(betti: Sequence[int]) -> str:
    """Betti numbers in words, such as "1 component, 2 loops, 1 void"."""
    return ", ".join(
        f"{count or 'no'} {hole_name(degree)}{'' if count == 1 else 's'}"
        for degree, count in enumerate(betti)
    )

"""What the nerve-theorem check reports."""

import math
from dataclasses import dataclass, field

import numpy as np

# Half a terminal's height.
_SHOWN = 10


@dataclass(frozen=True, eq=False)
class Fault:
    """One way in which a cover breaks the conditions of the nerve theorem."""

    kind: str
    """One of the kinds that `docs/nerve-check.md` lists."""
    elements: tuple[int, ...]
    """The ids of the elements at fault."""
    count: int
    """The number of connected parts, or of independent loops."""
    size: float
    """In edges of the graph: the widest gap between parts, or half the longest loop."""
    minor: bool
    """Whether it is within the check's tolerance, as faults that come of sampling are."""
    message: str
    """The fault in a sentence."""
    rows: np.ndarray = field(repr=False)
    """The rows outside the largest part, or the longest loop in cyclic order."""

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, eq=False)
class CoverCheck:
    """The result of `check_cover`."""

    threshold: float
    """Where the cover was checked."""
    field: int
    """The prime p of the coefficients Z/p."""
    faults: tuple[Fault, ...]
    """The major ones first, then by size."""
    complete: bool
    """False if the work ran out. The faults listed are then real, but there may be more."""

    @property
    def passed(self) -> bool:
        """Whether the nerve is proved to have the components and loops of the clique complex."""
        return self.complete and not self.faults

    @property
    def major_faults(self) -> tuple[Fault, ...]:
        """The faults that are not minor."""
        return tuple(fault for fault in self.faults if not fault.minor)

    def __repr__(self) -> str:
        return (
            f"CoverCheck(passed={self.passed}, complete={self.complete}, "
            f"faults={len(self.faults)}, major_faults={len(self.major_faults)})"
        )

    def __str__(self) -> str:
        title = f"Nerve check at threshold {self.threshold:g}"
        if self.passed:
            return (
                f"{title}: passed. The nerve has the components and loops of the graph's clique "
                f"complex, over Z/{self.field}."
            )
        n_major = len(self.major_faults)
        lines = [f"{title}: {n_major} major and {len(self.faults) - n_major} minor faults."]
        if not self.complete:
            lines.append("The check stopped at max_work, so there may be more.")
        lines += [f"- {'Minor: ' * fault.minor}{fault}" for fault in self.faults[:_SHOWN]]
        if len(self.faults) > _SHOWN:
            lines.append(f"- And {len(self.faults) - _SHOWN:,} more.")
        return "\n".join(lines)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def describe_components(count: int, gap: float, n_outside: int, n_rows: int) -> str:
    apart = f"up to {gap:.0f} edges apart" if math.isfinite(gap) else "which no path joins"
    return f"{count:,} pieces, {apart}, with {n_outside:,} of {n_rows:,} rows outside the largest"


def describe_loops(count: int, length: int) -> str:
    return f"{counted(count, 'loop')} of {'up to ' * (count > 1)}{length:,} edges"

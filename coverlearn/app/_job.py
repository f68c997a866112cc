"""What a task is given."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Job:
    settings: dict[str, Any]
    folder: Path
    overrides: list[str]
    sweep: str | None
    defaults: int | None = 4
    """Which release's defaults the settings rest on; None for the first. Checkpoints record it."""

    def was_given(self, key: str) -> bool:
        return any(override.lstrip("+").startswith(f"{key}=") for override in self.overrides)

"""One run of the experiments: its preset, its jobs and where its results go."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from coverlearn._base import write_text
from experiments.jobs import Row, Runner
from experiments.presets import Preset


@dataclass(frozen=True)
class Run:
    preset: Preset
    runner: Runner
    results: Path
    """The folder of the small result files and figures that the page is made from."""

    def save(self, name: str, rows: Iterable[Row] | pd.DataFrame) -> None:
        table = pd.DataFrame(rows)
        write_text(self.results / f"{name}.csv", table.to_csv(index=False, float_format="%.10g"))

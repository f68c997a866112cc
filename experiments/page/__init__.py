"""The results page: `template.md`, filled in from the result files and the preset."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from string import Template

from coverlearn._base import write_text
from experiments.page import claims, covers, inference, sweeps
from experiments.page.entries import listed
from experiments.presets import Preset

_PARTS: dict[str, Callable[[Path], str]] = {
    "table1": inference.table1,
    "table1_winners": inference.table1_winners,
    "table1_agreement": inference.table1_agreement,
    "table2": inference.table2,
    "figures": covers.figures,
    "labelled": covers.labelled,
    "claims": claims.claims,
    "ablation": partial(sweeps.variants, name="ablation", key="ablate", title="Turned off"),
    "models": sweeps.models,
    "gradients": partial(
        sweeps.variants, name="gradients", key="loss.topology.gradient", title="Gradient"
    ),
    "smallest": sweeps.smallest,
    "nerve_ablation": sweeps.nerve_ablation,
    "sensitivity": sweeps.sensitivity,
    "noise": sweeps.noise,
}
NOT_RUN = "*Not run yet.*"


def _part(make: Callable[[Path], str], results: Path) -> str:
    try:
        return make(results)
    except FileNotFoundError:
        return NOT_RUN


def write_page(path: Path, results: Path, preset: Preset) -> None:
    template = Template(Path(__file__).with_name("template.md").read_text(encoding="utf-8"))
    page = template.substitute(
        {name: _part(make, results) for name, make in _PARTS.items()},
        preset=preset.name,
        seeds=listed(preset.seeds),
        search_seeds=listed(preset.search_seeds),
        picture_seeds=listed(preset.picture_seeds),
        largest_size=preset.largest_size,
        cpu_seconds=preset.caps.cpu_seconds,
        gibibytes=preset.caps.gibibytes,
        filter_steps=preset.filter_steps,
        little=claims.LITTLE,
    )
    write_text(path, page)

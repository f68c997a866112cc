"""What a run covers: data sets, seeds, searches and caps."""

from dataclasses import dataclass, field, replace
from typing import Any

from experiments import published
from experiments.jobs import Caps


@dataclass(frozen=True)
class Picture:
    n_cover: int
    threshold: float = 0.5
    with_umap: bool = False
    options: dict[str, Any] = field(default_factory=dict)
    """Further arguments of ShapeDiscover."""
    most_seeds: int | None = None


@dataclass(frozen=True)
class Preset:
    name: str
    targets: dict[str, tuple[float, ...]]
    """Table 1: the quotients to reach on each data set."""
    largest_size: int
    search_seeds: tuple[int, ...]
    fixed_sizes: dict[str, int]
    """Table 2, the torus and the table of times: the size on each data set."""
    seeds: tuple[int, ...]
    torus: str
    torus_sizes: tuple[int, ...]
    """Subsamples on which Rips is computed in full."""
    torus_bound_sizes: tuple[int, ...]
    """Larger ones, on which its quotient is bounded from degrees 0 and 1."""
    pictures: dict[str, Picture]
    picture_seeds: tuple[int, ...]
    ball_radii: dict[str, list[float]]
    filter_steps: int
    caps: Caps
    """For one search of one method on one data set and seed."""
    long_caps: Caps
    """For the torus and the pictures."""
    umap_caps: Caps
    umap_epochs: int | None = None
    """If set, UMAP runs this many epochs without being compiled, which takes minutes."""
    sweep_overrides: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def ladder(self) -> list[int]:
        """Every size from 4 to 20, then steps of a tenth."""
        sizes = [4]
        while (size := sizes[-1] + max(1, sizes[-1] // 10)) <= self.largest_size:
            sizes.append(size)
        return sizes

    def with_real_celegans(self) -> "Preset":
        pictures = {data.removesuffix("_umap"): each for data, each in self.pictures.items()}
        return replace(self, pictures=pictures)


FULL = Preset(
    name="full",
    targets={
        "sphere2": (0.25, 0.5),
        "sphere3": (0.25, 0.5),
        "human": (0.01, 0.05),
        "dynamical": (0.01, 0.05),
    },
    largest_size=500,
    search_seeds=(0, 1, 2),
    fixed_sizes={"sphere2": 5, "sphere3": 19, "human": 19, "dynamical": 52, "grid_cells": 15},
    seeds=(0, 1, 2, 3, 4),
    torus="grid_cells",
    torus_sizes=(50, 100, 200, 500, 1000),
    torus_bound_sizes=(2000, 5000),
    pictures={
        "human": Picture(20),
        "octopus": Picture(20),
        "optdigits": Picture(15, with_umap=True),
        "mnist": Picture(15, threshold=0.8, with_umap=True, options={"tol": 1e-5}, most_seeds=2),
        "celegans_umap": Picture(100, threshold=0.6, with_umap=True),
    },
    picture_seeds=(0, 1, 2),
    ball_radii={data: list(radii) for data, radii in published.BALLS.items()},
    filter_steps=40,
    caps=Caps(cpu_seconds=45, gibibytes=3),
    long_caps=Caps(cpu_seconds=300, gibibytes=6),
    umap_caps=Caps(cpu_seconds=900, gibibytes=6),
)

_SHORT = ("data=sphere2", "data.n_points=300", "trainer.max_epochs=20", "seed=0")

SMALL = replace(
    FULL,
    name="small",
    targets={"sphere2": (0.25, 0.5)},
    largest_size=20,
    search_seeds=(0,),
    fixed_sizes={"sphere2": 5, "flat_torus": 15},
    seeds=(0,),
    torus="flat_torus",
    torus_sizes=(50,),
    torus_bound_sizes=(100,),
    pictures={
        "sphere2": Picture(8, options={"max_epochs": 20}),
        "digits": Picture(10, with_umap=True, options={"max_epochs": 20}),
    },
    picture_seeds=(0,),
    ball_radii={"sphere2": [0.8]},
    filter_steps=2,
    umap_epochs=2,
    sweep_overrides={
        "ablation": _SHORT,
        "sensitivity": (*_SHORT, "n_cover=5", "graph.n_neighbors=10,15", "reg=1,10"),
        "noise": (*_SHORT[:-1], "seed=0,1", "data.uniform_noise=0.0,0.5"),
        "models": _SHORT,
        "gradients": _SHORT,
        "epochs": _SHORT,
        "smallest": _SHORT,
        "nerve_ablation": (*_SHORT, "model=matrix", "ablate=nothing,tearing"),
        "times": _SHORT,
    },
)

PRESETS = {preset.name: preset for preset in (FULL, SMALL)}

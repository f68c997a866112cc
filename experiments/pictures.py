"""The pictures of the figures and the labelled sets, and a score for each method's cover."""

from collections.abc import Iterable, Iterator
from statistics import median_low

from experiments import covers, figures
from experiments.jobs import DONE, Job, Outcome, Row, Work
from experiments.run import Run


def pictures(run: Run) -> None:
    preset = run.preset
    labelled = [data for data, picture in preset.pictures.items() if picture.with_umap]
    settings = {"names": labelled, "seed": preset.picture_seeds[0]}
    if preset.umap_epochs is not None:
        settings["uncompiled_epochs"] = preset.umap_epochs
    (umap,) = run.runner.run("baselines", [Job(covers.embeddings, settings, preset.umap_caps)])
    rows: list[Row] = []
    for data in preset.pictures:
        outcomes = _compare(run, data, umap)
        for method, each in outcomes.items():
            rows += _rows(each, method=method)
        first_seed = {method: each[0] for method, each in outcomes.items()}
        figures.covers(run.results / f"{data}.png", data, first_seed, umap.folder / f"{data}.npy")
    run.save("pictures", rows)

    jobs = [
        Job(covers.balls_at_radii, {"data": data, "seed": seed, "radii": radii}, preset.caps)
        for data, radii in preset.ball_radii.items()
        if data in preset.pictures
        for seed in preset.seeds
    ]
    run.save("balls", _rows(run.runner.run("baselines", jobs)))


def _compare(run: Run, data: str, umap: Outcome) -> dict[str, list[Outcome]]:
    """Fit ShapeDiscover, then ask each baseline for as many nodes as it kept."""
    preset, picture = run.preset, run.preset.pictures[data]

    def for_seeds(group: str, function: Work, **settings: object) -> list[Outcome]:
        jobs = [
            Job(function, {"data": data, "seed": seed, **settings}, preset.long_caps)
            for seed in preset.picture_seeds[: picture.most_seeds]
        ]
        return run.runner.run(group, jobs)

    ours = for_seeds(
        "learned",
        covers.learned_cover,
        n_cover=picture.n_cover,
        threshold=picture.threshold,
        options=picture.options,
    )
    nodes = median_low([row["nodes"] for each in ours for row in each.rows] or [picture.n_cover])
    outcomes = {
        "ShapeDiscover": ours,
        "1-D Mapper": for_seeds("baselines", covers.mapper_covers, nodes=nodes),
        "Ball Mapper": for_seeds("baselines", covers.ball_cover, nodes=nodes),
        "Differentiable Mapper": for_seeds(
            "baselines", covers.differentiable_covers, nodes=nodes, n_steps=preset.filter_steps
        ),
    }
    if picture.with_umap:
        outcomes["UMAP, k-means"] = for_seeds(
            "baselines", covers.umap_clusters, nodes=nodes, source=umap.job.name
        )
    return outcomes


def _rows(outcomes: Iterable[Outcome], **more: str) -> Iterator[Row]:
    for outcome in outcomes:
        key = {name: outcome.job.settings[name] for name in ("data", "seed")} | more
        yield from (key | row | {"status": DONE} for row in outcome.rows)
        if outcome.status != DONE:
            yield key | {"status": outcome.status}

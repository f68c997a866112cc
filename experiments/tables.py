"""Tables 1 and 2, and the grid-cell torus."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from experiments import figures, published
from experiments.jobs import DONE, MEMORY_CAP, TIME_CAP, Caps, Job, Outcome, Row
from experiments.measure import quotients, simplex_counts
from experiments.methods import METHODS
from experiments.run import Run

NOT_REACHED = "not reached"


def _run(run: Run, jobs: Sequence[Job]) -> list[Outcome]:
    """Learned methods are stored apart, so that they can be redone without the baselines."""
    learned = [job for job in jobs if METHODS[job.settings["method"]].is_learned]
    baselines = [job for job in jobs if job not in learned]
    return run.runner.run("baselines", baselines) + run.runner.run("learned", learned)


def _run_seeds(run: Run, jobs: Sequence[Job], seeds: Sequence[int]) -> list[Outcome]:
    """Run each job with each seed, but spend no more seeds on one that passes a cap at once."""

    def seeded(job: Job, seed: int) -> Job:
        return Job(job.function, job.settings | {"seed": seed}, job.caps)

    first = _run(run, [seeded(job, seeds[0]) for job in jobs])
    within_caps = [each.job for each in first if each.status not in (TIME_CAP, MEMORY_CAP)]
    return first + _run(run, [seeded(job, seed) for job in within_caps for seed in seeds[1:]])


def _job(method: str, data: str, sizes: Iterable[int], caps: Caps, **more: Any) -> Job:
    return Job(quotients, {"method": method, "data": data, "sizes": list(sizes), **more}, caps)


def _key(outcome: Outcome) -> Row:
    return {name: outcome.job.settings[name] for name in ("method", "data", "seed")}


def _by_size(outcomes: Iterable[Outcome]) -> Iterator[Row]:
    """A row for each size asked for; one that was not computed says why."""
    for outcome in outcomes:
        computed = {row["size"]: row | {"status": DONE} for row in outcome.rows}
        for size in outcome.job.settings["sizes"]:
            yield _key(outcome) | computed.get(size, {"size": size, "status": outcome.status})


def first_to_reach(outcome: Outcome, target: float) -> Row:
    """The first size with that quotient, or else the last size computed and why it was the last."""
    key = _key(outcome) | {"target": target}
    for row in outcome.rows:
        if row["quotient"] >= target:
            return key | row | {"status": DONE}
    last = outcome.rows[-1] if outcome.rows else {"size": 0}
    return key | last | {"status": NOT_REACHED if outcome.status == DONE else outcome.status}


def _searched() -> list[str]:
    return [name for name, method in METHODS.items() if method.reduces is None]


def table1(run: Run) -> None:
    preset = run.preset
    jobs = [
        _job(method, data, preset.ladder(), preset.caps, stop_at=max(targets))
        for method in _searched()
        for data, targets in preset.targets.items()
    ]
    found = [
        first_to_reach(outcome, target)
        for outcome in _run_seeds(run, jobs, preset.search_seeds)
        for target in preset.targets[outcome.job.settings["data"]]
    ]
    run.save("table1", [*found, *_reductions(run, found)])
    run.save("published_sizes", _by_size(_at_published_sizes(run)))


def _reductions(run: Run, found: Sequence[Row]) -> Iterator[Row]:
    """A reduction reaches a quotient where its source does; only its simplices need counting."""
    for name, method in METHODS.items():
        sources = [row | {"method": name} for row in found if row["method"] == method.reduces]
        yield from (row for row in sources if row["status"] != DONE)
        reached = [row for row in sources if row["status"] == DONE]
        settings = [
            {"method": name, "data": row["data"], "seed": row["seed"], "sizes": [row["size"]]}
            for row in reached
        ]
        outcomes = _run(run, [Job(simplex_counts, each, run.preset.caps) for each in settings])
        for row, count in zip(reached, _by_size(outcomes), strict=True):
            yield row | {"simplices": None} | count


def _at_published_sizes(run: Run) -> list[Outcome]:
    """Each method at the published numbers of vertices, which takes the search out of the check."""
    jobs = []
    for name, method in METHODS.items():
        for data, targets in run.preset.targets.items():
            keys = [(method.reduces or name, data, target) for target in targets]
            sizes = sorted({int(published.VERTICES[k]) for k in keys if k in published.VERTICES})
            if sizes and (name, data, targets[0]) in published.SIMPLICES:
                job = _job(name, data, sizes, run.preset.caps)
                jobs.append(Job(simplex_counts, job.settings, job.caps) if method.reduces else job)
    return _run_seeds(run, jobs, run.preset.search_seeds)


def table2(run: Run) -> None:
    preset = run.preset
    jobs = [
        _job(method, data, [size], preset.caps)
        for method in _searched()
        for data, size in preset.fixed_sizes.items()
    ]
    run.save("table2", _by_size(_run_seeds(run, jobs, preset.seeds)))


def torus(run: Run) -> None:
    preset = run.preset
    data, seed = preset.torus, preset.seeds[0]
    whole, bounded, ours = _run(
        run,
        [
            _job("rips", data, preset.torus_sizes, preset.long_caps, seed=seed),
            _job("rips", data, preset.torus_bound_sizes, preset.long_caps, seed=seed, max_dim=1),
            _job("shapediscover", data, [preset.fixed_sizes[data]], preset.caps, seed=seed),
        ],
    )
    rows = [row | {"is_bound": False} for row in _by_size([whole])]
    run.save("torus", rows + [row | {"is_bound": True} for row in _by_size([bounded])])
    figures.barcodes(run.results / "torus.png", {"ShapeDiscover": ours, "Rips": whole})

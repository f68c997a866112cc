"""The command `coverlearn-dashboards`: three saved views in a W&B project."""

import argparse
import sys
from collections.abc import Sequence
from typing import Any

from coverlearn._base import InputError, import_extra
from coverlearn.app.tracking import _wandb_account as account

_TERMS = (
    "nerve",
    "roughness",
    "partition",
    "tearing",
    "connectedness",
    "measure",
    "geometry",
    "topology",
    "regularity",
)
_SCORES = ("recovery_quotient", "torn_share", "nmi")
_VALIDATION = ("val/loss", "val/torn_share", "val/nerve_is_target")
_SWEPT = ("n_cover", "graph.n_neighbors", "reg")


def build_dashboards(entity: str, project: str) -> dict[str, Any]:
    """The dashboards' definitions by name. Nothing is sent until one's `save` is called."""
    ws = import_extra("wandb_workspaces.workspaces", "dashboards", "coverlearn-dashboards")
    wr = import_extra("wandb_workspaces.reports.v2", "dashboards", "coverlearn-dashboards")

    def view(name: str, sections: dict[str, list[Any]], max_runs: int, **runs: Any) -> Any:
        return ws.Workspace(
            entity=entity,
            project=project,
            name=f"coverlearn {name}",
            sections=[
                ws.Section(name=title, panels=panels, is_open=True)
                for title, panels in sections.items()
            ],
            settings=ws.WorkspaceSettings(x_axis="epoch", max_runs=max_runs),
            runset_settings=ws.RunsetSettings(**runs),
        )

    by_variant = [ws.Metric("Group"), ws.Config("job.data"), ws.Config("job.variant")]
    return {
        "training": view("training", _training(wr), 10),
        "ablation": view("ablation", _ablation(wr), 50, groupby=by_variant),
        "sensitivity": view("sensitivity", _sensitivity(wr), 50),
    }


def _by_epoch(wr: Any, name: str, **options: Any) -> Any:
    return wr.LinePlot(title=name, x="epoch", y=[name], **options)


def _pictures(wr: Any, *keys: str) -> list[Any]:
    return [wr.MediaBrowser(title=key, media_keys=[key]) for key in keys]


def _training(wr: Any) -> dict[str, list[Any]]:
    figures = [f"figures/{name}" for name in ("nerve", "barcode", "betti", "cover")]
    return {
        "Loss": [_by_epoch(wr, f"loss/{name}") for name in ("total", *_TERMS)],
        "Convergence": [
            _by_epoch(wr, "grad_norm", log_y=True),
            _by_epoch(wr, "n_nonempty"),
            _by_epoch(wr, "nerve/weakest_face"),
            _by_epoch(wr, "nerve/strongest_non_face"),
            *_pictures(wr, "snapshots/nerve"),
        ],
        "Held-out rows": [_by_epoch(wr, name) for name in _VALIDATION],
        "Result": [
            *_pictures(wr, *figures, "report"),
            wr.WeavePanelSummaryTable(table_name="elements"),
        ],
    }


def _ablation(wr: Any) -> dict[str, list[Any]]:
    over_seeds = {"groupby_aggfunc": "median", "groupby_rangefunc": "minmax"}
    return {
        "Scores by variant": [
            wr.BarPlot(title=name, metrics=[name], **over_seeds)
            for name in (*_SCORES, *_VALIDATION, "n_nonempty", "epochs")
        ],
        "Training by variant": [
            _by_epoch(wr, name, **over_seeds)
            for name in ("n_nonempty", *(f"loss/{term}" for term in _TERMS))
        ],
        "Nerves": _pictures(wr, "figures/nerve", "figures/barcode"),
    }


def _sensitivity(wr: Any) -> dict[str, list[Any]]:
    sections = {}
    for score in _SCORES:
        axes = [*map(wr.Config, _SWEPT), wr.SummaryMetric(score)]
        columns = [wr.ParallelCoordinatesPlotColumn(metric=axis) for axis in axes]
        sections[score] = [
            *(
                wr.ScatterPlot(
                    title=f"{score} by {key}",
                    x=wr.Config(key),
                    y=wr.SummaryMetric(score),
                    log_x=key == "reg",
                )
                for key in _SWEPT
            ),
            wr.ParallelCoordinatesPlot(title=f"Settings and {score}", columns=columns),
            wr.ParameterImportancePlot(with_respect_to=score),
        ]
    return sections


def _save_all(entity: str | None, project: str) -> None:
    if not entity:
        raise InputError("Name your W&B user or team with --entity, or in WANDB_ENTITY.")
    dashboards = build_dashboards(entity, project)
    if (mode := account.user_setting("mode")) not in (None, *account.ONLINE_MODES):
        raise InputError(f"Dashboards live on W&B's server, but W&B's mode is set to {mode}.")
    if not account.has_key():
        raise InputError("Dashboards live on W&B's server and need a key: run `wandb login`.")
    for name, dashboard in dashboards.items():
        try:
            print(f"{name}: {dashboard.save().url}")
        except Exception as error:
            raise InputError(
                f"W&B did not save the {name} dashboard in {entity}/{project} ({error}). "
                "The project must exist: log or sync a run first."
            ) from error


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="coverlearn-dashboards",
        description="Add the training, ablation and sensitivity dashboards to a W&B project.",
    )
    parser.add_argument("--entity", default=account.user_setting("entity"), help="user or team")
    parser.add_argument(
        "--project",
        default=account.user_setting("project") or account.DEFAULT_PROJECT,
        help="default: %(default)s",
    )
    given = parser.parse_args(arguments)
    try:
        _save_all(given.entity, given.project)
    except InputError as error:
        sys.exit(f"Error: {error}")

"""Where a job's progress and results are recorded: W&B or a CSV file."""

from coverlearn.app.tracking._dashboards import main
from coverlearn.app.tracking._trackers import CsvTracker, RunInfo, Tracker, flat_metrics
from coverlearn.app.tracking._wandb import WandbTracker

__all__: list[str] = []

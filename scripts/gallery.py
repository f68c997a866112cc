"""Run the commands of docs/gallery.md, check its answers, and draw its pictures."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from statsmodels.datasets import co2

from coverlearn import load_run
from coverlearn.viz import plot_cover, plot_nerve, project

ROOT = Path(__file__).parents[1]
_ENTRY = re.compile(r"```bash\ncoverlearn (.*?)\n```\n\n\*\*(.*?)\.\*\*.*?\]\((images/.*?)\)", re.S)


def run_command(overrides: str, folder: Path) -> Path:
    """Run the command in a folder, and return the run's own."""
    run = Path(tempfile.mkdtemp(dir=folder))
    quiet = ["logger=none", "output.progress=false", f"hydra.run.dir={run}"]
    command = [sys.executable, str(ROOT / "train.py"), *overrides.split(), *quiet]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return run


def draw(overrides: str, answer: str, picture: Path, folder: Path) -> None:
    run = load_run(run_command(f"{overrides} output.pictures=false", folder))
    if not str(run.topology).startswith(answer):
        raise SystemExit(f"{overrides} gives {run.topology}, and the page says {answer}.")
    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.4), layout="constrained")
    plot_cover(run.cover, project(run.data.coordinates()), ax=left)
    plot_nerve(run.cover, labels=run.data.labels, ax=right, legend=False)
    figure.savefig(picture, dpi=70)
    plt.close(figure)
    print(f"{overrides}: {run.topology}")


if __name__ == "__main__":
    page = ROOT / "docs" / "gallery.md"
    with tempfile.TemporaryDirectory() as scratch:
        co2.load().data.to_csv(Path(scratch, "co2.csv"), index_label="date")
        for overrides, answer, name in _ENTRY.findall(page.read_text(encoding="utf-8")):
            draw(overrides, answer, page.parent / name, Path(scratch))

"""Run the tutorials and renew their pictures: python -m scripts.tutorials [name ...]."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from typing import Any

TUTORIALS = Path(__file__).parents[1] / "docs" / "tutorials"


def follow(page: Path, folder: Path) -> list[Path]:
    """Do in `folder` what a reader would, and return the pictures that the page shows.

    A block with a title is a file to write, and one marked `console` needs an account.
    """
    text, names = page.read_text(encoding="utf-8"), dict[str, Any]()
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with chdir(folder):
        for kind, title, source in re.findall(
            r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', text, re.S | re.M
        ):
            if title:
                Path(title).parent.mkdir(parents=True, exist_ok=True)
                Path(title).write_text(source, encoding="utf-8")
            elif kind == "python":
                exec(source, names)
            elif kind == "bash":
                quiet = {"PATH": path, "WANDB_MODE": "offline"}
                subprocess.run(["bash", "-ec", source], check=True, env=os.environ | quiet)
    return [folder / name for name in re.findall(r"!\[.*?\]\((.*?)\)", text)]


if __name__ == "__main__":
    for name in sys.argv[1:] or [page.stem for page in sorted(TUTORIALS.glob("*.md"))]:
        with tempfile.TemporaryDirectory() as scratch:
            for picture in follow(TUTORIALS / f"{name}.md", Path(scratch)):
                shutil.copy(picture, TUTORIALS)

import re

import matplotlib.pyplot as plt
import pytest

from scripts.tutorials import TUTORIALS, follow

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["table", "cells", "lineage", "cycle", "series", "loss", "ring"])
def test_a_tutorial_prints_what_it_says_and_makes_its_picture(name, tmp_path, capsys):
    page = TUTORIALS / f"{name}.md"
    (picture,) = follow(page, tmp_path)
    plt.close("all")
    printed = capsys.readouterr().out.splitlines()
    assert printed and printed == re.findall(r"^print.*  # (.*)", page.read_text("utf-8"), re.M)
    assert plt.imread(picture).std() > 0.02
    if name == "loss":
        assert len(list(tmp_path.glob("multirun/even/*/wandb/offline-run-*"))) == 9

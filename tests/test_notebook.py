"""What a real Jupyter kernel shows."""

import re

import nbformat
import pytest
from nbclient import NotebookClient

pytestmark = pytest.mark.slow

HOSTILE = "</iframe><script>alert(1)</script><b>"
CELLS = {
    "setup": f"""
import pandas as pd
from coverlearn import CoverClustering, ShapeDiscover, infer_topology
from coverlearn.data import load_dataset
from coverlearn.viz import Report
text = {HOSTILE!r}
table = pd.DataFrame(load_dataset("circle", n_points=200).points, columns=[text, "y"])
""",
    "unfitted": "ShapeDiscover(6, max_epochs=10)",
    "fitted": "fitted = ShapeDiscover(6, max_epochs=10, threshold=0.3).fit(table); fitted",
    "cover": "fitted.cover_",
    "found": "infer_topology(table, max_dim=1)",
    "clusters": "CoverClustering().fit(table)",
    "report": "Report(fitted.cover_, table, labels=[text] * 200)",
}


@pytest.fixture(scope="module")
def shown():
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, CELLS.values())])
    NotebookClient(notebook, timeout=300).execute()
    return {name: cell.outputs for name, cell in zip(CELLS, notebook.cells, strict=True)}


def html_of(outputs):
    (result,) = (output for output in outputs if output.output_type != "stream")
    return result.data["text/html"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("fitted", "At threshold 0.3, 6 of its 6 elements"),
        ("cover", "A cover of 200 rows"),
        ("found", "1 component, 1 loop"),
        ("clusters", "Rows in each cluster"),
    ],
)
def test_a_result_shows_a_sentence_and_a_picture(shown, name, words):
    assert words in html_of(shown[name])
    assert 'src="data:image/png;base64,' in html_of(shown[name])


def test_an_unfitted_estimator_shows_its_parameters_alone(shown):
    assert "max_epochs=10" in html_of(shown["unfitted"])
    assert "data:image/png" not in html_of(shown["unfitted"])


def test_nothing_is_fetched_and_text_stays_text(shown):
    for name in list(CELLS)[1:]:
        assert "<script>alert" not in html_of(shown[name])
        assert not re.search(r"src=(\"|&quot;)(https?:)?//", html_of(shown[name]))
    assert html_of(shown["report"]).count("</iframe>") == 1
    assert 'sandbox="allow-scripts' in html_of(shown["report"])

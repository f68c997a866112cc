"""A root by name, in the command, in `learn_shape` and in `learn_anndata`."""

import json

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

from coverlearn import InputError, learn_anndata, learn_shape, load_run

pytestmark = pytest.mark.slow

QUIET = ("logger=none", "output.progress=false", "output.pictures=false")


@pytest.fixture(scope="module")
def cells():
    """Stem cells lose one gene, and then gain one of two others."""
    rng = np.random.default_rng(0)
    kind, along = rng.integers(3, size=400), rng.random(400)
    genes = np.eye(3)[kind] * along[:, None] + rng.normal(0, 0.04, (400, 3))
    table = pd.DataFrame(genes, [f"cell{row}" for row in range(400)], ["Sox2", "Gata1", "Pax5"])
    table["kind"] = np.array(["stem", "=red", "white"])[kind]
    return table, np.where(kind, along, -along)


def test_the_command_writes_stores_reroots_and_places_a_lineage(command, tmp_path, cells):
    table, time = cells
    table.to_csv(tmp_path / "cells.csv", index=False)
    data = ("data=file", "data.path=cells.csv", "data.label=kind", *QUIET)
    code, said = command(*data, "root=stem", "hydra.run.dir=run")
    assert code == 0 and "a tree with 3 tips" in said and "Lineage: from row" in said
    written = pd.read_csv(tmp_path / "run/pseudotime.csv")
    assert list(written)[1:] == ["branch", "pseudotime", "fate_1", "fate_2", "fate_3"]
    assert spearmanr(written.pseudotime, time)[0] > 0.95
    trends = pd.read_csv(tmp_path / "run/trends.csv")
    assert trends.iloc[0].tolist()[:4] == ["trunk", "along", "Sox2", "falls"]
    stored = load_run(tmp_path / "run")
    assert stored.lineage.pseudotime == pytest.approx(written.pseudotime, abs=1e-4)
    tips = json.loads((tmp_path / "run/metrics.json").read_text())["inference"]["tips"]
    assert [tip["row"] for tip in tips] == [tip.row for tip in stored.topology.tips]

    assert command("task=place", "run=run", *data, "hydra.run.dir=new")[0] == 0
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "new/pseudotime.csv"), written)

    assert command("task=reopen", "run=run", "root=Pax5", *QUIET, "hydra.run.dir=again")[0] == 0
    assert table.Pax5.iloc[load_run(tmp_path / "again").lineage.root] > 0.8
    code, said = command(*data, "root=Sox3", "hydra.run.dir=typo")
    assert code == 1 and "Did you mean 'Sox2'?" in said and "Topology" not in said


def test_a_result_has_no_direction_until_it_is_rooted(cells):
    table, _ = cells
    result = learn_shape(table, labels="kind", max_epochs=0)
    assert result.lineage is None
    with pytest.raises(InputError, match="has no root"):
        result.lineage_of(table)
    roots = {"row:7": 7, "cell9": 9, 11: 11, "tip:2": result.topology.tips[1].row}
    assert {root: result.rooted(root).lineage.root for root in roots} == roots
    with pytest.raises(InputError, match="not one of the 3 tips"):
        result.rooted("tip:4")


def test_a_root_counts_the_rows_that_are_held_out_too(cells):
    table, time = cells
    result = learn_shape(table, labels="kind", val_fraction=0.2, root=time < -0.5, max_epochs=0)
    kept = [int(name.removeprefix("cell")) for name in result.data.row_ids]
    assert spearmanr(result.lineage.pseudotime, time[kept])[0] > 0.95
    assert result.settings["root"] == f"row:{kept[result.lineage.root]}"
    assert result.rooted(f"row:{kept[-1]}").lineage.root == len(kept) - 1
    with pytest.raises(InputError, match="is held out"):
        result.rooted(min(set(range(400)) - set(kept)))


def test_an_anndata_gets_its_lineage_where_scanpy_looks(cells, tmp_path):
    table, time = cells
    adata = anndata.AnnData(table.drop(columns="kind"), obs=table[["kind"]])
    learn_anndata(adata, root="Sox2", max_epochs=0)
    adata.write_h5ad(tmp_path / "cells.h5ad")
    adata = anndata.read_h5ad(tmp_path / "cells.h5ad")
    assert spearmanr(adata.obs.cover_pseudotime, time)[0] > 0.95
    assert len(adata.obs.cover_branch.cat.categories) == 3 and adata.obsm["cover_fates"].shape == (
        400,
        3,
    )
    assert adata.obs.filter(like="cover_fate_").shape == (400, 2)
    assert set(adata.uns["cover"]["lineage"]["trends"].feature) == set(adata.var_names)
    assert adata.uns["cover"]["inference"]["tips"]["confident"].all()
    learn_anndata(adata, max_epochs=0)
    assert list(adata.obs) == ["kind", "cover"] and "cover_fates" not in adata.obsm

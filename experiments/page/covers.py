"""The scores that go with the pictures."""

from pathlib import Path

from experiments import published
from experiments.jobs import DONE
from experiments.page.entries import NONE, data_title, measured, read, table


def _figure(results: Path, data: str) -> str:
    return f"![Nerves of {data_title(data)}]({results.name}/{data}.png)"


def figures(results: Path) -> str:
    found = read(results, "pictures")
    names = found["data"][found["betti"].notna()].unique()
    lines = []
    for (data, method), rows in found[found["data"].isin(names)].groupby(
        ["data", "method"], sort=False
    ):
        first_setting = rows.groupby("seed").head(1)
        lines.append(
            [
                *(data_title(data), method, measured(rows, "nodes", 0)),
                "; ".join(first_setting["betti"].fillna(NONE)),
                f"{rows['is_right'].eq(True).sum()} of {(rows['status'] == DONE).sum()}",
            ]
        )
    header = ["Data", "Method", "Nodes", "Betti numbers, by seed", "Right, over all settings"]
    return "\n\n".join([table(header, lines), *(_figure(results, data) for data in names)])


def labelled(results: Path) -> str:
    found = read(results, "pictures")
    parts = []
    for data in found["data"][found["nmi"].notna()].unique():
        methods = found[found["data"] == data].groupby("method", sort=False)
        scores = ("purity", "nmi", "node_purity")
        lines = [
            [method, measured(rows, "nodes", 0), *(measured(rows, score) for score in scores)]
            for method, rows in methods
        ]
        best = ["Highest median", "", *(methods[score].median().idxmax() for score in scores)]
        theirs = published.NONEMPTY_ELEMENTS.get(data.removesuffix("_umap"))
        if theirs:
            lines[0][1] += f" · **{theirs}**"
        header = [data_title(data), "Nodes", "Purity", "NMI", "Node purity"]
        parts += [table(header, [*lines, best]), _figure(results, data)]
    return "\n\n".join(parts)

"""Print the figures of docs/inference-method.md from the runs in a folder."""

import argparse
import json
from pathlib import Path

import pandas as pd


def _runs(folder: Path) -> pd.DataFrame:
    runs = pd.DataFrame(
        {"method": path.parts[-3], "set": path.parts[-2], **json.loads(path.read_bytes())}
        for path in sorted(folder.glob("*/*/*.json"))
    )
    pairs = list(zip(runs["betti"], runs["truth"], strict=True))
    runs["right"] = [betti[1:] == truth[1:] for betti, truth in pairs]
    runs["all right"] = [betti == truth for betti, truth in pairs]
    runs["confident"] = runs["confident"].eq(True)
    runs["confidently wrong"] = runs["confident"] & ~runs["right"]
    runs["kind"] = runs["kind"].where(runs["set"].isin(["held_out", "under_noise"]), "")
    return runs.assign(runs=1, shown=runs["shown"].eq(True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    runs = _runs(parser.parse_args().folder)
    counts = ["runs", "right", "all right", "confident", "confidently wrong", "shown"]
    groups = runs.groupby(["method", "set", "kind"])
    print(groups[counts].sum().join(groups["seconds"].median().round(1)).to_string())
    ours = runs[runs["method"] == "infer"]
    columns = ["kind", "name", "seed", "truth", "betti", "confident", "strengths"]
    print(ours[~ours["all right"]][columns].to_string(index=False))


if __name__ == "__main__":
    main()

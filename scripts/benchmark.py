"""Measure speed and memory, as ratios within one run. Use an idle machine.

python scripts/benchmark.py [section ...] prints the tables of docs/performance.md. The section
`headline` stands for the main ones.
"""

import argparse
import os
import platform

from scripts.benchmarks import commands, floors, kernels, rivals

# The main figures, which take about a quarter of an hour.
HEADLINE = {
    "parasites": commands.parasites,
    "gnn": commands.gnn,
    "million": commands.million,
    "scanpy": rivals.scanpy,
    "mapper": rivals.mapper,
    "growth": rivals.growth,
    "ten_million": commands.ten_million,
}
SECTIONS = HEADLINE | {
    "edges": kernels.edge_losses,
    "h0": kernels.h0,
    "epoch": kernels.epoch,
    "nerve": kernels.nerve,
    "neighbors": kernels.neighbors,
    "commands": commands.start_to_end,
    "inference": commands.inference,
    "first_run": commands.first_run,
    "tda_mapper": rivals.tda_mapper,
    "barcodes": rivals.barcodes,
    "holes": rivals.holes,
    "counts": commands.counts,
    "imports": floors.imports,
    "stages": floors.stages,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="section", help=", ".join(SECTIONS))
    asked = parser.parse_args().sections or SECTIONS
    chosen = [name for each in asked for name in (HEADLINE if each == "headline" else [each])]
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"unknown section: {', '.join(unknown)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Measured | Beside | Ratio |\n|---|---|---|---|")
    for name in chosen:
        for row in SECTIONS[name]():
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()

"""What a run's report and figures are given to show."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coverlearn.cover import find_loops, scale_of, weak_links
from coverlearn.results._reading import Reading
from coverlearn.results._summary import fidelity_in_words

if TYPE_CHECKING:
    from coverlearn.viz import Highlight, Report

# As many as the report's list has room for.
_MOST_FAULTS_SHOWN = 20


def write_pictures(folder: Path, reading: Reading) -> dict[str, Path]:
    from coverlearn.viz import save_hierarchy, save_pictures

    paths, formats = {}, reading.settings["output"]["formats"]
    if (clusters := reading.clusters) is not None:
        paths = save_hierarchy(folder, clusters.hierarchy, clusters.element_labels, formats)
    shown = _shown(reading)
    return paths | save_pictures(folder, reading.cover, reading.data, formats=formats, **shown)


def report_of(reading: Reading) -> "Report":
    from coverlearn.viz import Report

    return Report(reading.cover, reading.data, **_shown(reading))


def _shown(reading: Reading) -> dict[str, Any]:
    """The arguments of a run's `Report`."""
    return {
        "threshold": reading.threshold,
        "barcode": reading.barcode,
        "history": reading.history,
        "settings": reading.settings,
        "seed": reading.settings["seed"],
        "projection": reading.settings["output"]["projection"],
        "highlights": [*_loops_of_barcode(reading), *_faults(reading)],
        "agreement": reading.topology,
        "lineage": reading.lineage,
        "weak_links": weak_links(reading.cover, reading.threshold),
        "fidelity": " ".join(fidelity_in_words(reading)),
    }


def _loops_of_barcode(reading: Reading) -> Iterator["Highlight"]:
    """The longest bars' loops, each at the run's threshold if it is there."""
    from coverlearn.viz import Highlight

    # Below this the nerve loss leaves every membership at its floor, where loops mean nothing.
    faintest = 0.05 if "loss/nerve" in reading.history else 0.0
    for index, loop in enumerate(find_loops(reading.cover, reading.barcode)):
        is_there = loop.birth < scale_of(reading.threshold) < loop.death
        if is_there or loop.threshold > faintest:
            title = f"Loop through {len(loop.elements)} elements"
            threshold = reading.threshold if is_there else loop.threshold
            yield Highlight("loop", title, loop.elements, loop.edges, threshold, bar=(1, index))


def _faults(reading: Reading) -> Iterator["Highlight"]:
    from coverlearn.viz import Highlight

    for fault in reading.faults_in_picture[:_MOST_FAULTS_SHOWN]:
        edges = ((fault.elements[0], fault.elements[1]),) if len(fault.elements) == 2 else ()
        yield Highlight("fault", str(fault), fault.elements, edges, reading.threshold, fault.rows)

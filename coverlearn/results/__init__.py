"""A run's result: what is read off it, its folder, and placing new rows."""

from coverlearn.results._csv import as_text
from coverlearn.results._folder import (
    CHECKPOINT,
    outputs_in,
    remove_outputs,
    write_outputs,
    write_settings,
    write_state,
)
from coverlearn.results._placing import Placer
from coverlearn.results._reading import Reading, Validation
from coverlearn.results._result import Result, load_run
from coverlearn.results._summary import describe_data, describe_result, describe_topology
from coverlearn.results._tables import (
    write_angles,
    write_memberships,
    write_pseudotime,
    write_remoteness,
)

__all__: list[str] = []

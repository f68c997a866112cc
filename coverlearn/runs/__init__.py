"""A finished run: its folder, its tables, its stored formats, and placing new rows."""

from coverlearn.runs._advice import advice_on_picture, fidelity_in_words
from coverlearn.runs._folder import outputs_in, remove_outputs, write_run_folder
from coverlearn.runs._outcome import Outcome
from coverlearn.runs._placing import Placer
from coverlearn.runs._saved_run import CHECKPOINT, load_run, reopened, save_run
from coverlearn.runs._tables import as_text, write_angles, write_memberships, write_remoteness

__all__: list[str] = []

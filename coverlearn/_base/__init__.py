"""What every layer uses: errors, argument checks, storage. Light to import."""

from coverlearn._base._cache_folder import cache_folder
from coverlearn._base._checks import (
    check_choice,
    check_field,
    check_integer,
    check_number,
    check_number_or_auto,
    check_threshold,
    seed_from,
)
from coverlearn._base._defaults import (
    DEFAULT_N_COVER,
    INFERRED_SIZES,
    MAX_ENTRIES,
    NERVE_WEIGHTS,
    PAPER_TERMS,
    implies_paper_loss,
    paper_weights,
)
from coverlearn._base._display import as_html, render_html_with
from coverlearn._base._errors import (
    CoverlearnWarning,
    InputError,
    Interrupted,
    TrainingError,
    import_extra,
    warn,
)
from coverlearn._base._forks import is_forked
from coverlearn._base._signals import is_launchers
from coverlearn._base._stopwatch import Stopwatch
from coverlearn._base._storage import (
    PathLike,
    atomic_path,
    check_version,
    load_arrays,
    save_arrays,
    write_text,
)

__all__: list[str] = []

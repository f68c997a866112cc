"""What every layer uses: errors, argument checks, storage. Light to import."""

from coverlearn._base._checks import (
    DEFAULT_FIELD,
    MAX_ENTRIES,
    check_choice,
    check_field,
    check_integer,
    check_number,
    check_number_or_auto,
    check_threshold,
    seed_from,
)
from coverlearn._base._context import (
    CURRENT_DEFAULTS,
    RunContext,
    Stopwatch,
    is_distributed,
    is_handled_by_launcher,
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
from coverlearn._base._forks import allow_threads, is_forked
from coverlearn._base._parts import UNNAMED, built, described, factory_of
from coverlearn._base._storage import (
    PathLike,
    atomic_path,
    cache_folder,
    check_version,
    load_arrays,
    save_arrays,
    write_text,
)

__all__: list[str] = []

"""The folder for what can be fetched or computed again."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """The cache folder: `COVERLEARN_CACHE` if set, else the user's. It may not exist yet."""
    chosen = os.environ.get("COVERLEARN_CACHE")
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("coverlearn")

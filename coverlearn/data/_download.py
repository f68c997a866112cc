"""Find a data set's file on this machine, or download it."""

import os
from dataclasses import dataclass
from pathlib import Path

from coverlearn._base import InputError, cache_folder

# pooch's own default.
_TIMEOUT_SECONDS = 30


@dataclass(frozen=True)
class RemoteFile:
    path: str
    """Its place below the data folder or the cache."""
    url: str
    checksum: str | None
    """``sha256:…`` or ``md5:…``; None if none has been published."""


def fetch(file: RemoteFile) -> Path:
    """The file's path in `COVERLEARN_DATA`, else in the cache, downloading it if need be."""
    chosen = os.environ.get("COVERLEARN_DATA")
    places = [Path(chosen).expanduser() / file.path] if chosen else []
    cached = cache_folder() / "data" / file.path
    places.append(cached)
    # A download is moved into place only once it is whole and checked.
    for place in places:
        if place.is_file():
            return place

    import pooch

    try:
        cached.parent.mkdir(parents=True, exist_ok=True)
        downloader = pooch.HTTPDownloader(progressbar=True, timeout=_TIMEOUT_SECONDS)
        pooch.retrieve(file.url, file.checksum, cached.name, cached.parent, downloader=downloader)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Could not download {file.path}: {_cause(error)}. Fetch {file.url} and save it as "
            f"{' or '.join(map(str, places))}."
        ) from error
    return cached


def _cause(error: Exception) -> str:
    import requests

    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, requests.RequestException):
        return "the connection failed or broke off"
    if isinstance(error, OSError):
        return f"the cache folder cannot be written ({error.strerror}; see COVERLEARN_CACHE)"
    return "what arrived has the wrong checksum"

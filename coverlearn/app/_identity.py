"""Whether a sweep's folder holds the same job as the one about to run."""

import hashlib
import json
from pathlib import Path

from coverlearn._base import write_text
from coverlearn.app._job import Job
from coverlearn.app._settings import same_outcome

_DIGEST = "data.sha256"


def data_files(job: Job) -> list[Path]:
    named = (job.settings["data"].get(key) for key in ("path", "labels_path"))
    files = []
    for path in (Path(name).expanduser() for name in named if isinstance(name, str)):
        # A matrix's barcodes and genes lie beside it.
        beside = path.parent.glob("*.tsv*") if ".mtx" in path.suffixes else []
        files += sorted(path.iterdir()) if path.is_dir() else [path, *sorted(beside)]
    return [file for file in files if file.is_file()]


def _digest(job: Job) -> str:
    lines = []
    for path in data_files(job):
        with path.open("rb") as file:
            lines.append(f"{hashlib.file_digest(file, 'sha256').hexdigest()}  {path.name}\n")
    return "".join(lines)


def record_identity(job: Job) -> None:
    write_text(job.folder / "settings.json", json.dumps(job.settings, indent=2) + "\n")
    if job.sweep and (digest := _digest(job)):
        write_text(job.folder / _DIGEST, digest)


def was_begun(job: Job) -> bool:
    settings, digest = job.folder / "settings.json", job.folder / _DIGEST
    try:
        if not same_outcome(json.loads(settings.read_text(encoding="utf-8")), job.settings):
            return False
    except (OSError, ValueError):
        return False
    if digest.is_file():
        return digest.read_text(encoding="utf-8") == _digest(job)
    return all(file.stat().st_mtime <= settings.stat().st_mtime for file in data_files(job))

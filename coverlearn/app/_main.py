"""The command. Nothing heavy is imported here, so that --help and typing errors answer at once."""

import hashlib
import io
import os
import re
import sys
from pathlib import Path

import hydra
from omegaconf import DictConfig, OmegaConf

# File systems allow 255 bytes, and a digest may follow.
_LONGEST_FOLDER_NAME = 150
_PLAIN = r"[\w/.:+ -]*"


def config_folder() -> Path:
    """The folder of configs: inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "conf" if (package / "conf").is_dir() else package.parent / "conf"


def _folder_name(overrides: str) -> str:
    """The overrides as one folder's name; a digest keeps it unique where they had to change."""
    name = re.sub(r"[^\w.,=+-]", "_", str(overrides))[:_LONGEST_FOLDER_NAME]
    if name != overrides:
        name += "_" + hashlib.sha256(str(overrides).encode()).hexdigest()[:8]
    return name or "defaults"


# At import, because a launcher's workers import this module without calling `main`.
OmegaConf.register_new_resolver("folder_name", _folder_name, replace=True)
OmegaConf.register_new_resolver("process_id", os.getpid, replace=True, use_cache=True)


def _run(config: DictConfig) -> None:
    from coverlearn.app._running import run_job

    run_job(config)


def _quoted(argument: str) -> str:
    """Let a path or a column's name hold characters that Hydra's grammar would refuse."""
    key, _, value = argument.partition("=")
    is_text = key.startswith(("data.", "angles.")) or key in (
        "root",
        "run",
        "resume",
        "hydra.run.dir",
        "hydra.sweep.dir",
    )
    is_sweep = "-m" in sys.argv or "--multirun" in sys.argv
    is_list = re.fullmatch(r"\[[^'\"$]+\]", value) and not (is_sweep and "],[" in value)
    if key in ("data.features", "data.exclude", "data.periodic", "data.missing") and is_list:
        names = map(str.strip, value[1:-1].split(","))
        items = (name if re.fullmatch(_PLAIN, name, re.ASCII) else f"'{name}'" for name in names)
        return f"{key}=[{','.join(items)}]"
    # A name may begin as a list or a quotation does, but then does not end as one.
    is_grammar = re.fullmatch(r"""'.*'|".*"|\[.*\]|\{.*\}|.*\$\{.*""", value)
    if not is_text or re.fullmatch(_PLAIN, value, re.ASCII) or is_grammar:
        return argument
    if is_sweep and re.search(r",|^(range|choice|glob)\(", value):
        return argument
    return f"{key}='" + value.replace("'", "\\'") + "'"


def main() -> None:
    # OpenMP's threads spin for milliseconds by default, which stalls a fit on a busy machine.
    if "OMP_WAIT_POLICY" not in os.environ:
        os.environ.setdefault("GOMP_SPINCOUNT", "3000")
    # A name that the terminal's encoding lacks must not end the run.
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")
    # Hydra's parser takes the overrides only in one run, with no flag between them.
    arguments = sorted(sys.argv[1:], key=lambda argument: argument not in ("-m", "--multirun"))
    sys.argv[1:] = map(_quoted, arguments)
    hydra.main(str(config_folder()), "config", version_base="1.3")(_run)()

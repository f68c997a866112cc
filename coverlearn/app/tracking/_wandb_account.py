"""Whether W&B can go online, read from the places that W&B reads, without asking it or anyone."""

import configparser
import netrc
import os
from pathlib import Path
from urllib.parse import urlsplit

DEFAULT_PROJECT = "coverlearn"
ONLINE_MODES = ("online", "shared", "run")


def user_setting(name: str) -> str | None:
    """From the environment, else this folder's settings file, else the user's."""
    if value := os.environ.get(f"WANDB_{name.upper()}"):
        return value
    home = Path(os.environ.get("WANDB_CONFIG_DIR") or "~/.config/wandb").expanduser()
    here = Path(os.environ.get("WANDB_DIR") or ".")
    files = configparser.ConfigParser(interpolation=None)
    try:
        files.read([home / "settings", here / "wandb/settings", here / ".wandb/settings"], "utf-8")
    except (configparser.Error, UnicodeError):
        return None
    return files.get("default", name, fallback=None) or None


def has_key() -> bool:
    if user_setting("api_key") or user_setting("identity_token_file"):
        return True
    host = urlsplit(user_setting("base_url") or "https://api.wandb.ai").netloc
    named = os.environ.get("NETRC")
    for path in [named] if named else ["~/.netrc", "~/_netrc"]:
        try:
            # A `default` entry is the password of some other service.
            entry = netrc.netrc(Path(path).expanduser()).hosts.get(host)
        except (OSError, netrc.NetrcParseError, UnicodeError):
            continue
        return bool(entry and entry[2])
    return False


def asked_mode(option: str) -> str | None:
    """The mode that `logger.mode` or the user's W&B settings ask for, if any."""
    return user_setting("mode") if option == "auto" else option

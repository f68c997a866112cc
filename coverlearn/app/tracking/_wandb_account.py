"""Whether W&B can go online, found out without the network."""

import configparser
import os
from pathlib import Path

DEFAULT_PROJECT = "coverlearn"
ONLINE_MODES = ("online", "shared", "run")


def user_setting(name: str) -> str | None:
    """A W&B setting: from the environment, else this folder's settings file, else the user's."""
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
    from wandb import Settings, errors
    from wandb.sdk.lib import wbauth

    # `wandb.login` would answer too, but it may start a service and store what it finds.
    try:
        key = wbauth.read_netrc_auth(host=user_setting("base_url") or Settings().base_url)
    except (errors.Error, ValueError):
        return False
    try:
        # What any host would get is a `default` entry: the password of some other service.
        return key is not None and key != wbauth.read_netrc_auth(host="https://any.invalid")
    except errors.Error:
        return True


def asked_mode(option: str) -> str | None:
    """The mode that `logger.mode` or the user's W&B settings ask for, if any."""
    return user_setting("mode") if option == "auto" else option

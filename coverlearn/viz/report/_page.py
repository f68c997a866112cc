"""Joins the page's source files and its data into one HTML document."""

import base64
import hashlib
import html
import json
import zlib
from importlib import resources
from string import Template
from typing import Any

import numpy as np

FORMAT_VERSION = 1

# The scripts share one module scope, and main.js runs last.
_SCRIPTS = (
    *("dom", "unpack", "model", "features", "colouring", "download", "camera"),
    *("nerve", "points", "barcode", "path", "inspector", "evidence", "holes"),
    *("series", "record", "main"),
)


def render_page(title: str, content: dict[str, Any]) -> str:
    script = "\n".join(_source(f"{name}.js") for name in _SCRIPTS)
    return Template(_source("report.html")).substitute(
        title=html.escape(title).encode("ascii", "xmlcharrefreplace").decode(),
        format_version=FORMAT_VERSION,
        style=_source("layout.css") + _source("views.css"),
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
        # Without "<", no text of the user's can close the element that holds the data.
        content=json.dumps(content, default=_pack, allow_nan=False, separators=(",", ":")).replace(
            "<", "\\u003c"
        ),
    )


def _source(name: str) -> str:
    return (resources.files(__package__) / "page" / name).read_text(encoding="utf-8")


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode("ascii")


def _pack(value: Any) -> Any:
    """An array as deflated little-endian bytes, row by row; unpack.js reverses it."""
    if isinstance(value, np.generic):
        return value.item()
    data = value.astype(value.dtype.newbyteorder("<"), copy=False).tobytes()
    return {"dtype": value.dtype.name, "deflated": _base64(zlib.compress(data, 4))}

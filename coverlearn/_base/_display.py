"""Lets the lower layers show themselves in a notebook without knowing how pictures are made."""

from collections.abc import Callable
from typing import Any

_renderer: Callable[..., str] | None = None


def render_html_with(renderer: Callable[..., str]) -> None:
    """Set the function that draws results in a notebook. The package's door calls this once."""
    global _renderer
    _renderer = renderer


def as_html(kind: str, *arguments: Any) -> str:
    assert _renderer is not None
    return _renderer(kind, *arguments)

"""What the settings ask of inference and of the angles."""

from collections.abc import Callable
from functools import partial
from typing import Any

from coverlearn.data import Dataset, orientation_named
from coverlearn.inference import HoleSearch, InferredTopology, Orientation, oriented_if_possible

# Config files that were copied from an earlier release lack these keys.
_NO_WISH = {"zero": None, "towards": None, "times": None, "period": None}


def phase_settings(settings: dict[str, Any]) -> dict[str, Any]:
    return {"loops": settings.get("loops"), "angle_scale": _angles(settings).get("scale", "auto")}


def hole_search_from(settings: dict[str, Any]) -> HoleSearch:
    plain = (settings[key] for key in ("max_dim", "field", "seed"))
    return HoleSearch(*plain, **phase_settings(settings))


def asks_for_angles(settings: dict[str, Any]) -> bool:
    wishes = (settings.get("loops"), settings["data"].get("window"), *_wishes(settings).values())
    return any(wish is not None for wish in wishes)


def orienting(
    settings: dict[str, Any], data: Dataset
) -> Callable[[InferredTopology | None], InferredTopology | None]:
    """The step that orients an answer. Names are looked up now, before the long work."""
    if _wishes(settings) == _NO_WISH:
        return lambda found: found
    given = orientation_named(data, "angles.", **_wishes(settings))
    Orientation(**given)
    return partial(oriented_if_possible, given=given, loop=_angles(settings).get("loop", 1) - 1)


def _angles(settings: dict[str, Any]) -> dict[str, Any]:
    return dict(settings.get("angles") or {})


def _wishes(settings: dict[str, Any]) -> dict[str, Any]:
    return {key: _angles(settings).get(key) for key in _NO_WISH}

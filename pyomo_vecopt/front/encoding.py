"""Strict JSON for values that hold NaN, infinities and NumPy's types."""

import json
import math
from typing import Any

import numpy as np


def encode(value: Any) -> bytes:
    """Strict, compact JSON. The checksum is over this form, so it must never change."""
    try:
        text = _ENCODER.encode(value)
    except ValueError:  # NaN is rare, so the slow walk is the second try
        text = _ENCODER.encode(_spell_out_floats(value))
    return text.encode("utf-8", "backslashreplace")


def decode(text: bytes) -> Any:
    return json.loads(text, object_hook=_restore_float)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} cannot be stored as JSON")


_ENCODER = json.JSONEncoder(
    ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=_plain
)


def _spell_out_floats(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else {"$float": repr(value)}
    if isinstance(value, dict):
        return {key: _spell_out_floats(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_spell_out_floats(item) for item in value]
    return value


def _restore_float(members: dict[str, Any]) -> Any:
    if len(members) == 1 and members.get("$float") in ("nan", "inf", "-inf"):
        return float(members["$float"])
    return members

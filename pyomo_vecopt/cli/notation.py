"""How the command line writes values: NAME=NUMBER, NAME=LOW:HIGH and the like."""

import argparse
from typing import Any

from ..options import number_or_relative


def number(text: str) -> tuple[str, float]:
    """The name is '' for a plain number."""
    name, _, digits = text.rpartition("=")
    try:
        return name, float(digits)
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is neither a number nor NAME=NUMBER") from None


def objective(text: str) -> tuple[str, int | None]:
    """NAME, NAME=min or NAME=max, with the sense as Pyomo's number."""
    name, _, word = text.rpartition("=")
    sense = {"min": 1, "max": -1}.get(word.lower())
    return (name, sense) if name and sense else (text, None)


def _value(text: str) -> float | str:
    """A relative value is only checked here."""
    try:
        return float(text)
    except ValueError:
        number_or_relative(text)
        return text


def wish(text: str) -> tuple[str, float | str]:
    return _named(text, _value, "cost=500 or cost=best+5%")


def priority(text: str) -> tuple[str, int]:
    return _named(text, int, "cost=2, with a whole number")


def levels(text: str) -> tuple[str, list[float | str]]:
    example = "co2=100,200,400 or co2=worst-20%,worst-50%"
    return _named(text, lambda values: list(map(_value, values.split(","))), example)


def _named(text: str, read: Any, example: str) -> tuple[str, Any]:
    name, _, value = text.rpartition("=")
    try:
        if name:
            return name, read(value)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not like {example}")


def limit(text: str) -> tuple[str, tuple[float | str | None, float | str | None]]:
    def pair(bounds: str) -> tuple[Any, Any]:
        low, high = (_value(bound) if bound.strip() else None for bound in bounds.split(":"))
        return low, high

    return _named(text, pair, "cost=10:50, cost=10: or cost=:50, nor cost=:best+5%")


def setting(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not key or not equals:
        raise argparse.ArgumentTypeError(f"'{text}' is not like KEY=VALUE")
    for kind in (int, float):
        try:
            return key, kind(value)
        except ValueError:
            continue
    return key, value


def points(text: str) -> int | str:
    if text == "all":
        return text
    if text.isdecimal() and int(text) > 0:
        return int(text)
    raise argparse.ArgumentTypeError(f"'{text}' is neither a positive whole number nor 'all'")

"""Objectives' names and senses, as tables and pictures show them."""


def sense(sign: float) -> str:
    return "min" if sign > 0 else "max"


def shorten(name: str, width: int) -> str:
    """Cut from the middle: Pyomo's long names differ at the end as often as at the start."""
    name = " ".join(name.splitlines())
    if len(name) <= width:
        return name
    head = (width - 3) // 2
    return f"{name[:head]}...{name[head + 3 - width :]}"

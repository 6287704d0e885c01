"""Takes Pyomo's names apart. A front from a file has only names, and no components."""

import re

_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_BRACKETS = rf"""\[(?:{_QUOTED}|[^\[\]'"])*\]"""
_PIECE = re.compile(rf"""{_BRACKETS}|{_QUOTED}|\.\./|[^\[.'"]+|.""", re.DOTALL)
_FIELD = re.compile(rf"""(?:{_QUOTED}|[^,])+""", re.DOTALL)


def pieces(name: str) -> list[str]:
    """'a[1].x' as 'a', '[1]', '.' and 'x'. What stands in quotes stays whole."""
    return _PIECE.findall(name)


def is_index(piece: str) -> bool:
    return piece.startswith("[") and piece.endswith("]")


def split_index(name: str) -> tuple[str, str | None]:
    """'a[1].x[2,3]' as 'a[1].x' and '2,3'. A scalar's index is None."""
    parts = pieces(name)
    if len(parts) > 1 and is_index(parts[-1]):
        return "".join(parts[:-1]), parts[-1][1:-1]
    return name, None


def block_of(name: str) -> str:
    """'a[1]' for 'a[1].x[2]', and '' for a name at the top."""
    parts = pieces(name)
    return "".join(parts[: max((k for k, part in enumerate(parts) if part == "."), default=0)])


def fields(index: str) -> list[str]:
    """'2,a' as '2' and 'a'."""
    return _FIELD.findall(index) or [index]


def index_order(index: str) -> list[tuple[float, str]]:
    """A key that sorts numbers by value, and text after them."""
    return [_field_order(field) for field in fields(index)]


def _field_order(field: str) -> tuple[float, str]:
    try:
        return float(field), ""
    except ValueError:
        return float("inf"), field

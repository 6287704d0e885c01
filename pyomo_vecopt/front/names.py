"""Takes Pyomo's names apart. A front from a file has only names, and no components."""

import re

from ..errors import VecoptError, suggest

EACH, SUM = "*", "sum"  # in an index, as in capacity[sum,*]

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


def stem_of(name: str) -> str:
    """What the members of an indexed series are named after: 'a' for 'a' and for 'a[sum,*]'."""
    stem, index = split_index(name)
    return stem if EACH in map(str.strip, fields(index or "")) else name


def groups_of(name: str, labels: list[str] | None) -> dict[str, list[int]]:
    """For a name such as 'a[sum,*,2030]': the positions among `labels` that each sum adds up.

    Empty if the name is no such pattern.
    """
    stem, index = split_index(name)
    pattern = [field.strip() for field in fields(index or "")]
    if labels is None or not {EACH, SUM}.intersection(pattern):
        return {}
    rows = [fields(label) for label in labels]
    if any(len(row) != len(pattern) for row in rows):
        raise VecoptError(
            f"'{name}' does not fit members such as '{stem}[{labels[0]}]'. Give {EACH}, {SUM} or "
            "a value for each part of the index."
        )
    for wanted, column in zip(pattern, zip(*rows)):
        if wanted not in (EACH, SUM, *column):
            known = [EACH, SUM, *dict.fromkeys(column)]
            raise VecoptError(
                f"No member of '{stem}' has '{wanted}' there. {suggest(wanted, known)}"
            )
    groups: dict[str, list[int]] = {}
    for k, row in enumerate(rows):
        if all(wanted in (EACH, SUM, field) for wanted, field in zip(pattern, row)):
            label = ",".join(SUM if wanted == SUM else field for wanted, field in zip(pattern, row))
            groups.setdefault(label, []).append(k)
    return groups


def index_order(index: str) -> list[tuple[float, str]]:
    """A key that sorts numbers by value, and text after them."""
    return [_field_order(field) for field in fields(index)]


def _field_order(field: str) -> tuple[float, str]:
    try:
        return float(field), ""
    except ValueError:
        return float("inf"), field

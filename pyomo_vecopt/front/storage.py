"""Saves a front as one JSON document, and reads any file of ours (docs/file-format.md)."""

import hashlib
import os
from collections.abc import Iterable
from typing import Any

from ..errors import VecoptError
from . import journal
from .contents import FORMAT, VERSION, Contents, Damage, from_document, front_members, header
from .data import FrontData
from .encoding import decode, encode
from .files import FilePath, as_path, reporting, write_atomically

OPENING = 200  # bytes: a file of ours names its format within these, however it is indented
_BEFORE_FRONT = b'],\n"front":'


def save_front(front: FrontData, path: FilePath) -> None:
    check_replaceable(path)
    head = header(front.names, front.signs, front.variables, front.layout, identity=None)
    write(path, head, [], front)


def write(path: FilePath, head: dict[str, Any], records: list[bytes], front: FrontData) -> None:
    """`records` are encoded already."""
    first, last = encode(head), encode(front_members(front))
    checksum = _checksum([first, *records, last])
    start = f'{{"format":"{FORMAT}","version":{VERSION},\n"checksum":"{checksum}",\n"header":'
    middle = [b',\n"records":[', b",\n".join(records), _BEFORE_FRONT]
    write_atomically(path, [start.encode(), first, *middle, last, b"}\n"])


def _checksum(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join([hashlib.sha256(part).digest() for part in parts])).hexdigest()


def check_replaceable(path: FilePath) -> None:
    """Refuse to save over a checkpoint, or a front that is damaged or of a newer version."""
    target = as_path(path)
    if not os.path.isfile(target):
        return
    with reporting("read", path), target.open("rb") as file:
        ours = FORMAT.encode() in file.read(OPENING)
    if ours and read(path).is_checkpoint:
        raise VecoptError(
            f"'{path}' is a checkpoint, and saving a front over it would lose its solves. "
            "Choose another path, or delete the file."
        )


def read(path: FilePath) -> Contents:
    with reporting("read", path):
        text = as_path(path).read_bytes()
    try:
        first_line = journal.first_line(text)
        document = first_line or _decoded(text)
        _check_version(path, document)
        return journal.parse(text) if first_line else _parse(document, text)
    except Damage as reason:
        raise damaged(path, str(reason)) from None
    except (KeyError, TypeError, ValueError):
        raise damaged(path, "a part is missing") from None


def _decoded(text: bytes) -> Any:
    try:
        return decode(text)
    except (ValueError, RecursionError):
        if not text.strip(b"\0") or FORMAT.encode() in text[:OPENING]:
            raise Damage("it is cut short or is not valid JSON") from None
        return None


def _check_version(path: FilePath, document: Any) -> None:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise VecoptError(
            f"'{path}' is not a front or checkpoint of pyomo-vecopt. It was left as it is. "
            "Check the path."
        )
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise Damage("it has no valid version")
    if version > VERSION:
        raise VecoptError(
            f"'{path}' has format version {version}, newer than the version {VERSION} that this "
            "release reads. It was left as it is. Upgrade pyomo-vecopt, or use another path."
        )


def _parse(document: dict[str, Any], text: bytes) -> Contents:
    head, records, front = document["header"], document["records"], document["front"]
    parts = [encode(part) for part in (head, *records)]

    def matches(last: bytes) -> bool:
        return _checksum([*parts, last]) == document["checksum"]

    # Encoding a large front takes longer than reading it, and is needed only if it was reformatted.
    if not matches(text.rpartition(_BEFORE_FRONT)[2].rstrip()[:-1]) and not matches(encode(front)):
        raise Damage("its checksum does not match its contents")
    return from_document(document)


def damaged(path: FilePath, reason: str) -> VecoptError:
    return VecoptError(
        f"'{path}' is damaged: {reason}. It was left as it is. "
        "Restore it from a copy, delete it, or use another path."
    )

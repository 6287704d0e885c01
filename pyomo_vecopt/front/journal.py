"""A running checkpoint's file: lines of JSON that are only ever added to (docs/file-format.md)."""

import hashlib
import os
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from .contents import FORMAT, VERSION, Contents, Damage, checked_header
from .encoding import decode, encode
from .files import reporting, write_atomically

FIRST_LINE = encode({"format": FORMAT, "version": VERSION, "journal": True})
# What is written survives a killed process at once. Only a power cut needs the disk, and waiting
# for it after each of many quick solves would take longer than they do.
SECONDS_BETWEEN_FLUSHES = 1.0


class Journal:
    """Each line's checksum also covers the one before, so a lost line shows as well."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._size: int | None = None  # of the file as this object last left it, whole
        self._checksum = b""
        self._flushed = 0.0

    def rewrite(self, entries: Iterable[bytes]) -> None:
        """Replace the file, atomically. Each entry is an encoded JSON object."""
        self._size, self._checksum = None, b""
        lines = [FIRST_LINE + b"\n", *map(self._line, entries)]
        write_atomically(self._path, lines)
        self._size, self._flushed = sum(map(len, lines)), time.monotonic()

    def append(self, entry: bytes) -> bool:
        """False, with nothing written, unless the file is as this object left it."""
        size, self._size = self._size, None  # until the line is whole
        if size is None or not self._path.is_file():
            return False
        with reporting("write", self._path), self._path.open("r+b") as file:
            if file.seek(0, os.SEEK_END) != size:
                return False
            size += file.write(self._line(entry))
            if time.monotonic() - self._flushed >= SECONDS_BETWEEN_FLUSHES:
                file.flush()
                os.fsync(file.fileno())
                self._flushed = time.monotonic()
        self._size = size
        return True

    def _line(self, entry: bytes) -> bytes:
        self._checksum = _checksum(self._checksum, entry)
        return _opening(self._checksum) + entry[1:] + b"\n"


def _checksum(previous: bytes, entry: bytes) -> bytes:
    return hashlib.sha256(previous + entry).hexdigest().encode()


def _opening(checksum: bytes) -> bytes:
    return b'{"checksum":"' + checksum + b'",'


def solve_entry(key: str, record: bytes, reported: list[float]) -> bytes:
    """`record` is encoded already."""
    rest = b',"reported":' + encode(reported) if reported else b""
    return b'{"key":' + encode(key) + b',"record":' + record + rest + b"}"


def first_line(text: bytes) -> dict[str, Any] | None:
    """What a journal of any version starts with; None for other files."""
    try:
        members = decode(text[: 2 * len(FIRST_LINE)].partition(b"\n")[0])
    except ValueError:
        return None
    return members if isinstance(members, dict) and members.get("journal") is True else None


def parse(text: bytes) -> Contents:
    entries = _entries(text)
    first = next(entries, None)
    if first is None:
        raise Damage("it is cut short")
    solves = {entry["key"]: entry for entry in entries}
    records = {key: entry["record"] for key, entry in solves.items()}
    reported = {key: entry.get("reported", []) for key, entry in solves.items()}
    return Contents(VERSION, checked_header(first["header"]), records, None, reported)


def _entries(text: bytes) -> Iterator[dict[str, Any]]:
    lines = text.split(b"\n")
    checksum, width = b"", len(_opening(_checksum(b"", b"")))
    for number, line in enumerate(lines[1:], start=2):
        if not (line := line.rstrip()):
            continue
        entry = b"{" + line[width:]
        checksum = _checksum(checksum, entry)
        if line.startswith(_opening(checksum)):
            yield decode(entry)
        elif number < len(lines):  # a write that was cut short leaves a last line with no end
            raise Damage(f"its checksum does not match its contents in line {number}")

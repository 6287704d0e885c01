"""The file that saved fronts and checkpoints share (docs/file-format.md)."""

import hashlib
import json
import math
import os
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..errors import VecoptError
from .data import FrontData
from .files import FilePath, as_path, reporting, write_atomically

FORMAT = "pyomo-vecopt-front"
VERSION = 1
SIGNS = {"minimize": 1.0, "maximize": -1.0}
POINT_FIELDS = ("values", "objectives", "weights")
FRONT_FIELDS = ("complete", "failures", "error_bound", "convex", "local", "pieces", *POINT_FIELDS)


@dataclass(frozen=True)
class Contents:
    """A file that was read and found whole."""

    header: dict[str, Any]
    records: dict[str, dict[str, Any]]
    front: dict[str, Any] | None

    @property
    def is_checkpoint(self) -> bool:
        return self.header["identity"] is not None

    def front_arguments(self) -> dict[str, Any]:
        """The keywords for `Front`."""
        signs = np.array([SIGNS[sense] for sense in self.header["senses"]])
        front = self._front_so_far(signs) if self.front is None else self.front
        return {
            "names": self.header["names"],
            "signs": signs,
            "variables": self.header["variables"],
            **{field: front[field] for field in FRONT_FIELDS},
        }

    def _front_so_far(self, signs: Array) -> dict[str, Any]:
        import moocore

        points = [
            record
            for record in self.records.values()
            if record.get("efficient") is True
            and all(isinstance(record.get(field), list) for field in POINT_FIELDS)
        ]
        points.sort(key=lambda point: (signs * point["objectives"]).tolist())
        if len(points) > 1 and len(signs) > 1:
            keep = moocore.is_nondominated(signs * [point["objectives"] for point in points])
            points = [point for point, kept in zip(points, keep) if kept]
        else:
            points = points[:1]
        return {
            "complete": False,
            "failures": [],
            "error_bound": None,
            "convex": False,
            "local": True,
            "pieces": None,
            **{field: [point[field] for point in points] for field in POINT_FIELDS},
        }


def header(
    names: Iterable[str], signs: Array, variables: Iterable[str], identity: dict[str, str] | None
) -> dict[str, Any]:
    return {
        "names": list(names),
        "senses": ["minimize" if sign > 0 else "maximize" for sign in signs],
        "identity": identity,
        "variables": list(variables),
    }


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


class Part:
    """The header, a record or the front, encoded and hashed once however often it is written."""

    def __init__(self, value: Any) -> None:
        self.text = encode(value)
        self.digest = hashlib.sha256(self.text).digest()


def checksum(parts: Iterable[Part]) -> str:
    return hashlib.sha256(b"".join([part.digest for part in parts])).hexdigest()


def write(path: FilePath, head: Part, records: Collection[Part], front: FrontData | None) -> None:
    last = Part(None if front is None else {field: getattr(front, field) for field in FRONT_FIELDS})
    digest = checksum([head, *records, last])
    chunks = [
        f'{{"format":"{FORMAT}","version":{VERSION},\n"checksum":"{digest}",\n"header":'.encode(),
        head.text,
        b',\n"records":[\n',
        b",\n".join([record.text for record in records]),
        b'\n],\n"front":',
        last.text,
        b"}\n",
    ]
    write_atomically(path, chunks)


def save_front(front: FrontData, path: FilePath) -> None:
    check_replaceable(path)
    write(path, Part(header(front.names, front.signs, front.variables, identity=None)), [], front)


def check_replaceable(path: FilePath) -> None:
    """Refuse to save over a checkpoint, or a front that is damaged or of a newer version."""
    target = as_path(path)
    if not os.path.isfile(target):
        return
    with reporting("read", path), target.open("rb") as file:
        ours = FORMAT.encode() in file.read(200)
    if ours and read(path).is_checkpoint:
        raise VecoptError(
            f"'{path}' is a checkpoint, and saving a front over it would lose its solves. "
            "Choose another path, or delete the file."
        )


def read(path: FilePath) -> Contents:
    with reporting("read", path):
        text = as_path(path).read_bytes()
    try:
        document = decode(text)
    except (ValueError, RecursionError):
        if not text.strip(b"\0") or FORMAT.encode() in text[:200]:
            raise damaged(path, "it is cut short or is not valid JSON") from None
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise VecoptError(
            f"'{path}' is not a front or checkpoint of pyomo-vecopt. It was left as it is. "
            "Check the path."
        )
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise damaged(path, "it has no valid version")
    if version > VERSION:
        raise VecoptError(
            f"'{path}' has format version {version}, newer than the version {VERSION} that this "
            "release reads. It was left as it is. Upgrade pyomo-vecopt, or use another path."
        )
    try:
        head, records, front = document["header"], document["records"], document["front"]
        if checksum(map(Part, [head, *records, front])) != document["checksum"]:
            raise damaged(path, "its checksum does not match its contents")
        return Contents(
            {field: head[field] for field in ("names", "senses", "identity", "variables")},
            {entry["key"]: entry["record"] for entry in records},
            front,
        )
    except (KeyError, TypeError):
        raise damaged(path, "a part is missing") from None


def damaged(path: FilePath, reason: str) -> VecoptError:
    return VecoptError(
        f"'{path}' is damaged: {reason}. It was left as it is. "
        "Restore it from a copy, delete it, or use another path."
    )

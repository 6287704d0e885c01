"""The solves of a front search, kept on disk so that the same call can resume."""

import os
from collections.abc import Sequence
from typing import Any

from ..algebra.arrays import Array
from ..errors import VecoptError, listing
from ..front import files, storage
from ..front.front import FrontValue


class Checkpoint:
    """A file of finished solves. `identity` says which model and options they belong to.

    The file appears with the first record, so a call that fails before it solves anything does
    not leave one that would refuse the corrected call.
    """

    def __init__(
        self,
        path: files.FilePath,
        identity: dict[str, str],
        names: Sequence[str],
        signs: Array,
        variables: Sequence[str],
    ) -> None:
        self._path = files.as_path(path).absolute()
        header = storage.header(names, signs, variables, dict(identity))
        self._header = storage.Part(header)
        self.finished: dict[str, dict[str, Any]] = {}
        if os.path.exists(self._path):
            contents = storage.read(path)
            _check_same_run(path, contents, header)
            self.finished = contents.records
        files.check_writable(path)
        files.remove_leftovers(self._path)
        self._entries = {key: _entry(key, record) for key, record in self.finished.items()}

    def record(self, key: str, record: dict[str, Any]) -> None:
        """Add a solve and rewrite the file. A final front stored earlier is now out of date."""
        entry = self._entries[key] = _entry(key, record)
        # Decoded again so that a fresh run sees exactly what a resumed one would.
        self.finished[key] = storage.decode(entry.text)["record"]
        storage.write(self._path, self._header, self._entries.values(), None)

    def finish(self, front: FrontValue) -> None:
        """Store the final front beside the records."""
        storage.write(self._path, self._header, self._entries.values(), front._data)


def _entry(key: str, record: dict[str, Any]) -> storage.Part:
    return storage.Part({"key": key, "record": record})


def _check_same_run(
    path: files.FilePath, contents: storage.Contents, header: dict[str, Any]
) -> None:
    if not contents.is_checkpoint:
        raise VecoptError(
            f"'{path}' is a saved front, not a checkpoint. It was left as it is. "
            "Read it with Front.open, and give the checkpoint another path."
        )
    old, new = contents.header["identity"], header["identity"]
    differences = [
        _difference(label, old.get(label), new.get(label))
        for label in {**new, **old}
        if old.get(label) != new.get(label)
    ]
    if any(contents.header[field] != header[field] for field in ("names", "senses")):
        differences.append(f"its objectives ({listing(contents.header['names'])}) or their senses")
    if contents.header["variables"] != header["variables"]:
        differences.append("its variables")
    if differences:
        raise VecoptError(
            f"The checkpoint '{path}' is from another run, which differs in "
            f"{'; '.join(differences)}. It was left as it is. "
            "Repeat the earlier call to resume it, or delete it, or use another path."
        )


def _difference(label: str, old: str | None, new: str | None) -> str:
    if max(len(str(old)), len(str(new))) >= 32:  # a digest tells the reader nothing
        return f"'{label}'"
    return f"'{label}' ({old} there, {new} here)"

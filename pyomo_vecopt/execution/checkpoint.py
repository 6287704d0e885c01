"""The solves of a front search, kept on disk so that the same call can resume."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..algebra.arrays import Array
from ..errors import VecoptError, listing
from ..front import contents, files, journal, storage
from ..front.contents import Contents
from ..front.encoding import decode, encode
from ..front.front import FrontValue
from ..front.layout import Layout

logger = logging.getLogger(__name__)

DIGEST_LENGTH = 32  # an entry this long is a digest, which tells the reader nothing


class Checkpoint:
    """A file of finished solves. `identity` says which model and options they belong to.

    Nothing is written before the first record, so a call that fails before it solves anything
    leaves no file that would refuse the corrected call, and an older file as it was. The first
    write replaces the file atomically, without any torn last line; the others only append.
    A finished search leaves one JSON document, like a saved front, for other programs to read.

    `inherited` holds the points of a version 1 checkpoint. Its solves cannot be matched with
    today's tasks, nor its model's digest with today's, so the caller must check those points.
    """

    def __init__(
        self,
        path: files.FilePath,
        identity: dict[str, str],
        names: Sequence[str],
        signs: Array,
        variables: Sequence[str],
        layout: Layout | None = None,
        report: Callable[[Array], list[float]] = lambda x: [],
    ) -> None:
        """`report` gives the values of `layout.report` at a point."""
        self.identity = dict(identity)
        self.finished: dict[str, dict[str, Any]] = {}
        self.inherited: FrontValue | None = None
        self._header = contents.header(names, signs, variables, layout, self.identity)
        self._report = report
        target = files.as_path(path).absolute()
        if os.path.exists(target):
            found = storage.read(path)
            _check_same_run(path, found, self._header)
            old = found if found.version == 1 else found.inherited
            self.finished = {} if found.version == 1 else found.records
            if old is not None:
                self.inherited = FrontValue._from_contents(old, path)
                reported = [report(x) for x in old.inherited_values(list(variables))]
                self._header["inherited"] = old.as_inheritance(reported)
        files.check_writable(path)
        files.remove_leftovers(target)
        self._path, self._journal = target, journal.Journal(target)
        self._is_behind: bool | None = None  # None until the first write

    def record(self, key: str, record: dict[str, Any]) -> None:
        """Add a solve. A final front stored earlier is now out of date."""
        text = encode(record)
        # Decoded again so that a fresh run sees exactly what a resumed one would.
        self.finished[key] = decode(text)
        with self._unless_in_use():
            if not self._journal.append(self._entry(key, text)):
                self._journal.rewrite(self._entries())

    def finish(self, front: FrontValue) -> None:
        """Store the final front beside the records."""
        records = [encode({"key": key, "record": one}) for key, one in self.finished.items()]
        with self._unless_in_use():
            storage.write(self._path, self._header, records, front._data)
        self._journal = journal.Journal(self._path)

    @contextmanager
    def _unless_in_use(self) -> Iterator[None]:
        """A look at the file must not end a run that has begun. The next write makes up for it."""
        try:
            yield
            self._is_behind = False
        except files.InUse as error:
            if self._is_behind is None:
                raise
            if not self._is_behind:
                logger.warning("The checkpoint is not up to date. %s", error)
            self._is_behind = True

    def _entries(self) -> Iterator[bytes]:
        """Reported values are worked out again: `report` may differ from the earlier call's."""
        yield encode({"header": self._header})
        for key, record in self.finished.items():
            yield self._entry(key, encode(record))

    def _entry(self, key: str, text: bytes) -> bytes:
        record = self.finished[key]
        reported = self._report(record["values"]) if contents.is_point(record) else []
        return journal.solve_entry(key, text, reported)


def _check_same_run(path: files.FilePath, found: Contents, header: dict[str, Any]) -> None:
    if not found.is_checkpoint:
        raise VecoptError(
            f"'{path}' is a saved front, not a checkpoint. It was left as it is. "
            "Read it with Front.open, and give the checkpoint another path."
        )
    old, new = found.header["identity"], header["identity"]
    # Version 1 took the model's digest, and met its variables, in another way.
    ignored, arranged = ("model", sorted) if found.version == 1 else (None, list)
    differences = [
        _difference(label, old.get(label), new.get(label))
        for label in {**new, **old}
        if label != ignored and old.get(label) != new.get(label)
    ]
    if any(found.header[field] != header[field] for field in ("names", "senses")):
        differences.append(f"its objectives ({listing(found.header['names'])}) or their senses")
    if arranged(found.header["variables"]) != arranged(header["variables"]):
        differences.append("its variables")
    if differences:
        raise VecoptError(
            f"The checkpoint '{path}' is from another run, which differs in "
            f"{'; '.join(differences)}. It was left as it is. "
            "Repeat the earlier call to resume it, or delete it, or use another path."
        )


def _difference(label: str, old: str | None, new: str | None) -> str:
    if max(len(str(old)), len(str(new))) >= DIGEST_LENGTH:
        return f"'{label}'"
    old, new = ("not given" if setting is None else setting for setting in (old, new))
    return f"'{label}' ({old} there, {new} here)"

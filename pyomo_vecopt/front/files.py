"""Writing files atomically, with errors that say what to do."""

import contextlib
import glob
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import VecoptError

FilePath = str | os.PathLike[str]


class InUse(VecoptError):
    """Windows lets no one write or replace a file that a program such as Excel holds open."""


def as_path(path: FilePath) -> Path:
    try:
        return Path(os.path.expanduser(path))
    except TypeError:
        raise VecoptError(f"A file's path must be a str or a Path, not {path!r}.") from None


def write_atomically(path: FilePath, chunks: Iterable[bytes]) -> None:
    """Whatever stops the write, `path` holds either its old contents or all of the new."""
    with reporting("write", path):
        target = as_path(path)
        if target.exists() and not target.is_file():
            with target.open("wb") as stream:  # a pipe or device must not be replaced by a file
                stream.writelines(chunks)
            return
        with _temporary_beside(target) as temporary:
            with temporary.open("xb") as file:
                file.writelines(chunks)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            os.replace(temporary, target.resolve())


def check_writable(path: FilePath) -> None:
    """Fail now if `write_atomically` would fail later."""
    with reporting("write", path):
        if as_path(path).is_dir():
            raise VecoptError(f"Cannot write '{path}': it is a folder. Give a file's name.")
        with _temporary_beside(as_path(path)) as temporary:
            temporary.touch(exist_ok=False)


def remove_leftovers(path: Path) -> None:
    """Delete the temporary files of writes to `path` that were killed halfway."""
    target = path.resolve()
    for leftover in target.parent.glob(f".{glob.escape(target.name)}.{'[0-9a-f]' * 8}.tmp"):
        with contextlib.suppress(OSError):
            leftover.unlink()


@contextlib.contextmanager
def _temporary_beside(path: Path) -> Iterator[Path]:
    target = path.resolve()
    temporary = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        yield temporary
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


@contextlib.contextmanager
def reporting(action: str, path: FilePath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if isinstance(error, PermissionError) and _may_change(as_path(path)):
            raise InUse(
                f"Cannot {action} '{path}': another program seems to hold it open. It was left as "
                "it is. Close it there and try again, or use another path."
            ) from error
        if action == "write" and isinstance(error, FileNotFoundError):
            cause = "its folder does not exist. Create the folder first."
        else:
            cause = f"{error.strerror or error}. Check the path and its permissions."
        raise VecoptError(f"Cannot {action} '{path}': {cause}") from error


def _may_change(path: Path) -> bool:
    return all(os.access(each, os.R_OK | os.W_OK) for each in (path, path.parent))

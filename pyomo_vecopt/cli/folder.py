"""The folder of `--out`: a front's file, table, picture and page."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from ..errors import VecoptError
from ..front import files, storage
from ..views.front import Front
from ..views.page import write_page
from ..views.plots import plot_scene
from ..views.scene import Scene
from .console import tell


def make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise VecoptError(
            f"Cannot make the folder '{folder}': {error.strerror}. Choose another --out."
        ) from error


def prepare(folder: Path, checkpoint: Path | None, stem: str) -> None:
    """Find out before a long search, not after it, that its result cannot be kept."""
    make(folder)
    for saved in (folder / f"{stem}.json", folder / "partial.json"):
        if checkpoint is not None and checkpoint.resolve() == saved.resolve():
            raise VecoptError(f"--out may write '{saved}'. Give the checkpoint another name.")
        files.check_writable(saved)
        if saved.exists():
            storage.read(saved)  # refuses a file that is not ours
            storage.check_replaceable(saved)


def write_front(front: Front, folder: Path, stem: str) -> list[Path]:
    saved = folder / f"{stem}.json"
    if not front.complete and saved.exists():
        earlier = Front.open(saved)
        if earlier.complete or len(earlier) > len(front):
            tell(f"'{saved}' holds a fuller front, so it is kept")
            saved = folder / "partial.json"
    front.save(saved)
    return [saved, *write_views(front, Scene(front._data), folder, saved.stem)]


def write_views(
    front: Front, scene: Scene, folder: Path, stem: str, keep: Sequence[Path] = ()
) -> list[Path]:
    """Those that the installed libraries allow. No file in `keep` is replaced."""
    writers: dict[Path, Callable[[Path], object]] = {
        folder / f"{stem}.csv": front.to_csv,
        folder / f"{stem}.png": partial(plot_scene, scene),
        folder / f"{stem}.html": partial(write_page, scene),
    }
    for path in keep:
        if path.resolve() in map(Path.resolve, writers):
            raise VecoptError(f"The front '{path}' would be written over. Choose another --out.")
    written = []
    for path, write in writers.items():
        try:
            write(path)
            written.append(path)
        except VecoptError as error:
            if not isinstance(error.__cause__, ImportError):
                raise
            stale = ", and is from an earlier run" if path.exists() else ""
            tell(f"'{path}' was not written{stale}. {error}")
    return written

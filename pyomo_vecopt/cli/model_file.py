"""Builds the model in a Python file, with its data files, as the `pyomo` command does."""

import contextlib
import io
import linecache
import locale
import logging
import sys
import tempfile
import tokenize
import traceback
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from pyomo.common.collections import Bunch
from pyomo.core.kernel.block import IBlock
from pyomo.environ import DataPortal, Model

from ..errors import VecoptError, listing, suggest
from ..formats.source import MARKS

MODULE_NAME = "_vecprox_model"
DATA_ENDINGS = (".dat", ".json", ".yaml", ".yml")
MODELS = (Model, IBlock)


def build_model(path: Path, data: Sequence[Path] = (), name: str | None = None) -> Model:
    """The concrete model that `path` defines. `name` chooses among several."""
    if path.suffix.lower() in DATA_ENDINGS:
        raise VecoptError(f"'{path}' is a data file. Give the model's .py file first.")
    options = Bunch(
        model=Bunch(filename=str(path), object_name=name),
        data=Bunch(files=[str(file) for file in data]),
    )
    with _blaming(f"'{path}'", path):
        script = _run(path)
        model = _find_model(script, path, name, options)
        instance = _instantiate(model, script, path, data, options)
        if "pyomo_modify_instance" in script:
            script["pyomo_modify_instance"](options=options, model=model, instance=instance)
    return instance


def _run(path: Path) -> dict[str, Any]:
    source, file = read_text(path), path.absolute()
    module = ModuleType(MODULE_NAME)
    module.__file__ = str(file)
    root = file.parent
    while (root / "__init__.py").exists() and root != root.parent:
        root = root.parent
    module.__package__ = ".".join(file.parent.relative_to(root).parts)
    # These stay on the path, as for a script: rules may import late, and so may workers.
    sys.path[:0] = [folder for folder in {str(root), str(file.parent)} if folder not in sys.path]
    linecache.cache[str(file)] = (len(source), None, source.splitlines(True), str(file))
    # Dataclasses look their module up while it runs. It is then taken out again, so that its
    # rules are pickled whole: a worker could not import it.
    sys.modules[MODULE_NAME] = module
    try:
        exec(compile(source, str(file), "exec", dont_inherit=True), vars(module))
    finally:
        del sys.modules[MODULE_NAME]
    return vars(module)


def _find_model(script: dict[str, Any], path: Path, name: str | None, options: Bunch) -> Model:
    models = {key: value for key, value in script.items() if isinstance(value, MODELS)}
    if name is not None:
        if name not in models:
            hint = suggest(name, models) if models else "Leave out --model-name."
            raise VecoptError(f"'{path}' has no model called '{name}'. {hint}")
        return models[name]
    if "model" in models:
        return models["model"]
    # A kernel model's parts are blocks too, and often have names at the top level.
    models = {k: m for k, m in models.items() if not isinstance(m, IBlock) or m.parent is None}
    if len({id(model) for model in models.values()}) == 1:
        return next(iter(models.values()))
    if models:
        raise VecoptError(
            f"'{path}' defines several models: {listing(models)}. Choose one with --model-name."
        )
    if "pyomo_create_model" not in script:
        raise VecoptError(
            f"'{path}' defines no model. Assign one to 'model' at the top level of the file, "
            "or define pyomo_create_model(options, model_options)."
        )
    model = script["pyomo_create_model"](options=options, model_options=Bunch())
    if not isinstance(model, MODELS):
        raise VecoptError(
            f"pyomo_create_model in '{path}' returned {type(model).__name__}. "
            "It must return the model."
        )
    return model


def _instantiate(
    model: Model, script: dict[str, Any], path: Path, data: Sequence[Path], options: Bunch
) -> Model:
    if isinstance(model, IBlock) or model.is_constructed():
        # pyomo_create_model is given the files' names, and may have read them itself.
        if data and "pyomo_create_model" not in script:
            raise VecoptError(
                f"The model in '{path}' is concrete, so '{data[0]}' would have no effect. "
                "Leave the data file out, or make the model an AbstractModel."
            )
        return model
    if "pyomo_create_dataportal" in script:
        portal = script["pyomo_create_dataportal"](options=options, model=model)
    else:
        portal = DataPortal(model=model)
    for file in data:
        with _blaming(f"'{file}'"):
            _load_data(portal, model, file)
    given = listing(map(str, data)) if data else "no data file"
    with _blaming(f"'{path}' with {given}", path):
        return model.create_instance(portal)


def _load_data(portal: DataPortal, model: Model, file: Path) -> None:
    ending = file.suffix.lower()
    if ending not in DATA_ENDINGS:
        raise VecoptError(f"The data file '{file}' must end in one of {listing(DATA_ENDINGS)}.")
    text = read_text(file)
    # Pyomo reads only the locale's encoding, with no byte-order mark, so it is given a copy.
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "data" + ending.replace("yml", "yaml"))
        try:
            copy.write_text(text + "\n", encoding=locale.getpreferredencoding(False))
        except UnicodeEncodeError as error:
            raise VecoptError(
                f"'{file}' holds {text[error.start]!r}, which Pyomo cannot read in this locale. "
                "Set the environment variable PYTHONUTF8=1."
            ) from error
        portal.load(filename=str(copy), model=model)


def read_text(path: Path) -> str:
    """A text file in the encoding that it declares, else UTF-8 or the locale's; any line ends."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise VecoptError(f"Cannot read '{path}': {error.strerror}. Check the path.") from error
    encodings = [encoding for mark, encoding in MARKS.items() if raw.startswith(mark)][:1]
    if not encodings:
        encodings = ["utf-8", locale.getpreferredencoding(False)]
        with contextlib.suppress(SyntaxError):  # a "coding:" comment
            encodings[0] = tokenize.detect_encoding(io.BytesIO(raw).readline)[0]
    where = ""
    for encoding in encodings:
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError as error:
            line = raw.count(b"\n", 0, error.start) + 1
            where = f" (line {line})"
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise VecoptError(f"'{path}' is not text in a known encoding{where}. Save it as UTF-8.")


@contextlib.contextmanager
def _blaming(place: str, script: Path | None = None) -> Iterator[None]:
    """Turn whatever the user's files raise into one line that says where."""
    logged: list[str] = []

    def hold_errors(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            logged.append(record.getMessage())
        return record.levelno < logging.ERROR

    logger = logging.getLogger("pyomo.core")
    logger.filters.insert(0, hold_errors)  # ahead of an enclosing call's filter
    try:
        yield
    except VecoptError:
        raise
    except SystemExit as error:
        raise VecoptError(
            f"{place} called exit({error.code!r}) while it was read. "
            "Put its script part under 'if __name__ == \"__main__\":'."
        ) from error
    except Exception as error:
        raise VecoptError(f"{place}{_describe(error, script, logged)}") from error
    finally:
        logger.removeFilter(hold_errors)
    for message in logged:
        logger.error(message)


def _describe(error: Exception, script: Path | None, logged: list[str]) -> str:
    file = script and str(script.absolute())
    frames = traceback.extract_tb(error.__traceback__)
    lines, text = [frame.lineno for frame in frames if frame.filename == file], str(error)
    if isinstance(error, SyntaxError) and error.filename == file:
        lines, text = [error.lineno], error.msg
    line = f", line {lines[-1]}" if lines else ""
    # Pyomo names the component that it was building only in its log.
    built = [
        entry.split("'")[1] for entry in logged if entry.startswith("Constructing component '")
    ]
    component = f", building '{built[0]}'" if built else ""
    return f"{line}{component}: {type(error).__name__}: {text}"

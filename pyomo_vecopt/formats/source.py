"""The numbered lines of a file, whatever its packing, encoding and line ends."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path

from ..errors import VecoptError

MOST_MEGABYTES = 250  # unpacked; the Pyomo model of such a file takes gigabytes
MARKS = {  # UTF-32's mark starts with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def unpacked(path: Path) -> bytes:
    """As UTF-8. The content tells if it is gzipped: browsers unpack a file and keep its name."""
    most = int(MOST_MEGABYTES * 1e6)
    try:
        with path.open("rb") as file:
            packed = file.peek(2).startswith(b"\x1f\x8b")
            raw = (gzip.GzipFile(fileobj=file) if packed else file).read(most + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise VecoptError(f"Cannot unpack '{path}': {error}. Copy or pack it again.") from error
    except OSError as error:
        raise VecoptError(f"Cannot read '{path}': {error.strerror}. Check the path.") from error
    if len(raw) > most:
        raise VecoptError(
            f"'{path}' holds more than the limit of {MOST_MEGABYTES} MB unpacked. Write a smaller "
            "model, such as one with fewer time steps."
        )
    encoding = next((name for mark, name in MARKS.items() if raw.startswith(mark)), "utf-8")
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("latin-1")  # as CPLEX writes
    if "\0" in text:
        raise VecoptError(f"'{path}' is not text in a known encoding. Save it as UTF-8.")
    return text.encode()


def lines_of(content: bytes) -> Iterator[tuple[int, str]]:
    return enumerate(io.TextIOWrapper(io.BytesIO(content), "utf-8"), start=1)

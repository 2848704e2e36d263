"""From a user's file to bytes and text. Every reader starts here."""

import codecs
import gzip
import io
import zlib
from pathlib import Path

from data.errors import InputError
from data.wording import nearest

MOST_BYTES = 512 * 2**20
GZIP_MARK = b"\x1f\x8b"


def matching_files(path: Path) -> list[Path]:
    """The files that a pattern with * or ? matches, by name. Any other path stands for itself."""
    if path.exists() or not is_pattern(path):
        return [path]
    pattern = str(path.relative_to(path.anchor)).replace("[", "[[]")
    found = (file for file in Path(path.anchor).glob(pattern) if file.is_file())
    # Hidden files and a spreadsheet's lock files are not data.
    if files := sorted(file for file in found if not file.name.startswith((".", "~$"))):
        return files
    raise InputError(f"{path}: no file matches; check the pattern")


def is_pattern(path: Path) -> bool:
    return any(mark in str(path) for mark in "*?")


def read_bytes(path: Path) -> bytes:
    try:
        check_size(path, path.stat().st_size)
        return path.read_bytes()
    except FileNotFoundError:
        meant = nearest(path.name, (other.name for other in path.parent.glob("*")))
        mend = f'did you mean "{meant}"?' if meant else "check the path"
        raise InputError(f"{path}: no such file; {mend}") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder; name a file in it") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path, and that you may read it") from None


def unpack(content: bytes, path: Path) -> bytes:
    """Undo gzip, which is known by its first bytes and not by the file's name."""
    if not content.startswith(GZIP_MARK):
        return content
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MOST_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: the gzip file is damaged or cut short; copy it again") from None
    check_size(path, len(content))
    return content


def decode(content: bytes, path: Path) -> str:
    """UTF-8, or the UTF-16 that a byte-order mark announces, with any line ending made "\\n"."""
    marked = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if marked else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8 text; save the file as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{path}: this is not UTF-8 text; save the file as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def check_size(path: Path, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{path}: it holds more than {MOST_BYTES / 2**20:g} MiB; keep only the columns and years needed"
        )

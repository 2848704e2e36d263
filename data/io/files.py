"""From a user's file to bytes and text. Every reader starts here."""

import codecs
import gzip
import io
import re
import time
import zipfile
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from data.errors import InputError
from data.io.wording import nearest

MOST_BYTES = 512 * 2**20
GZIP_MARK = b"\x1f\x8b"
ZIP_MARK = b"PK\x03\x04"
QUIET_S = 2.0
"""A file that has not changed for this long counts as written."""
PATIENCE_S = 30.0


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


def wait_until_written(find_paths: Callable[[], Iterable[Path]]) -> list[Path]:
    """Wait until no file has changed for `QUIET_S`. Gives those that still change after `PATIENCE_S`."""

    def look() -> dict[Path, tuple[float, int]]:
        found = {}
        for path in find_paths():
            with suppress(OSError):  # its reader has the better message
                found[path] = ((status := path.stat()).st_mtime, status.st_size)
        return found

    deadline, seen = time.monotonic() + PATIENCE_S, look()
    age_s = time.time() - max((changed for changed, _ in seen.values()), default=0)
    pause_s = QUIET_S - max(age_s, 0)  # a file server's clock may be ahead
    while pause_s > 0:
        time.sleep(pause_s)
        before, seen, pause_s = seen, look(), QUIET_S
        growing = sorted(path for path in seen if seen[path] != before.get(path))
        if not growing or time.monotonic() > deadline:
            return growing
    return []


def read_bytes(path: Path) -> bytes:
    try:
        check_size(path, path.stat().st_size)
        return path.read_bytes()
    except FileNotFoundError:
        meant = nearest(path.name, (other.name for other in path.parent.glob("*")))
        fix = f'did you mean "{meant}"?' if meant else "check the path"
        raise InputError(f"{path}: no such file; {fix}") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder; name a file in it") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path, and that you may read it") from None


def unpack(content: bytes, path: Path) -> bytes:
    """Undo gzip, or a zip of one file. They are known by their first bytes, and not by the file's name."""
    if content.startswith(GZIP_MARK):
        content = _gunzip(content, path)
    return _unzip(content, path) if content.startswith(ZIP_MARK) else content


def _gunzip(content: bytes, path: Path) -> bytes:
    """Measured before it is kept, so that a file past the limit never fills the memory."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            check_size(path, file.seek(MOST_BYTES + 1))
            file.seek(0)
            return file.read()
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: the gzip file is damaged or cut short; copy it again") from None


def _unzip(content: bytes, path: Path) -> bytes:
    """A workbook is a zip too, and is only measured."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(path, sum(member.file_size for member in archive.infolist()))
            names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
            if {"[Content_Types].xml", "mimetype"} & set(names):
                return content
            if len(names) != 1:
                raise InputError(
                    f"{path}: the zip holds {len(names)} files; unpack it, and name those to read"
                )
            return archive.read(names[0])
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        raise InputError(f"{path}: the workbook or zip is damaged or locked; save it again") from None


def decode(content: bytes, path: Path, encoding: str | None = None) -> str:
    """Text with "\\n" between lines. What is not Unicode is in `encoding`, or else in Windows-1252.

    Digits are the same in all code pages, so the wrong one can change a name and never a value.
    """
    wide = _wide_encoding(content)
    try:
        text = content.decode(wide or encoding or "utf-8")
    except UnicodeError:
        if wide or encoding:
            raise InputError(f"{path}: this is not {wide or encoding} text; save it as UTF-8") from None
        text = content.decode("cp1252", errors="replace")
    text = text.replace("\ufeff", "").rstrip("\0\x1a")  # joined files keep their marks; DOS ends with Ctrl-Z
    if "\0" in text:
        raise InputError(f"{path}: this is not text; save the file as UTF-8")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def check_western(content: bytes, path: Path) -> None:
    """Where names matter, refuse a code page that is plainly not Windows-1252.

    Western text has its accents one or two at a time. Other scripts, and damaged UTF-8, have longer runs.
    """
    if _wide_encoding(content) or content.decode(errors="ignore").encode() == content:
        return
    if found := re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[\xc2\xc3][\x80-\xbf]", content):
        line = content.count(b"\n", 0, found.start()) + 1
        raise InputError(f"{path}, line {line}: the text's code page is not known; save the file as UTF-8")


def _wide_encoding(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = (content[start:200:2].count(0) for start in (0, 1))
    return None if min(even, odd) > 2 or max(even, odd) < 8 else "utf-16-be" if even > odd else "utf-16-le"


def check_size(path: Path, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{path}: it holds more than {MOST_BYTES / 2**20:g} MiB; keep only the columns and years needed"
        )

"""Writing result files whole, never in part, and syncing them so that they outlast a power cut."""

import datetime as dt
import json
import math
import os
import re
import uuid
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

__all__ = ["as_text", "write_bytes", "write_json", "write_table", "write_text"]

FORMAT = 1
DECIMALS = 9
"""In hm³ this is a litre, so even a large reservoir's balance can be redone from the file."""
FORMULA_START = re.compile(r'(?:^|(?<=[;\t\n]))(?=[\s"]*[-=+@])')
"""A spreadsheet that splits on semicolons or tabs starts a cell after each, and after a line break."""


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """CSV without the index. Gaps are empty, and text that looks like a formula gets a quote."""
    cells = frame.astype(object).map(_cell).rename(columns=_cell)
    write_text(cells.to_csv(index=False, lineterminator="\n"), path)


def write_json(mapping: Mapping[str, Any], path: Path) -> None:
    """Strict JSON that carries its format. A number that is not finite becomes null."""
    document = _plain({"format": FORMAT, **mapping})
    write_text(json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n", path)


def write_text(text: str, path: Path) -> None:
    """As UTF-8."""
    write_bytes(text.encode(), path)


def write_bytes(content: bytes, path: Path) -> None:
    """Written beside the file and then moved over it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def as_text(text: str) -> str:
    """Text as it is written in a table: with a quote before whatever could be run as a formula."""
    lines = text.replace("\r\n", "\n").replace("\r", "\n")  # a bare \r would start an unquoted row
    return FORMULA_START.sub("'", lines)


def _cell(value: Any) -> str:
    if isinstance(value, float | np.floating) and not math.isnan(value):
        return np.format_float_positional(round(float(value), DECIMALS) + 0.0, trim="0")
    if isinstance(value, str):
        return as_text(value)
    if pd.isna(value):
        return ""
    return value.isoformat() if isinstance(value, dt.date) else str(value)


def _plain(value: Any) -> Any:
    match value:
        case np.ndarray() | np.generic():
            return _plain(value.tolist())
        case Mapping():
            return {str(key): _plain(item) for key, item in value.items()}
        case list() | tuple():
            return [_plain(item) for item in value]
        case float():
            return value + 0.0 if math.isfinite(value) else None
        case dt.date():
            return value.isoformat()
        case PurePath():
            return str(value)
    return value


def sync(file: Path) -> None:
    with file.open("rb+") as stream:
        os.fsync(stream.fileno())


def sync_folder(folder: Path) -> None:
    """A new name is safe only once its folder is. Windows has no such call."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

"""From a file's bytes to named columns of cells."""

import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from data.arrays import Bools, Floats
from data.errors import InputError
from data.files import decode, unpack

PARQUET_MARK = b"PAR1"
ZIP_MARK = b"PK\x03\x04"
EMPTY_CELLS = ["", "nan", "na", "n/a", "#n/a", "null", "none"]
DATE = r"\d{4}-\d\d-\d\d"
NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"


@dataclass(frozen=True, eq=False)
class Table:
    """`cells` is indexed by the line or row on which a user finds them. A CSV's cells are text."""

    path: Path
    cells: pd.DataFrame
    row_word: str = "line"

    def fault(self, row: int, message: str) -> InputError:
        """An error about the row at this position."""
        return InputError(f"{self.path}, {self.row_word} {self.cells.index[row]}: {message}")

    def refuse(self, bad: Bools | pd.Index, column: str, message: str) -> None:
        """Raise at the first bad row, quoting its cell in `column`."""
        if bad.any():
            row = int(bad.argmax())
            raise self.fault(
                row, f'"{str(self.cells[column].iloc[row])[:60]}" in column "{column}" {message}'
            )

    def text(self, column: str) -> pd.Series:
        return self.cells[column].astype("str").fillna("")

    def holds_numbers(self, column: str) -> bool:
        """Loosely, so that a column of badly written numbers is refused and not passed over."""
        text = self.text(column)
        return bool((text.str.match(NUMBER) & ~text.str.match(DATE)).any())

    def numbers(self, column: str) -> Floats:
        """A column's values, with NaN for empty cells."""
        cells = self.cells[column]
        if cells.dtype.kind not in "iuf":
            text = self.text(column)
            empty = text.str.lower().isin(EMPTY_CELLS)
            self.refuse(
                ~(empty | text.str.fullmatch(NUMBER)).to_numpy(),
                column,
                "is not a number; write it like 1234.5, or leave the cell empty",
            )
            cells = text.mask(empty)
        values = np.asarray(cells.astype("float64"), dtype=np.float64)
        self.refuse(np.isinf(values), column, "is not finite; mend it, or leave the cell empty")
        return values


def parse_table(content: bytes, path: Path) -> Table:
    """The format is known by the content, whatever the file's name."""
    content = unpack(content, path)
    if content.startswith(ZIP_MARK):
        raise InputError(f"{path}: workbooks and zip files are not read; save the table as CSV")
    table = _parquet(content, path) if content.startswith(PARQUET_MARK) else _csv(decode(content, path), path)
    if table.cells.empty:
        raise InputError(f"{path}: there are no rows below the header; add one for each step")
    names = table.cells.columns
    if names.has_duplicates:
        raise InputError(f'{path}: several columns are named "{names[names.duplicated()][0]}"; rename one')
    return table


def _parquet(content: bytes, path: Path) -> Table:
    import pyarrow

    try:
        cells = pd.read_parquet(io.BytesIO(content))
    except (pyarrow.ArrowException, OSError):
        raise InputError(f"{path}: the Parquet file is damaged or cut short; write it again") from None
    has_times = isinstance(cells.index, pd.DatetimeIndex) or cells.index.name is not None
    cells = cells.reset_index(drop=not has_times or cells.index.name in cells.columns)
    cells.index += 1
    return Table(path, cells.rename(columns=str), "row")


def _csv(text: str, path: Path) -> Table:
    body = text.lstrip()
    if not body:
        raise InputError(f"{path}: the file is empty; give a header, then a row for each step")
    first_line = text.count("\n", 0, len(text) - len(body)) + 1
    header = body[: body.find("\n")]
    if "," not in header or re.search(r"[;\t].*[;\t]", header):
        raise InputError(
            f"{path}, line {first_line}: expected a header with commas between its names, such as "
            "time,power_mw; remove any lines above it, and save with commas and decimal points"
        )
    cells = _split(body, path, first_line)
    if cells.iloc[0].str.match(DATE).any():
        raise InputError(f"{path}, line {first_line}: there is no header; add one, such as time,power_mw")
    cells.columns = pd.Index([name or f"column {place + 1}" for place, name in enumerate(cells.iloc[0])])
    cells.index += first_line
    cells = cells.iloc[1:]
    return Table(path, cells[(cells != "").any(axis="columns")])


def _split(body: str, path: Path, first_line: int) -> pd.DataFrame:
    """The header is read as a row, so that a longer row is an error and never becomes an index."""
    try:
        cells = pd.read_csv(
            io.BytesIO(body.encode()),
            header=None,
            dtype="str",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        if found := re.search(r"Expected (\d+) fields in line (\d+), saw (\d+)", str(error)):
            raise InputError(
                f"{path}, line {int(found[2]) + first_line - 1}: {found[3]} cells, but the first line has "
                f"{found[1]}; put the header first, and write numbers like 1234.5"
            ) from None
        raise InputError(f"{path}: not readable as CSV ({error}); look for an unclosed quote") from None
    return cells.apply(lambda column: column.str.strip())

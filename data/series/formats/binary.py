"""Parquet files and workbooks."""

import csv
import datetime as dt
import io
from pathlib import Path

import pandas as pd

from data.errors import InputError
from data.io.files import check_size
from data.io.wording import listing, suggestion
from data.series.cells import Table
from data.series.formats.layout import HEAD_LINES, time_place

PARQUET_MARK = b"PAR1"
XLS_MARK = b"\xd0\xcf\x11\xe0"
CELL_BYTES = 8


def parquet_table(content: bytes, path: Path) -> Table:
    import pyarrow.parquet

    try:
        about = pyarrow.parquet.read_metadata(io.BytesIO(content))
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        check_size(path, max(unpacked, about.num_rows * about.num_columns * CELL_BYTES))
        cells = pd.read_parquet(io.BytesIO(content))
    except (pyarrow.ArrowException, OSError):
        raise InputError(f"{path}: the Parquet file is damaged or cut short; write it again") from None
    has_times = isinstance(cells.index, pd.DatetimeIndex) or cells.index.name is not None
    cells = cells.reset_index(drop=not has_times or cells.index.name in cells.columns)
    cells.index += 1
    return Table(path, cells.rename(columns=str), "row")


def sheet_text(content: bytes, path: Path, sheet: str | None) -> str:
    """The stated sheet, or the only one with times, as tab-separated text with a line for each row."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [name for name in book.sheet_names if sheet is None or name.casefold() == sheet.casefold()]
        if sheet is not None and not names:
            raise InputError(f'{path}: there is no sheet "{sheet}"; {suggestion(sheet, book.sheet_names)}')
        sheets = {name: book.get_sheet_by_name(name) for name in names}
    except CalamineError:
        raise InputError(f"{path}: the workbook is damaged or locked; save it again") from None
    dated = [name for name in names if _count_times(sheets[name].to_python(nrows=HEAD_LINES)) > 1]
    if len(dated) > 1:
        raise InputError(f'{path}: {listing(dated)} all hold times; add one, such as sheet = "{dated[0]}"')
    text = io.StringIO()
    rows = sheets[(dated or names)[0]].to_python(skip_empty_area=False)
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _count_times(rows: list) -> int:
    return sum(time_place([_cell(value) for value in row]) is not None for row in rows)


def _cell(value: object) -> str:
    """Times are rounded to the second, as a spreadsheet keeps them as fractions of a day."""
    match value:
        case dt.datetime():
            return (value + dt.timedelta(seconds=0.5)).isoformat(timespec="seconds")
        case dt.time():
            return _cell(dt.datetime.combine(dt.date.min, value) - dt.datetime.min)
        case dt.timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        case float() if value.is_integer():
            return str(int(value))
    return " ".join(str(value).split())

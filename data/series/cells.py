"""Named columns of cells, and where a user finds each of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from data.arrays import Bools, Floats
from data.errors import InputError
from data.io.wording import listing
from data.series import numbers
from data.series.providers import Export
from data.series.spelling import TIME_NAME

SAMPLE_ROWS = 5000


@dataclass(frozen=True, eq=False)
class Table:
    """`cells` is indexed by the line or row on which a user finds them. A CSV's cells are text.

    `units` are what a unit row says of each column, and `export` what the rest of the file says.
    `decimal` is the stated mark, and `usual_decimal` the format's own, for numbers that show neither.
    `set_aside` says, by column, why a cell was emptied.
    """

    path: Path
    cells: pd.DataFrame
    row_word: str = "line"
    units: Mapping[str, str] = field(default_factory=dict)
    export: Export = field(default_factory=lambda: Export(""))
    decimal: str | None = None
    usual_decimal: str | None = "."
    missing: tuple[float | str, ...] = ()
    notes: tuple[str, ...] = ()
    set_aside: Mapping[str, str] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return list(self.cells.columns)

    def heading(self, column: str) -> str:
        """A column's name, with what its unit row adds."""
        return f"{column} {self.units.get(column, '')}".strip()

    def set_aside_in(self, column: str) -> tuple[str, ...]:
        """Why cells of this column were emptied. One that was made of several answers for them all."""
        return tuple(why for name, why in self.set_aside.items() if name == column or name not in self.names)

    def fault(self, row: int, message: str) -> InputError:
        """An error about the row at this position."""
        place = self.cells.index[row]
        path, number = place if isinstance(place, tuple) else (self.path, place)
        return InputError(f"{path}, {self.row_word} {number}: {message}")

    def refuse(self, bad: Bools | pd.Index, column: str, message: str) -> None:
        """Raise at the first bad row, quoting its cell in `column`."""
        if bad.any():
            row = int(bad.argmax())
            raise self.fault(
                row, f'"{str(self.cells[column].iloc[row])[:60]}" in column "{column}" {message}'
            )

    def text(self, column: str, rows: int | None = None) -> pd.Series:
        return self.cells[column].iloc[:rows].astype("str").fillna("")

    def holds_numbers(self, column: str) -> bool:
        """Loosely, so that a column of badly written numbers is refused and not passed over."""
        return bool(self.text(column).str.fullmatch(numbers.LOOSE).any())

    def numbers(self, column: str) -> Floats:
        """A column's values, with NaN for empty cells and for the codes in `missing`."""
        cells, codes = self.cells[column], [str(code) for code in (*self.missing, *self.export.missing)]
        if cells.dtype.kind not in "iuf":
            text = numbers.tidy(self.text(column), codes)
            mark = self.decimal or self._decimal_mark(column, text)
            self.refuse(
                ~((text == "") | text.str.fullmatch(numbers.pattern(mark))).to_numpy(),
                column,
                f"is not a number; write it like 1234{mark}5, or if it marks a gap list it in missing = […]",
            )
            cells = numbers.to_floats(text, mark)
        values = np.asarray(cells.astype("float64"), dtype=np.float64)
        self.refuse(np.isinf(values), column, "is not finite; fix it, or leave the cell empty")
        coded = pd.to_numeric(pd.Series(codes, dtype="str"), errors="coerce")
        return np.where(np.isin(values, coded), np.nan, values)

    def _decimal_mark(self, column: str, text: pd.Series) -> str:
        """1,234 is a thousand or about one. Other cells must tell, in this column or else beside it."""
        if mark := numbers.shown_mark(text):
            return mark
        doubtful = text.str.fullmatch(numbers.DOUBTFUL)
        if not doubtful.any():
            return "."
        others = (name for name in self.names if not TIME_NAME.search(name))  # 10.30 may be a time of day
        beside = {numbers.shown_mark(self.text(name, SAMPLE_ROWS)) for name in others} - {None}
        if self.usual_decimal and not text[doubtful].str.contains(",").any():
            beside.add(self.usual_decimal)
        if len(beside) != 1:
            self.refuse(
                doubtful.to_numpy(),
                column,
                'may have a decimal mark or a thousands mark; add decimal = "," or decimal = "."',
            )
        return str(beside.pop())


def join_tables(tables: Sequence[Table], path: Path) -> Table:
    """Several files as one, so that each helps to settle the order of dates and the step."""
    first = tables[0]
    if len(tables) == 1:
        return first
    for table in tables[1:]:
        if _layout(table) != _layout(first):
            raise InputError(
                f"{table.path}: its columns, units or clock ({listing(map(table.heading, table.names))}) "
                f"are not those of {first.path.name}; make them alike, or narrow the pattern"
            )
    spelling = {name.casefold(): name for name in first.names}
    parts = [table.cells.rename(columns=lambda name: spelling[name.casefold()]) for table in tables]
    return replace(
        first,
        path=path,
        cells=pd.concat(parts, keys=[str(table.path) for table in tables]),
        usual_decimal="." if all(table.usual_decimal for table in tables) else None,
        missing=tuple({code for table in tables for code in (*table.missing, *table.export.missing)}),
        notes=tuple(dict.fromkeys(note for table in tables for note in table.notes)),
        set_aside={spelling[name.casefold()]: why for t in tables for name, why in t.set_aside.items()},
    )


def _layout(table: Table) -> object:
    export = table.export
    return (
        {table.heading(name).casefold() for name in table.names},
        export.timezone,
        export.label,
        export.units,
    )

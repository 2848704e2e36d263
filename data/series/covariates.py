"""Several columns of one source, as further inputs of a forecast."""

from dataclasses import dataclass, replace
from functools import lru_cache

import pandas as pd

from data.errors import InputError
from data.project.source import Covariates
from data.series.clock.stamps import read_stamps
from data.series.columns import named_column
from data.series.reading import Reading, read_column
from data.series.table import Contents, Table, parse_contents, read_contents
from data.series.units import Quantity

FLAGS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}


@dataclass(frozen=True, eq=False)
class CovariateReading:
    """Each step's means, by the step's start in UTC, with NaN in gaps.

    `values` has the columns under the names that the project file gives. `zone` is the file's clock.
    """

    values: pd.DataFrame
    step: pd.Timedelta
    notes: tuple[str, ...] = ()
    zone: str = "UTC"

    def column(self, name: str) -> Reading:
        """One column, as `resample` takes it."""
        return Reading(self.values[name], self.step, Quantity.NUMBER, zone=self.zone)


def read_covariates(source: Covariates, timezone: str | None) -> CovariateReading:
    """Read the `columns` of a source as plain numbers, whatever their units.

    `timezone` is the project's, for stamps without an offset. Raises InputError if a column is missing or
    empty, or if the source cannot be understood.
    """
    reading = _understand(read_contents(source), source, timezone)
    return replace(reading, values=reading.values.copy(deep=False))  # a caller's edits stay its own


@lru_cache(maxsize=8)
def _understand(contents: Contents, source: Covariates, timezone: str | None) -> CovariateReading:
    table = parse_contents(contents, source)
    stamps = read_stamps(table, source.time_column, source.date_order)
    readings = {}
    for name in source.columns:
        if (column := named_column(table, name)) in stamps.used:
            raise InputError(f'{table.path}: "{name}" holds the times; remove it from columns')
        one = source.model_copy(update={"column": name})
        readings[name] = read_column(
            _flags_as_numbers(table, column), stamps, one, timezone, (Quantity.NUMBER,)
        )

    # A provider may stamp a mean at its end and a sample at its instant. Half steps then fit both.
    starts = [reading.values.index[0] for reading in readings.values()]
    step = min(reading.step for reading in readings.values())
    if any((start - starts[0]) % step for start in starts):
        step /= 2
    end = max(reading.values.index[-1] + reading.step for reading in readings.values())
    times = pd.date_range(min(starts), end, freq=step, inclusive="left")
    values = {
        name: reading.values.reindex(times, method="ffill", tolerance=reading.step - step)
        for name, reading in readings.items()
    }
    notes = dict.fromkeys(note for reading in readings.values() for note in reading.notes)
    return CovariateReading(pd.DataFrame(values), step, tuple(notes), readings[source.columns[0]].zone)


def _flags_as_numbers(table: Table, column: str) -> Table:
    """Calendars are often saved as TRUE and FALSE."""
    if table.cells[column].dtype.kind in "iuf":
        return table
    words = table.text(column).str.casefold()
    if not words.isin([*FLAGS, ""]).all():
        return table
    return replace(table, cells=table.cells.assign(**{column: words.map(FLAGS).astype(float)}))

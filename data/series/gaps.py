"""The numbers that stand for a gap."""

import numpy as np

from data.arrays import Floats
from data.series.cells import Table
from data.series.units import Quantity

GAP_CODES = (-999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -9999.99, -32768, -99999, -999999)
LOW_GAP_CODES = (-99, -99.9, -99.99)
"""These are gaps only where nothing else is negative, and never in a price."""
FILL_VALUE = 1e30
"""NetCDF and loggers mark a gap by a number near the largest."""
HIGH_GAP_CODES = (9999, 9999.9, 99999, 999999)
"""These could be measurements, and are doubted only far above all the others."""


def measurements(table: Table, column: str, quantity: Quantity) -> tuple[Floats, tuple[str, ...]]:
    """A column's values, with the usual codes for a gap made NaN; and notes."""
    values = table.numbers(column)
    coded, high = np.isin(values, GAP_CODES), np.isin(values, HIGH_GAP_CODES)
    coded |= np.abs(values) >= FILL_VALUE
    low = np.isin(values, LOW_GAP_CODES)
    if quantity is not Quantity.PRICE and not (values[~coded & ~low] < 0).any():
        coded |= low
    if high.any() and (others := values[~high & ~coded & (values > 0)]).size:
        table.refuse(
            high & (values > 5 * others.max()),
            column,
            f"looks like a code for a gap; add missing = [{values[high].max():g}]",
        )
    notes = (f"{values[coded][0]:g} is taken as a gap, in {coded.sum():,} rows",) if coded.any() else ()
    return np.where(coded, np.nan, values), notes

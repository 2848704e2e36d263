"""Series from users' files.

A file is read in stages: bytes (`data.files`), cells (`table`), instants (`times`), one column
(`columns`) and its unit (`units`), then even steps (`steps`). `reading` joins them.
"""

from data.series.reading import Reading, read_series
from data.series.sampling import resample, values_on
from data.series.units import Quantity

__all__ = ["Quantity", "Reading", "read_series", "resample", "values_on"]

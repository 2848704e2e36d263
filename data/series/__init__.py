"""Series from users' files.

A source is read in stages: bytes and cells (`table`, by `providers` and `formats`), stamps
(`clock`), one column and its unit (`columns`), instants (`times`), then even steps (`resampling`).
`reading` joins them, and `covariates` does so for several columns.
"""

from data.series.covariates import CovariateReading as CovariateReading
from data.series.covariates import read_covariates as read_covariates
from data.series.reading import Reading, read_series
from data.series.sampling import resample, values_on
from data.series.units import Quantity

__all__ = ["Quantity", "Reading", "read_series", "resample", "values_on"]

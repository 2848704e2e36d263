"""The sum of several sites, in which one site's gap does not cost the others their days."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.project import Solar
from forecasting.checks import report_estimated
from forecasting.clock import SolarClock
from forecasting.site import SiteHistory

LEAST_MEASURED_SUN = 0.1  # of the clear-sky sum; a small site cannot speak for a large one
MOST_RATIO = 3.0  # of output to geometry, which is near zero at dawn
HALF_LIFE_DAYS = 15
PRIOR = 0.02  # draws the ratio of two dim readings towards 1


def sum_sites(
    sites: Sequence[Solar], histories: Sequence[SiteHistory], clock: SolarClock, timezone: str
) -> tuple[Floats, list[str]]:
    """(days, slots) output, and warnings. A site's gap is estimated from the sites measured in that step."""
    output_mw = np.array([history.output_mw for history in histories])
    seasons = clock.seasons(np.arange(output_mw.shape[1]))
    ideal_mw = np.array([history.geometry_mw[seasons] for history in histories])
    ratios = np.minimum(output_mw / np.where(ideal_mw > 0, ideal_mw, np.nan), MOST_RATIO)
    weights_mw = ideal_mw * np.isfinite(ratios)
    measured_mw = weights_mw.sum(axis=0)
    enough = measured_mw > LEAST_MEASURED_SUN * ideal_mw.sum(axis=0)

    warnings = []
    for index, site in enumerate(sites):
        gaps = np.isnan(output_mw[index]) & enough
        if not gaps.any():
            continue
        implied = np.array([_implied(ratios[index], other) for other in ratios])
        ratio = np.nansum(implied * weights_mw, axis=0)[gaps] / measured_mw[gaps]
        output_mw[index][gaps] = np.minimum(ratio * ideal_mw[index][gaps], site.capacity_mw)
        warnings += report_estimated(site, clock.dates_where(gaps, timezone))
    return output_mw.sum(axis=0), warnings


def _implied(own: Floats, other: Floats) -> Floats:
    """The other site's ratio, scaled by how the two have compared so far at that time of day."""
    both = np.isfinite(own) & np.isfinite(other)
    own_mean, other_mean = (
        pd.DataFrame(ratio).where(both).ewm(halflife=HALF_LIFE_DAYS, ignore_na=True).mean().to_numpy()
        for ratio in (own, other)
    )
    return other * np.nan_to_num((own_mean + PRIOR) / (other_mean + PRIOR), nan=1.0)

"""Warnings that only a record of days can give: data that stopped coming, and a band that stopped fitting."""

import datetime as dt

import numpy as np
import pandas as pd

from data.horizon import local_midnight
from data.io.wording import local_time
from data.project import Project
from data.series import Quantity, Reading
from data.store import RunStore
from flows.report.index import band_coverage, is_for_whole_days
from forecasting import History

WINDOW_DAYS = 30
LEAST_DAYS = 14
LEAST_DRIFT = 0.1
STANDARD_ERRORS = 3
"""The test is repeated every day, so it must seldom fire by chance."""
COLLAPSE_DAYS, COLLAPSED_SHARE = 7, 0.5
"""A week that holds under half of the target is reported without waiting for the longer test."""


def stale_history(project: Project, history: History, day: dt.date) -> list[str]:
    age_h = (local_midnight(day, project.timezone) - history.known_until) / pd.Timedelta(hours=1)
    if age_h <= project.runs.max_history_age_h:
        return []
    return [
        f"The solar history is stale: {history.source} ends at "
        f"{local_time(history.known_until, project.timezone)}, {age_h:,.0f} h before the day starts. "
        "Check what feeds it."
    ]


def drifting_coverage(store: RunStore, history: History, day: dt.date) -> list[str]:
    """Hold the bands of the last days' current runs against what was measured since."""
    clock, output_mw = history.clock, history.output_mw.ravel()
    times = pd.date_range(clock.origin, periods=len(output_mw), freq=clock.step)
    measured = Reading(pd.Series(output_mw, times), clock.step, Quantity.POWER)
    runs = (store.current(day - dt.timedelta(days=back)) for back in range(1, WINDOW_DAYS + 1))
    scored = [(run, shares) for run in runs if run and (shares := band_coverage(run, measured))]
    if len(scored) < COLLAPSE_DAYS:
        return []
    days = [shares for _, shares in scored]
    held, promised = np.array(days).T
    unit = "whole days" if is_for_whole_days(scored[0][0]) else "sunlit steps"
    if len(days) >= LEAST_DAYS:
        # The hours of a day fail together, so the day is the sample.
        drift, standard_error = np.mean(held - promised), np.std(held - promised, ddof=1) / np.sqrt(len(days))
        if abs(drift) > max(LEAST_DRIFT, STANDARD_ERRORS * standard_error):
            effect = "too narrow, so the reserve may fall short" if drift < 0 else "wider than it needs to be"
            return [
                f"The band's coverage has drifted: on {len(days)} of the last {WINDOW_DAYS} days' runs it "
                f"held {held.mean():.0%} of {unit}, against a target of {promised.mean():.0%}. "
                f"It is {effect}."
            ]
    held, promised = held[:COLLAPSE_DAYS], promised[:COLLAPSE_DAYS]
    if held.mean() >= COLLAPSED_SHARE * promised.mean():
        return []
    return [
        f"The band's coverage has collapsed: in the last {COLLAPSE_DAYS} measured days' runs it held "
        f"{held.mean():.0%} of {unit}, against a target of {promised.mean():.0%}, so the reserve may fall "
        "short. Check for snow, an outage, a faulty meter or a change of capacity."
    ]

"""`index.html` of a run store: its days, and the band's coverage and the levels over time.

A line for each day is kept in a file beside the page, so that a run reads only the days that have changed.
That file is no record: without it, the lines are made again from the runs.
"""

import datetime as dt
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import compress, groupby
from typing import NamedTuple

import numpy as np
import pandas as pd
from pydantic import BaseModel, TypeAdapter, ValidationError

from data.band_file import read_band
from data.errors import InputError
from data.horizon import local_midnight
from data.io.tables import write_bytes
from data.io.wording import local_time
from data.series import Quantity, Reading, resample
from data.store import Manifest, RunStore, StoredRun
from flows.report.page import write_page
from forecasting import History

INDEX_NAME, LINES_NAME, REPORT_NAME = "index.html", ".index.json", "report.html"
RECENT_DAYS = 14
"""These link to every revision. Earlier days link to their first, last and current one."""
MEAN_DAYS = 30
ROUNDING_MW = 1e-6


class Line(BaseModel):
    """What the page says of a day. It holds while the days in `revisions` have just those revisions."""

    revisions: dict[dt.date, list[int]]
    unusable: dict[int, str] = {}
    current: int | None = None
    status: str = "no valid run"
    degraded: bool = False
    out_of_date: str | None = None
    made: str = ""
    levels: list[tuple[str, str, float, bool]] = []
    """Each reservoir's name, unit and value at the start, and whether that was measured."""
    is_scored: bool = False
    coverage: tuple[float, float] | None = None
    of_whole_days: bool = False


class Plot(NamedTuple):
    """SVG paths by their class in page.css, in a box of 1,000 by 100, and the labels of its edges."""

    title: str
    paths: dict[str, str]
    lowest: str
    highest: str


LINES = TypeAdapter(dict[dt.date, Line])


def write_index(store: RunStore, project_name: str, history: Callable[[], History] | None = None) -> None:
    """Bring a store's `index.html` up to date. A reader finds the old page or the new one, whole.

    Args:
        store: A store with at least one run.
        project_name: The page's title.
        history: Reads the measured solar output. It is called only if a day before the last is not yet
            scored. If it is absent or raises InputError, those days wait for a later call.

    Raises:
        OSError: If the page cannot be written.
    """
    lines: dict[dt.date, Line] = {}
    with suppress(OSError, ValidationError):
        lines = LINES.validate_json((store.folder / LINES_NAME).read_bytes())
    revisions = _revisions(store)
    while True:
        lines = {
            day: kept
            if (kept := lines.get(day)) and all(revisions.get(d, []) == r for d, r in kept.revisions.items())
            else _line(store, day, revisions)
            for day in revisions
        }
        if history and any(line.current and not line.is_scored for line in list(lines.values())[:-1]):
            with suppress(InputError):
                _score(store, lines, history())
        write_bytes(LINES.dump_json(lines), store.folder / LINES_NAME)
        _write(store, project_name, lines)
        # A run that was stored meanwhile may have written its page before this older one.
        if revisions == (revisions := _revisions(store)):
            return


def band_coverage(run: StoredRun, measured: Reading) -> tuple[float, float] | None:
    """The share of the sunlit steps of a run's first day that its band held, and the share it promised.

    A band for whole days holds all or nothing. None if no more than half of those steps are in `measured`,
    or if the run's forecast cannot be read.
    """
    try:
        band = read_band(run.folder / "forecast.csv", run.manifest.timezone, run.manifest.step_minutes)
    except InputError:
        return None  # a damaged old run must not stop today's
    times = band.horizon.times
    solar_mw = resample(measured, times, band.horizon.step_minutes)
    sunlit = (times.date == run.day) & (band.upper_mw > 0)
    judged = sunlit & np.isfinite(solar_mw)
    if judged.sum() <= sunlit.sum() / 2:
        return None
    inside = (band.lower_mw - ROUNDING_MW <= solar_mw) & (solar_mw <= band.upper_mw + ROUNDING_MW)
    held = inside[judged].all() if is_for_whole_days(run) else inside[judged].mean()
    return float(held), run.manifest.settings["forecast"]["coverage"]


def is_for_whole_days(run: StoredRun) -> bool:
    return bool(run.manifest.settings.get("forecast", {}).get("coverage_of") == "days")


def _revisions(store: RunStore) -> dict[dt.date, list[int]]:
    return {day: taken for day in store.days() if (taken := store.revisions(day))}


def _line(store: RunStore, day: dt.date, revisions: dict[dt.date, list[int]]) -> Line:
    runs = {run.revision: run for run in store.runs(day)}
    unusable = {
        number: "failed validation" if number in runs else "cannot be read"
        for number in revisions[day]
        if number not in runs or not runs[number].is_valid
    }
    if (run := next((run for run in reversed(runs.values()) if run.is_valid), None)) is None:
        return Line(revisions={day: revisions[day]}, unusable=unusable)
    manifest, days = run.manifest, [day]
    if started_from := manifest.start.previous_run:
        days.append(dt.date.fromisoformat(started_from.partition("/")[0]))
    return Line(
        revisions={each: revisions.get(each, []) for each in days},
        unusable=unusable,
        current=run.revision,
        status=manifest.status,
        degraded=manifest.degraded,
        out_of_date=store.out_of_date(run),
        made=local_time(pd.Timestamp(manifest.created), manifest.timezone),
        levels=list(_levels(manifest)),
    )


def _levels(manifest: Manifest) -> Iterator[tuple[str, str, float, bool]]:
    """In metres above sea where a reservoir has a level curve that rises, and else as a volume."""
    states = manifest.start.state.reservoirs
    for name, source in manifest.start.sources.items():
        value, unit, record = states[name].volume_hm3, "hm³", manifest.reservoirs.get(name)
        if record and (curve := record.level_curve) and curve[-1][1] > curve[0][1]:
            value, unit = float(np.interp(value, *np.array(curve).T)), "m"
        yield name, unit, round(value, 3), source == "measured"


def _score(store: RunStore, lines: dict[dt.date, Line], history: History) -> None:
    """Score the days that are over in `history`. A recent day without data is tried again, as it may come."""
    clock, output_mw = history.clock, history.output_mw.ravel()
    solar_mw = pd.Series(output_mw, pd.date_range(clock.origin, periods=len(output_mw), freq=clock.step))
    known_until, one_day = history.known_until, dt.timedelta(days=1)
    for day, line in lines.items():
        end = local_midnight(day + one_day, history.timezone)
        if line.current and not line.is_scored and end <= known_until:
            around = solar_mw.loc[end - 2 * one_day : end + one_day]
            if len(around):
                measured = Reading(around, clock.step, Quantity.POWER)
                run = store.run(day, line.current)
                line.coverage, line.of_whole_days = band_coverage(run, measured), is_for_whole_days(run)
            line.is_scored = line.coverage is not None or known_until - end > RECENT_DAYS * one_day


def _write(store: RunStore, project_name: str, lines: dict[dt.date, Line]) -> None:
    days = []
    for age, (day, line) in enumerate(reversed(lines.items())):
        taken = line.revisions[day]
        shown = [n for n in taken if age < RECENT_DAYS or n in (taken[0], taken[-1], line.current)]
        has_report = {n: (store.folder / f"{day}/{n}/{REPORT_NAME}").is_file() for n in shown}
        days.append((day, line, has_report))
    scored = {day: line.coverage for day, line in lines.items() if line.coverage}
    of_days = bool(scored) and lines[max(scored)].of_whole_days
    write_page(
        store.folder / INDEX_NAME,
        "index.html",
        title=project_name,
        report_name=REPORT_NAME,
        recent=days[:RECENT_DAYS],
        months=[(month, list(own)) for month, own in groupby(days[RECENT_DAYS:], lambda d: f"{d[0]:%Y-%m}")],
        first=min(lines),
        last=max(lines),
        mean_days=MEAN_DAYS,
        coverage=_coverage_plot(scored, of_days, min(lines), max(lines)) if scored else None,
        levels=list(_level_plots(lines)),
    )


def _coverage_plot(
    scored: dict[dt.date, tuple[float, float]], of_days: bool, first: dt.date, last: dt.date
) -> Plot:
    shares = pd.DataFrame(list(scored.values()), pd.to_datetime(list(scored)), ["held", "promised"])
    mean = shares["held"].rolling(f"{MEAN_DAYS}D").mean()
    x = _places(list(scored), first, last)
    paths = {
        "dots": _dots(x, shares["held"].tolist()),
        "target": _joined(x, shares["promised"].tolist()),
        "line": _joined(x, mean.tolist()),
    }
    held, promised = shares.mean()
    title = (
        f"On {len(scored):,} measured day{'s' * (len(scored) > 1)} the band held {held:.0%} of "
        f"{'whole days' if of_days else 'sunlit steps'}, against a target of {promised:.0%}."
    )
    return Plot(title, paths, "0%", "100%")


def _level_plots(lines: dict[dt.date, Line]) -> Iterator[Plot]:
    by_reservoir: dict[tuple[str, str], list[tuple[dt.date, float, bool]]] = {}
    for day, line in lines.items():
        for name, unit, value, is_measured in line.levels:
            by_reservoir.setdefault((name, unit), []).append((day, value, is_measured))
    for (name, unit), points in by_reservoir.items():
        days, values, measured = map(list, zip(*points, strict=True))
        # The axis spans a tenth of its unit at least, so that noise stays flat.
        middle, half = (min(values) + max(values)) / 2, max((max(values) - min(values)) / 2, 0.05)
        x = _places(days, min(lines), max(lines))
        y = [0.5 + (value - middle) / (2 * half) for value in values]
        paths = {
            "dots": _dots(list(compress(x, measured)), list(compress(y, measured))),
            "line": _joined(x, y),
        }
        yield Plot(f"{name}, {unit}", paths, f"{middle - half:z,.2f}", f"{middle + half:z,.2f}")


def _places(days: list[dt.date], first: dt.date, last: dt.date) -> list[float]:
    return [(day - first) / (last - first) if last > first else 0.5 for day in days]


def _points(x: list[float], y: list[float]) -> list[str]:
    """From shares of the box, counted from its lower left corner."""
    return [f"{1000 * across:.0f} {100 * (1 - up):z.0f}" for across, up in zip(x, y, strict=True)]


def _dots(x: list[float], y: list[float]) -> str:
    return "".join(f"M{point}h0" for point in _points(x, y))


def _joined(x: list[float], y: list[float]) -> str:
    return f"M{' '.join(_points(x, y))}h0"

"""Read all of a project's input, solve nothing, and say what was understood."""

from collections.abc import Iterator

import pandas as pd

from data.errors import InputError
from data.horizon import Horizon
from data.io.wording import duration, local_time
from data.project import Plant, Project, Series, SeriesFile, Solar
from data.series import Quantity, Reading, read_series, resample, values_on
from data.series.latest import read_latest
from data.series.noon import check_site

PLANT_SERIES = {
    "inflow_m3s": Quantity.FLOW,
    "inflow_band_m3s": Quantity.FLOW,
    "min_release_m3s": Quantity.FLOW,
    "min_volume_hm3": Quantity.VOLUME,
    "max_volume_hm3": Quantity.VOLUME,
    "available_mw": Quantity.POWER,
}


def describe_project(project: Project) -> list[str]:
    """Lines of plain text. Load and inflows must cover the project's day."""
    if not project.solar and not project.plants:
        raise InputError(f"{project.file}: there is no [[plant]] and no [[solar]] section; add one")
    horizon = project.horizon(project.day())
    lines = [f"{project.name} ({project.file})", *project.description.strip().splitlines()]
    lines.append(
        f"Day: {horizon.times[0].date()} in {project.timezone}, "
        f"{len(horizon)} steps of {project.step_minutes} min"
    )

    # With no load to serve and nothing to sell there is no dispatch, and inflows may be of past years.
    sells = project.dispatch.objective == "revenue"
    day = horizon if sells or project.load_mw is not None else None
    if project.load_mw is not None:
        lines += _series(project.load_mw, Quantity.POWER, "load_mw", project, day)
    elif project.plants and not sells:
        lines.append('load_mw: not given, and a dispatch needs it unless its objective is "revenue"')
    if project.load_band_mw:
        lines += _series(project.load_band_mw, Quantity.POWER, "load_band_mw", project, day)
    if project.price_eur_mwh is not None:
        lines += _series(project.price_eur_mwh, Quantity.PRICE, "price_eur_mwh", project, None)
    for site in project.solar:
        lines += _site(site, project.timezone, horizon)
    if project.solar:
        settings = project.forecast
        lines.append(f"Forecast: {settings.method}, with a band for {100 * settings.coverage:g}% of outcomes")
        lines.append(
            f"  day types: clusters = {settings.clusters}, order = {settings.order}, "
            f"by {settings.distance} distance on {settings.features} features"
        )
    for plant in project.plants:
        lines += _plant(plant, project, day)
    return lines


def _site(site: Solar, timezone: str, horizon: Horizon) -> Iterator[str]:
    reading = read_series(site.history, timezone, (Quantity.POWER, Quantity.IRRADIANCE))
    known = reading.values.dropna().index
    if known[0] >= horizon.times[0]:
        raise InputError(
            f'[[solar]] "{site.name}", history: {site.history.path} has nothing before '
            f"{horizon.times[0].date()}; give earlier history, or choose a later date"
        )
    place = f"latitude {site.latitude}, longitude {site.longitude}"
    title = "Solar" if site.name == "Solar" else f"Solar {site.name}"
    yield f"{title}: {site.capacity_mw:g} MW at {place}"
    yield f"  history: {_span(reading.values, reading.quantity)}"
    yield from (f"    {line}" for line in describe_reading(site.history, reading, timezone))
    if (days := (horizon.times[0] - known[-1] - reading.step).days) > 0:
        yield f"    Note: the history ends {days} days before the day to forecast"
    yield from (f"    Warning: {warning}" for warning in check_site(reading, site))
    if reading.quantity is Quantity.IRRADIANCE:
        yield "    Note: it is taken as global horizontal irradiance, and a PV model gives the output"
    if site.weather is not None:
        yield from _weather(site.weather, timezone, horizon)


def _weather(source: SeriesFile, timezone: str, horizon: Horizon) -> Iterator[str]:
    reading = read_series(source, timezone, (Quantity.IRRADIANCE, Quantity.POWER))
    yield f"  weather: {_span(reading.values, reading.quantity)}"
    yield from (f"    {line}" for line in describe_reading(source, reading, timezone))
    if missing := int(pd.isna(resample(reading, horizon.times, horizon.step_minutes)).sum()):
        yield f"    Note: it lacks {missing} of the {len(horizon)} steps of the day to forecast"


def _plant(plant: Plant, project: Project, day: Horizon | None) -> Iterator[str]:
    (least_hm3, low_m), (most_hm3, high_m) = plant.head_curve[0], plant.head_curve[-1]
    yield (
        f"Plant {plant.name}: {plant.min_power_mw:g} to {plant.max_power_mw:g} MW, "
        f"{plant.min_discharge_m3s:g} to {plant.max_discharge_m3s:g} m³/s, head {low_m:g} to {high_m:g} m"
    )
    yield f"  volume: {least_hm3:g} to {most_hm3:g} hm³, starting at {plant.initial_volume_hm3:g}"
    if plant.downstream:
        yield f"  releases to {plant.downstream}" + (f" after {plant.delay_h:g} h" if plant.delay_h else "")
    if plant.downstream and plant.delay_h and plant.past_release_m3s is None:
        yield "  Note: past_release_m3s is not given, so the water already on its way will be assumed"
    section = f'[[plant]] "{plant.name}", '
    for key, quantity in PLANT_SERIES.items():
        if key == "inflow_m3s" or key in plant.model_fields_set:
            yield from (
                f"  {line}" for line in _series(getattr(plant, key), quantity, key, project, day, section)
            )
    if plant.measured_volume_hm3 is not None:
        yield _gauge(plant.measured_volume_hm3, project, section)
    if pump := plant.pump:
        flows = f"{pump.min_flow_m3s:g} to {pump.max_flow_m3s:g} m³/s"
        yield f"  pumps {flows} from {plant.downstream}, with {pump.max_power_mw:g} MW at most"
    if plant.units or plant.forbidden_zones_mw:
        yield (
            "  may run at "
            + ", ".join(f"{low:g} to {high:g}" for low, high, _ in plant.operating_ranges)
            + " MW"
        )
    for outage in plant.outages:
        period = f"{outage.start:%Y-%m-%d %H:%M} to {outage.end:%Y-%m-%d %H:%M}"
        yield f"  has {outage.available_mw:g} MW from {period}"


def _gauge(source: SeriesFile, project: Project, section: str) -> str:
    start = project.horizon(project.day()).times[0]
    try:
        latest = read_latest(source, project.timezone, Quantity.VOLUME, start)
    except InputError as error:
        raise InputError(f"{section}measured_volume_hm3: {error}") from None
    if latest is None:
        return f"  measured_volume_hm3: {source.path.name} has no reading from before the day"
    time, volume_hm3 = latest
    is_stale = start - time > pd.Timedelta(hours=project.runs.max_level_age_h)
    found = f"  measured_volume_hm3: {volume_hm3:g} hm³ at {local_time(time, project.timezone)}"
    return found + (", which is older than max_level_age_h and will not be used" if is_stale else "")


def _series(
    series: Series, quantity: Quantity, key: str, project: Project, day: Horizon | None, section: str = ""
) -> Iterator[str]:
    on_day = None if day is None else pd.Series(values_on(series, day, quantity, section + key))
    if isinstance(series, SeriesFile):
        reading = read_series(series, project.timezone, (quantity,))
        that_day = "" if on_day is None else f"; on the day, {_span(on_day, quantity)}"
        yield f"{key}: {_span(reading.values, quantity)}{that_day}"
        yield from (f"  {line}" for line in describe_reading(series, reading, project.timezone))
    elif isinstance(series, tuple):
        yield f"{key}: {_span(pd.Series(series), quantity)}, by local hour"
    else:
        yield f"{key}: {series:g} {quantity.value}"


def describe_reading(source: SeriesFile, reading: Reading, timezone: str) -> Iterator[str]:
    first, last = reading.values.index[[0, -1]]
    yield f"{source.path.name}, {reading.origin}"
    yield (
        f"{local_time(first, timezone)} to {local_time(last + reading.step, timezone)}: "
        f"{len(reading.values):,} steps of {duration(reading.step)}, {reading.values.isna().sum():,} empty"
    )
    yield from (f"Note: {note}" for note in reading.notes)


def _span(values: pd.Series, quantity: Quantity) -> str:
    return f"{values.min():.5g} to {values.max():.5g} {quantity.value}"

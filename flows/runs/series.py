"""From the forecasts of load and inflow to the values and the bands that a day is scheduled on."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.band import Band
from data.errors import InputError
from data.horizon import Horizon
from data.io.tables import write_table
from data.project import ForecastSettings, Project
from data.project.network import Network
from dispatch import read_cascade
from dispatch.system.outlook import LOAD, Outlook, given_bands, inflow_key, with_outlooks
from dispatch.system.state import initial_state
from forecasting.series import (
    SeriesForecast,
    SeriesHistory,
    SeriesModel,
    forecast_keys,
    issue_time,
    read_series_history,
    train,
)
from forecasting.series.naive import Plain

__all__ = ["with_forecasts"]

FILE_NAME = "series_forecast.csv"
ROOM_SHARE = 0.25
"""Of a reservoir's room, for its inflows' band either way. So half is left for the schedule and reserve."""

Outlooks = dict[str, Outlook]


def with_forecasts(project: Project, band: Band) -> Project:
    """Forecast each load and inflow with `forecast = true`, as a daily run does.

    Args:
        project: The project. Its `issue_hour` says what is known of the day before the band's first step.
        band: The solar forecast in MW. It gives the steps, and its width enters the load's band.

    Returns:
        A copy for `dispatch_day` or `read_cascade` on those steps, which holds the forecasts and their
        bands. It is the project itself if no series has `forecast = true`.

    Raises:
        InputError: If a history or a covariate cannot be read, or does not serve these steps.
    """
    return as_forecast(project, band, forecast_series(project, band.horizon))


def forecast_series(project: Project, horizon: Horizon, plain: Collection[str] = ()) -> list[SeriesForecast]:
    """A forecast for each of `forecast_keys`. Those in `plain` take the method of a degraded run."""
    issued, forecasts = issue_time(project, horizon.times[0].date()), []
    for key in forecast_keys(project):
        history = read_series_history(project, key, issued)
        model = plain_model(project.forecast) if key in plain else train(history, project.forecast)
        forecasts.append(issue_series(model, history, horizon, project.dispatch.look_ahead_h))
    return forecasts


def plain_model(settings: ForecastSettings) -> SeriesModel:
    """It repeats the past and needs no training, so it can stand in for a model that broke."""
    return SeriesModel(Plain(), settings.coverage, settings.seed)


def issue_series(
    model: SeriesModel, history: SeriesHistory, horizon: Horizon, look_ahead_h: float
) -> SeriesForecast:
    """For the horizon and its look-ahead. If that cannot be forecast, the cascade repeats the last day."""
    try:
        return model.issue(history, horizon.longer_by(round(look_ahead_h / horizon.step_h)))
    except InputError:
        return model.issue(history, horizon)


def as_forecast(project: Project, band: Band, forecasts: Sequence[SeriesForecast]) -> Project:
    """A copy of the project that holds these forecasts, and the bands that follow from them."""
    return with_outlooks(project, *outlooks(project, band, forecasts)) if forecasts else project


def outlooks(project: Project, band: Band, forecasts: Sequence[SeriesForecast]) -> tuple[Outlooks, Outlooks]:
    """The medians with their warnings, and the bands that the project does not give, each by its key."""
    steps, given = len(band.horizon), given_bands(project)
    widths = {
        each.key: load_band_mw(each, band) if each.key == LOAD else inflow_band_m3s(each, steps)
        for each in forecasts
        if each.key not in given
    }
    medians = {each.key: Outlook.of(each.horizon, each.median) for each in forecasts}
    shares, notes = _shares_that_fit(with_outlooks(project, medians, {}), band.horizon, widths)
    longest = band.horizon.longer_by(round(project.dispatch.look_ahead_h / band.horizon.step_h))
    return (
        {e.key: Outlook.of(e.horizon, e.median, (*e.warnings, *notes.get(e.key, ()))) for e in forecasts},
        {
            key: Outlook.of(longest, longest.repeat_last_day(shares.get(key, 1) * widths[key]))
            for key in widths
        },
    )


def load_band_mw(load: SeriesForecast, solar: Band) -> Floats:
    """What the load's error adds to the solar band, in the band's steps.

    The errors are independent, so each side of the net band is the root of the sum of their squares. The
    dispatch adds one load band to both sides of the solar band, and so gets the larger of the two additions.
    """
    load_rise_mw, load_fall_mw = np.array([load.upper - load.median, load.median - load.lower])[
        :, : len(solar.horizon)
    ]
    fall_mw, rise_mw = solar.solar_mw - solar.lower_mw, solar.upper_mw - solar.solar_mw
    return np.maximum(np.hypot(fall_mw, load_rise_mw) - fall_mw, np.hypot(rise_mw, load_fall_mw) - rise_mw)


def inflow_band_m3s(inflow: SeriesForecast, steps: int) -> Floats:
    """A band for the first `steps` whose sum up to any step holds the error in volume until then.

    The dispatch adds up a band at its worst, whereas the errors of single steps partly cancel. An inflow
    that is not expected below zero does not stray below it.
    """
    so_far = abs((inflow.scenarios - inflow.median)[:, :steps].cumsum(axis=1))
    band_m3s = np.diff(np.maximum.accumulate(np.quantile(so_far, inflow.coverage, axis=0)), prepend=0)
    return np.where(inflow.lower[:steps] < 0, band_m3s, np.minimum(band_m3s, inflow.median[:steps]))


def _shares_that_fit(
    project: Project, horizon: Horizon, widths: dict[str, Floats]
) -> tuple[dict[str, float], dict[str, list[str]]]:
    """The share of each inflow's band that the river can take, and a warning where it is not all."""
    network = project.network
    nodes = {inflow_key(part.name): node for node, part in enumerate(network.reservoirs)}
    takers = {key: _taker(network, nodes[key]) for key in widths if key != LOAD and widths[key].any()}
    if not takers:
        return {}, {}
    cascade = read_cascade(project, horizon, initial_state(network, horizon.step_h))
    room_hm3 = (cascade.max_volume_hm3 - np.fmax(cascade.min_volume_hm3, cascade.target_volume_hm3)).min(1)
    shares, notes = {}, {}
    for key, taker in takers.items():
        if taker is None:
            continue
        part = network.reservoirs[taker]
        strays_hm3 = horizon.hm3_per_m3s * sum(widths[k].sum() for k in takers if takers[k] == taker)
        if not part.stores:
            shares[key] = 0.0
            notes[key] = [
                f"The forecast band of {key} is left out: {part.name} stores nothing, and no waterway can "
                "follow its inflow. The schedule holds only for the forecast inflow there."
            ]
        elif strays_hm3 > (allowed_hm3 := ROOM_SHARE * max(room_hm3[taker], 0)):
            shares[key] = allowed_hm3 / strays_hm3
            notes[key] = [
                f"The schedule holds only {shares[key]:.0%} of the forecast band of {key}. The whole band "
                f"could move {part.name} by {strays_hm3:,.3g} hm³ either way, and its limits leave "
                f"{room_hm3[taker]:,.3g} hm³ in all. Watch its level, or give inflow_band_m3s."
            ]
    return shares, notes


def _taker(network: Network, node: int) -> int | None:
    """Where an error in a node's inflow ends, past junctions that pass it on. None if it leaves the river."""
    if (index := network.balancing_waterways.get(node)) is None:
        return node
    way = network.waterways[index]
    other = way.target if way.source == node else way.source
    return None if other is None else _taker(network, other)


def write_series(folder: Path, forecasts: Sequence[SeriesForecast], horizon: Horizon) -> None:
    """Write `series_forecast.csv`, if there are forecasts: each one's rows for the steps of `horizon`."""
    if forecasts:
        table = pd.concat([each.table()[: len(horizon)].assign(series=each.key) for each in forecasts])
        table.insert(1, "series", table.pop("series"))
        write_table(table.reset_index(drop=True), folder / FILE_NAME)

"""The charts of a day, on one time axis."""

from collections.abc import Iterator

import numpy as np
from plotly.graph_objects import Figure

from data.arrays import Floats
from data.horizon import Horizon
from dispatch import Outcome
from dispatch.results.part_tables import NOISE_M3S, levels_masl
from dispatch.system.outlook import LOAD, inflow_key
from dispatch.system.schedule import NOISE_MW
from flows.report.day_tables import backup_mw, volumes_hm3
from flows.report.page import (
    ALARM,
    GRID,
    INK,
    PLANT_COLOURS,
    SOLAR,
    as_gauge,
    clock_labels,
    has_levels,
    literal,
    new_chart,
    plant_colour,
    shade_band,
    wash,
)
from forecasting.series import SeriesForecast

MOST_PLANTS = len(PLANT_COLOURS)
"""In one chart, so that no two share a colour."""
MOST_ENVELOPES = 5
"""More reservoirs than this in one chart hide each other."""
ROW_PX = 20
SECURE = "#23804f"
SECURE_WASH = "rgba(35, 128, 79, 0.1)"
HATCHED_SOLAR = {"color": "white", "pattern": {"shape": "/", "fgcolor": SOLAR, "size": 5, "solidity": 0.4}}


def band_chart(outcome: Outcome) -> Figure:
    """The forecast in its band, and that in the secure range. An invalid schedule secures nothing."""
    band, secure = outcome.band, outcome.security
    chart, x = over_time("MW", band.horizon)
    if outcome.status != "invalid":
        edge = {"x": x, "mode": "lines", "line": {"width": 1, "color": SECURE}, "legendgroup": "secure"}
        chart.add_scatter(y=_listed(secure.lower_mw), name="Secure down to", showlegend=False, **edge)
        chart.add_scatter(
            y=_listed(secure.upper_mw),
            name="Secure range",
            fill="tonexty",
            fillcolor=SECURE_WASH,
            hovertemplate="%{y}<extra>Secure up to</extra>",
            **edge,
        )
    if band.clear_sky_mw is not None:
        dotted = {"color": INK, "width": 1, "dash": "dot"}
        chart.add_scatter(x=x, y=_listed(band.clear_sky_mw), name="Clear sky", mode="lines", line=dotted)
    shade_band(chart, x, _listed(band.lower_mw), _listed(band.upper_mw))
    line = {"color": SOLAR, "width": 3}
    chart.add_scatter(x=x, y=_listed(band.solar_mw), name="Forecast", mode="lines", line=line)
    return chart.update_yaxes(rangemode="tozero")


def series_chart(forecast: SeriesForecast, outcome: Outcome) -> Figure:
    """A load or an inflow in its forecast band, and dotted, the band that the schedule was made for."""
    cascade, steps = outcome.cascade, len(outcome.cascade.horizon)
    inflows = zip(cascade.network.reservoirs, cascade.inflow_band_m3s, strict=True)
    held = ({inflow_key(part.name): m3s for part, m3s in inflows} | {LOAD: cascade.load_band_mw})[
        forecast.key
    ]
    chart, x = over_time("MW" if forecast.key == LOAD else "m³/s", cascade.horizon)
    median, colour = forecast.median[:steps], plant_colour(1)
    edge = {"x": x, "mode": "lines", "line": {"width": 0, "color": colour}, "legendgroup": "band"}
    chart.add_scatter(y=_listed(forecast.lower[:steps]), name="Lower edge", showlegend=False, **edge)
    hover = "%{y}<extra>Upper edge</extra>"
    chart.add_scatter(
        y=_listed(forecast.upper[:steps]),
        name="Band",
        fill="tonexty",
        fillcolor=wash(colour),
        hovertemplate=hover,
        **edge,
    )
    chart.add_scatter(
        x=x, y=_listed(median), name="Forecast", mode="lines", line={"color": colour, "width": 3}
    )
    dotted = {
        "x": x,
        "mode": "lines",
        "line": {"color": INK, "width": 1, "dash": "dot"},
        "legendgroup": "held",
    }
    for side in (-1, 1):
        chart.add_scatter(
            y=_listed(median + side * held), name="Scheduled for", showlegend=side > 0, **dotted
        )
    return chart


def stack_chart(outcome: Outcome) -> Figure:
    """Plants, the solar output that is used and any unserved load reach the load and the pumping together."""
    cascade, schedule = outcome.cascade, outcome.schedule
    chart, x = over_time("MW", cascade.horizon)
    for name, colour, rows in _groups(outcome):
        net_mw = (schedule.power_mw - schedule.pump_mw)[rows]
        _add_both_ways(
            chart, x, name, colour, net_mw.clip(min=0).sum(0), -net_mw.clip(max=0).sum(0), "pumping"
        )
    chart.add_bar(
        x=x, y=_listed(outcome.band.solar_mw - schedule.curtailed_mw), name="Solar", marker_color=SOLAR
    )
    _add_if_any(chart, x, schedule.unserved_mw, name="Unserved", marker_color=ALARM)
    _add_if_any(chart, x, schedule.curtailed_mw, name="Curtailed", marker=HATCHED_SOLAR)
    line = {"color": INK, "width": 2, "shape": "hvh"}
    load = "Load" if schedule.sold_mw is None else "Load, net sales"
    chart.add_scatter(x=x, y=_listed(cascade.load_mw), name=load, mode="lines", line=line)
    if schedule.pump_mw.max() > NOISE_MW:
        demand_mw = _listed(cascade.load_mw + schedule.pump_mw.sum(axis=0))
        chart.add_scatter(
            x=x, y=demand_mw, name=f"{load} and pumping", mode="lines", line=line | {"dash": "dot"}
        )
    return chart


def reserve_chart(outcome: Outcome) -> Figure:
    """Each station's reserve and what is uncovered, and beyond those each station's backup, paler."""
    schedule = outcome.schedule
    chart, x = over_time("MW", outcome.cascade.horizon)
    up_mw = schedule.reserve_up_mw + schedule.pump_reserve_up_mw
    down_mw = schedule.reserve_down_mw + schedule.pump_reserve_down_mw
    for name, colour, rows in _groups(outcome):
        _add_both_ways(chart, x, name, colour, up_mw[rows].sum(axis=0), down_mw[rows].sum(axis=0), "down")
    _add_if_any(chart, x, schedule.uncovered_up_mw, name="Short", marker_color=ALARM)
    _add_if_any(chart, x, -schedule.uncovered_down_mw, name="Would be curtailed", marker=HATCHED_SOLAR)
    up_mw, down_mw = backup_mw(outcome)
    for name, colour, rows in _groups(outcome):
        look = {"marker_color": colour, "opacity": 0.4, "legendgroup": colour, "showlegend": False}
        _add_if_any(chart, x, up_mw[rows].sum(axis=0), name=f"{name}, backup", **look)
        _add_if_any(chart, x, -down_mw[rows].sum(axis=0), name=f"{name}, backup down", **look)
    return chart


def loading_chart(outcome: Outcome) -> Figure | None:
    """A row for each station, shaded by its output, if there are too many to tell apart by colour."""
    names, network, schedule = outcome.cascade.names, outcome.cascade.network, outcome.schedule
    if len(names) <= MOST_PLANTS:
        return None
    net_mw = schedule.power_mw - schedule.pump_mw
    rating_mw = network.station_sums(network.column("unit", "max_power_mw"))
    chart, x = over_time("", outcome.cascade.horizon)
    chart.add_heatmap(
        x=x,
        y=[literal(name) for name in names],
        z=_listed(net_mw / np.maximum(rating_mw, NOISE_MW)),
        customdata=_listed(net_mw),
        hovertemplate="%{y}, %{x}: %{customdata:,.1f} MW<extra></extra>",
        colorscale=[[0, SOLAR], [0.5, "white"], [1, plant_colour(0)]],
        zmin=-1,
        zmax=1,
        showscale=False,
        ygap=2,
    )
    chart.update_yaxes(type="category", autorange="reversed", automargin=True, dtick=1, showgrid=False)
    return chart.update_layout(showlegend=False, hovermode="closest", height=ROW_PX * len(names) + 50)


def with_past(chart: Figure, past_steps: int) -> Figure:
    """The chart, with a veil over its first steps."""
    if past_steps:
        veil = {"fillcolor": "rgba(127, 140, 150, 0.22)", "line_width": 0}
        chart.add_shape(type="rect", x0=-0.5, x1=past_steps - 0.5, yref="paper", y0=0, y1=1, **veil)
    return chart


def gauge_charts(outcome: Outcome) -> dict[str, Figure]:
    """By caption, a small chart of each reservoir with known levels, and of the others if they are many."""
    network, volumes, charts = outcome.cascade.network, volumes_hm3(outcome), {}
    levels = np.array([levels_masl(network, volume_hm3) for volume_hm3 in volumes])
    together = _stored_together(outcome)
    for row, part in enumerate(network.reservoirs):
        if part.stores and row not in together:
            what, unit, values = ("Level", "m", levels) if has_levels(part) else ("Volume", "hm³", volumes)
            chart, x = over_time(unit, outcome.cascade.horizon, with_end=True)
            _add_envelope(chart, x, what, 0, values[:, row], values[:, row], unit)
            charts[f"{part.name}, {unit}"] = as_gauge(chart, values[:, row].min(), values[:, row].max())
    return charts


def storage_chart(outcome: Outcome) -> Figure | None:
    """The reservoirs without levels, if they are few, in per cent so that all sizes show."""
    if not (rows := _stored_together(outcome)):
        return None
    volumes = volumes_hm3(outcome)
    chart, x = over_time("% full", outcome.cascade.horizon, with_end=True)
    for place, row in enumerate(rows):
        part = outcome.cascade.network.reservoirs[row]
        full_pct = 100 * (volumes[:, row] - part.empty_hm3) / (part.full_hm3 - part.empty_hm3)
        _add_envelope(chart, x, literal(part.name), place, full_pct, volumes[:, row], "hm³")
    return chart.update_yaxes(range=[-2, 102])


def _stored_together(outcome: Outcome) -> list[int]:
    reservoirs = outcome.cascade.network.reservoirs
    rows = [row for row, part in enumerate(reservoirs) if part.stores and not has_levels(part)]
    return rows if len(rows) <= MOST_ENVELOPES else []


def waterway_chart(outcome: Outcome) -> Figure | None:
    """The waterways that carry most, if any does. A cascade of plants has its spill in the table."""
    network, flows_m3s = outcome.cascade.network, outcome.parts.waterway_m3s
    flowing = np.flatnonzero((flows_m3s > NOISE_M3S).any(axis=1)).tolist()
    if network.is_simple_cascade or not flowing:
        return None
    chart, x = over_time("m³/s", outcome.cascade.horizon)
    for place, row in enumerate(sorted(sorted(flowing, key=lambda i: -flows_m3s[i].sum())[:MOST_PLANTS])):
        line = {"color": plant_colour(place), "width": 2, "shape": "hvh"}
        name = literal(network.waterways[row].name)
        chart.add_scatter(x=x, y=_listed(flows_m3s[row]), name=name, mode="lines", line=line)
    return chart.update_yaxes(rangemode="tozero")


def _add_envelope(
    chart: Figure, x: list[str], name: str, place: int, drawn: Floats, told: Floats, unit: str
) -> None:
    """The scheduled, lowest and highest values, (3, steps + 1): as `drawn`, and as `told` on hovering."""
    planned, lowest, highest = map(_listed, drawn)
    colour, shared = plant_colour(place), {"x": x, "mode": "lines", "legendgroup": str(place)}
    edge = shared | {"line": {"width": 0}, "showlegend": False, "hoverinfo": "skip"}
    chart.add_scatter(y=lowest, name="Lowest", **edge)
    chart.add_scatter(y=highest, name="Highest", fill="tonexty", fillcolor=wash(colour), **edge)
    chart.add_scatter(
        y=planned,
        customdata=_listed(told.T),
        hovertemplate="%{customdata[0]:,.2f} " + unit + " (%{customdata[1]:,.2f} to %{customdata[2]:,.2f})",
        name=name,
        line={"color": colour, "width": 2},
        **shared,
    )


def _groups(outcome: Outcome) -> Iterator[tuple[str, str, list[int]]]:
    """Each station's name, colour and row. Of too many, those that do least are one group."""
    names, schedule = outcome.cascade.names, outcome.schedule
    busiest = np.argsort(-(schedule.power_mw + schedule.pump_mw).sum(axis=1), kind="stable").tolist()
    alone = len(names) if len(names) <= MOST_PLANTS else MOST_PLANTS - 1
    for place, plant in enumerate(sorted(busiest[:alone])):
        yield literal(names[plant]), plant_colour(place), [plant]
    if others := busiest[alone:]:
        kind = "plants" if outcome.cascade.network.is_simple_cascade else "stations"
        yield f"{len(others)} other {kind}", plant_colour(alone), others


def _add_both_ways(
    chart: Figure, x: list[str], name: str, colour: str, above_mw: Floats, below_mw: Floats, below: str
) -> None:
    look = {"marker_color": colour, "legendgroup": colour}
    chart.add_bar(x=x, y=_listed(above_mw), name=name, **look)
    _add_if_any(chart, x, -below_mw, name=f"{name}, {below}", showlegend=False, **look)


def _add_if_any(chart: Figure, x: list[str], values_mw: Floats, **look: object) -> None:
    if abs(values_mw).max() > NOISE_MW:
        chart.add_bar(x=x, y=_listed(values_mw), **look)


def _listed(values: Floats) -> list[float]:
    """Rounded, so that an axis is not scaled to the solver's noise."""
    return list(values.round(3).tolist())


def over_time(unit: str, horizon: Horizon, *, with_end: bool = False) -> tuple[Figure, list[str]]:
    """An empty chart, and a label for each step. Ticks fall on round hours, or on the days' starts."""
    times, x = horizon.times, clock_labels(horizon.times)
    chart = new_chart(unit).update_layout(
        barmode="relative", bargap=0.08 if len(x) <= 50 else 0, showlegend=True, legend_tracegroupgap=0
    )
    if times[0].date() != times[-1].date():
        starts = np.flatnonzero(~times.tz_localize(None).normalize().duplicated())
        chart.update_xaxes(
            tickvals=starts.tolist(),
            ticktext=list(times[starts].strftime("%a %d")),
            showgrid=True,
            gridcolor=GRID,
        )
        if with_end:
            x = clock_labels(horizon.longer_by(1).times)
        return chart, x
    if len(x) * horizon.step_h >= 12:
        chart.update_xaxes(tickvals=np.flatnonzero((times.hour % 6 == 0) & (times.minute == 0)).tolist())
    if with_end:
        longer = horizon.longer_by(1).times
        x = [*x, "24:00"] if longer[-1].date() != times[0].date() else clock_labels(longer)
    return chart, x

"""Where a re-plan starts: the river as its first step finds it."""

from dataclasses import replace

import numpy as np

from data.io.wording import local_time
from data.project import Project
from data.project.network import Network
from data.store import RunStore
from data.store.manifest import Correction, Source, Start
from dispatch import Cascade, Schedule
from dispatch.results.revision import from_step
from dispatch.results.run_files import as_state, corrected
from dispatch.system.schedule import NOISE_MW, PartSchedule
from dispatch.system.state import State
from flows.runs.carry import after_steps, by_name, by_plant
from flows.runs.levels import measured_volume_hm3
from flows.runs.standing import Standing
from flows.runs.start import find_start, start_note


def find_restart(
    project: Project, standing: Standing, cascade: Cascade, parts: PartSchedule
) -> tuple[Start, list[str]]:
    """The river at the first re-planned step, and warnings.

    A gauge gives a volume. All else is where the run's own flows lead, from the last state that it knew.
    `cascade` and `parts` are the run's, for its whole horizon.
    """
    run, network, store = standing.run, cascade.network, RunStore.of(project)
    manifest, first, warnings = run.manifest, 0, list[str]()
    origin = manifest.start
    if manifest.replan_start and manifest.first_step <= standing.step:
        origin, first = manifest.replan_start, manifest.first_step
        state = as_state(origin.state, network)
    elif store.out_of_date(run):
        origin, _ = find_start(project, run.day, store)
        state = as_state(origin.state, network)
        warnings.append(f"Run {run.name} was out of date, so its flows are counted from a newer start.")
    else:  # without what later re-plans measured
        found = manifest.corrections_before(standing.step + 1)
        state = corrected(as_state(origin.state, network), found, network, standing.horizon)
    if standing.step > first:
        since = cascade.during(slice(first, None), state)
        state = after_steps(since, from_step(parts, first), standing.step - first)

    sources: dict[str, Source] = {}
    volumes_hm3 = state.volume_hm3.copy()
    for row, part in enumerate(network.reservoirs):
        if not part.stores and any(other.stores for other in network.reservoirs):
            continue
        volume_hm3, remarks = measured_volume_hm3(project, part, run, standing.at, standing.rest.times[0])
        warnings += remarks
        sources[part.name] = "previous run" if volume_hm3 is None else "measured"
        volumes_hm3[row] = volumes_hm3[row] if volume_hm3 is None else volume_hm3
    state, trips = _after_trips(replace(state, volume_hm3=volumes_hm3), standing, cascade, parts)

    river = by_name(state, network)
    opening = f"The re-plan starts at {local_time(standing.rest.times[0], project.timezone)}"
    note = start_note(sources, f"run {run.name}", opening)
    start = Start(
        plants=by_plant(river, network),
        river=river,
        sources=sources,
        previous_run=origin.previous_run,
        note=note,
    )
    return start, [*warnings, *trips, *([note] if "previous run" in sources.values() else [])]


def corrections(
    standing: Standing, start: Start, network: Network, schedule: Schedule
) -> tuple[Correction, ...]:
    """Those of earlier re-plans, and how far `start` is from the run's volumes at that step."""
    if not standing.step:
        return ()
    closing_hm3 = schedule.by_part(network).volume_hm3[:, standing.step - 1]
    found_hm3 = {
        name: part.volume_hm3 - scheduled_hm3
        for (name, part), scheduled_hm3 in zip(start.river.reservoirs.items(), closing_hm3, strict=True)
    }
    earlier = standing.run.manifest.corrections_before(standing.step)
    return (*earlier, Correction(step=standing.step, volume_hm3=found_hm3))


def _after_trips(
    state: State, standing: Standing, cascade: Cascade, parts: PartSchedule
) -> tuple[State, list[str]]:
    """Output that is not available in the first step is lost before it, whatever the ramps and run times."""
    network, step, state = cascade.network, standing.step, state.completed(cascade.network)
    ran_mw, available_mw = parts.power_mw[:, [max(step - 1, 0)]], cascade.unit_available_mw[:, [step]]
    is_out = (available_mw <= 0) | (available_mw < network.column("unit", "min_power_mw"))
    left_mw = network.station_sums(np.minimum(ran_mw, available_mw) * ~is_out)[:, 0]
    lost = network.station_sums(ran_mw)[:, 0] - np.minimum(left_mw, cascade.usable_mw[:, step]) > NOISE_MW
    power_mw = np.where(lost, np.minimum(left_mw, cascade.usable_mw[:, step]), np.inf)
    power_mw = np.minimum(state.power_mw, power_mw)
    share = np.divide(power_mw, state.power_mw, out=np.ones(len(lost)), where=state.power_mw > 0)
    stops = is_out[:, 0] & (state.unit_on > 0) & (cascade.unit_pump_available_mw[:, step] <= 0)
    unit_on = np.where(stops, 0, np.minimum(state.unit_on, cascade.units_available[:, step]))
    most_m3s = network.station_sums(cascade.unit_max_discharge_m3s)[:, step]
    tripped = replace(
        state,
        power_mw=power_mw,
        discharge_m3s=np.minimum(share * state.discharge_m3s, most_m3s),
        units_on=network.station_sums(unit_on[:, None])[:, 0],
        unit_on=unit_on,
        unit_since_h=np.where(stops, 0, state.unit_since_h),
    )
    planned_mw = network.station_sums(parts.power_mw)[:, step]
    return tripped, [
        f"{name} has {cascade.usable_mw[row, step]:,.1f} MW available at {standing.horizon.clock(step)}, "
        f"where run {standing.run.name} has it at {planned_mw[row]:,.1f} MW."
        for row, name in enumerate(cascade.names)
        if planned_mw[row] > cascade.usable_mw[row, step] + NOISE_MW
    ]

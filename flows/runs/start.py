"""Where a day starts: at measured levels, else at the previous run's end, else as the project file says."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import replace

import dispatch
from data.horizon import Horizon, local_midnight
from data.project import Project
from data.project.network import Network, Reservoir
from data.store import RunStore, StoredRun
from data.store.manifest import Reservoir as ReservoirRecord
from data.store.manifest import RiverState, Source, Start
from dispatch import Cascade
from dispatch.results.run_files import as_state
from dispatch.system.state import initial_state
from flows.runs.carry import by_name, by_plant, carried_over
from flows.runs.levels import measured_volume_hm3, size_key

DAY = dt.timedelta(days=1)


def find_start(project: Project, day: dt.date, store: RunStore) -> tuple[Start, list[str]]:
    """Each part's state, and warnings. A gauge gives only the volume; the rest is from the next source."""
    network = project.network
    if not network.stations:
        return Start(plants={}, sources={}), []  # reading the cascade refuses this
    previous, warnings = _previous_run(store, day) if project.runs.carry_over else (None, [])
    river = by_name(initial_state(network, project.step_minutes / 60), network)
    if previous:
        old = previous.manifest
        river = carried_over(old.end_state, river, network, old.step_minutes, project.step_minutes)

    sources: dict[str, Source] = {}
    reservoirs, midnight = dict(river.reservoirs), local_midnight(day, project.timezone)
    in_force = previous is not None and previous.day == day - DAY
    for part in [part for part in network.reservoirs if part.stores] or network.reservoirs:
        volume_hm3, remarks = measured_volume_hm3(
            project, part, previous, midnight, midnight, in_force=in_force
        )
        warnings += remarks
        if volume_hm3 is not None:
            sources[part.name] = "measured"
        elif previous and _carries_volume(previous, part):
            sources[part.name], volume_hm3 = "previous run", reservoirs[part.name].volume_hm3
        else:
            sources[part.name], volume_hm3 = "project file", part.initial_volume_hm3
        reservoirs[part.name] = reservoirs[part.name].model_copy(update={"volume_hm3": volume_hm3})
    river = river.model_copy(update={"reservoirs": reservoirs})

    name = previous.name if previous else None
    start = Start(
        plants=by_plant(river, network),
        river=river,
        sources=sources,
        previous_run=name,
        note=start_note(sources, f"the end of run {name}"),
    )
    if "previous run" in sources.values():
        warnings.append(start.note)
    warnings += has_begun(project, day, store, dt.datetime.now(dt.UTC))
    return start, [*warnings, *(_changes(project, previous, start) if previous else ())]


def has_begun(project: Project, day: dt.date, store: RunStore, now: dt.datetime) -> list[str]:
    """A warning if a run of `day` would replace steps that are past at `now`."""
    if now <= local_midnight(day, project.timezone) or (run := store.current(day)) is None:
        return []
    return [
        f"{day} has begun, and has the run {run.name}. This run plans it again from midnight, past hours "
        "included, and reads no gauge after midnight. To keep the past and start from the latest gauges, "
        "use `sunweir replan`."
    ]


def starts_within_a_day(project: Project, horizon: Horizon) -> list[str]:
    """A warning if the project file's initial state is taken for a time other than midnight."""
    if (first := horizon.times[0]) == local_midnight(first.date(), project.timezone):
        return []
    return [
        f"This schedule starts at {first:%H:%M} from the project file's initial volumes and unit states. It "
        "reads no gauge and no earlier run. To go on from a day's run and its gauges, use `sunweir replan`."
    ]


def cascade_from(start: Start, project: Project, day: dt.date) -> Cascade:
    """The project's river on the steps of `day`, as `start` has it."""
    horizon = project.horizon(day)
    if start.previous_run:
        return dispatch.read_cascade(project, horizon, as_state(start.state, project.network))
    as_filed = dispatch.read_cascade(project, horizon)
    if "measured" not in start.sources.values():
        return as_filed
    # Water in transit and outputs are still the file's, so what was assumed of them holds.
    measured = dispatch.read_cascade(project, horizon, as_state(start.state, project.network))
    return replace(measured, notes=as_filed.notes)


def reservoir_record(part: Reservoir) -> ReservoirRecord:
    """A reservoir's size and initial volume, for the next run to notice an edit."""
    size = {size_key(part): part.level_curve or part.full_hm3} if part.stores else {}
    return ReservoirRecord.model_validate({"initial_volume_hm3": part.initial_volume_hm3, **size})


def _carries_volume(previous: StoredRun, part: Reservoir) -> bool:
    """A junction that was given a size has no volume to carry over."""
    was = previous.manifest.reservoirs.get(part.name)
    was_junction = was is not None and not (was.head_curve or was.level_curve or was.capacity_hm3)
    return part.name in previous.manifest.end_state.reservoirs and not (was_junction and part.stores)


def _previous_run(store: RunStore, day: dt.date) -> tuple[StoredRun | None, list[str]]:
    """The latest earlier day's current run: however old, it is nearer the river than the project file."""
    run, warnings = None, []
    earlier = [other for other in store.days() if other < day]
    for other in reversed(earlier):
        warnings += [f"A run was passed over. {why}" for why in store.faults(other)]
        if run := store.current(other):
            break
    if run is None and earlier:
        warnings.append(f"There is no valid run before {day}, so nothing carries over.")
    elif run and (age := (day - DAY - run.day).days):
        warnings.append(
            f"There is no valid run of {day - DAY}, so what is not measured comes from the end of run "
            f"{run.name}, which is {age} {'day' if age == 1 else 'days'} old when this day starts. The water "
            "that moved since is not counted. Run the missing days in order, or give measured levels."
        )
    return run, warnings


def _changes(project: Project, previous: StoredRun, start: Start) -> Iterator[str]:
    """What was edited in the project file since the previous run, as far as it touches the start."""
    old, since = previous.manifest, f"since run {previous.name}"
    if old.step_minutes != project.step_minutes:
        yield f"The step has changed {since}; the water in transit was moved to the new steps."
    if old.timezone != project.timezone:
        yield f"The time zone has changed {since}; its end is taken as this day's start all the same."
    network, ended, now = project.network, old.end_state, start.state
    for name in sorted(ended.reservoirs.keys() - now.reservoirs.keys()):
        yield f"{name} has left the project {since}, and its water with it."
    for part in network.reservoirs:
        was, source = old.reservoirs.get(part.name), start.sources.get(part.name)
        if part.name not in ended.reservoirs:
            yield f"{part.name} is new {since}, so nothing carries over to it."
        elif was and source != "measured":
            record, key = reservoir_record(part), size_key(part)
            if was.model_copy(update={"initial_volume_hm3": record.initial_volume_hm3}) != record:
                yield (
                    f"The {key.removesuffix('_hm3').replace('_', ' ')} of {part.name} has changed {since}, "
                    f"which ended at {ended.reservoirs[part.name].volume_hm3:g} hm³; it starts at "
                    f"{now.reservoirs[part.name].volume_hm3:g} hm³."
                )
            if source == "previous run" and part.stores and was.initial_volume_hm3 != part.initial_volume_hm3:
                initial = "initial_volume_hm3" if key != "level_curve" else "The initial level or volume"
                yield (
                    f"{initial} of {part.name} has changed {since}, but is not used; "
                    "to start from it, set carry_over = false in [runs]."
                )
    yield from _new_links(network, ended, since)


def _new_links(network: Network, ended: RiverState, since: str) -> Iterator[str]:
    """Stations, units and waterways that the previous run did not have. A plant is named as a whole."""
    new = []
    for index, station in enumerate(network.stations[network.plants :], start=network.plants):
        if ran := ended.stations.get(station.name):
            units = (network.units[unit].name for unit in network.units_of[index])
            new += [f"unit {name} of {station.name}" for name in units if name not in ran.units]
        else:
            new.append(f"station {station.name}")
    ways = network.waterways[network.plants :]
    new += [f"waterway {way.name}" for way in ways if way.name not in ended.waterway_m3s]
    for part in new:
        yield f"The {part} is new {since}, so it starts as the project file says."


def start_note(sources: Mapping[str, Source], run: str, opening: str = "The day starts") -> str:
    """Where the volumes come from, in a sentence. `run` names the source "previous run"."""
    words = {
        "measured": "measured levels",
        "previous run": f"{run}, as scheduled and not as measured",
        "project file": "the project file's volumes",
    }
    used = {source: [name for name in sources if sources[name] == source] for source in sources.values()}
    parts = [
        words[source] + (f" ({', '.join(names)})" if len(used) > 1 else "") for source, names in used.items()
    ]
    return f"{opening} from {'; and from '.join(parts)}."

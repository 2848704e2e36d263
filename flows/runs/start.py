"""Where a day starts: at measured levels, else at the previous run's end, else as the project file says."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import replace

import dispatch
from data.project import Project
from data.store import RunStore, StoredRun
from data.store.manifest import Source, Start
from dispatch import Cascade
from dispatch.system.state import initial_state
from flows.runs.carry import as_state, by_plant, fit_to_plant
from flows.runs.levels import measured_volume_hm3

DAY = dt.timedelta(days=1)


def find_start(project: Project, day: dt.date, store: RunStore) -> tuple[Start, list[str]]:
    """Each plant's state, and warnings. A gauge gives only the volume; the rest is from the next source."""
    if not project.plants:
        return Start(plants={}, sources={}), []  # reading the cascade refuses this
    previous, warnings = _previous_run(store, day) if project.runs.carry_over else (None, [])
    states = by_plant(initial_state(project.plants, project.step_minutes / 60), project.plants)
    sources: dict[str, Source] = dict.fromkeys(states, "project file")
    for plant in project.plants:
        if previous and (end := previous.manifest.end.get(plant.name)):
            states[plant.name] = fit_to_plant(
                end, plant, previous.manifest.step_minutes, project.step_minutes
            )
            sources[plant.name] = "previous run"
        volume_hm3, remarks = measured_volume_hm3(project, plant, day, previous)
        warnings += remarks
        if volume_hm3 is not None:
            states[plant.name] = states[plant.name].model_copy(update={"volume_hm3": volume_hm3})
            sources[plant.name] = "measured"
    name = previous.name if previous else None
    start = Start(plants=states, sources=sources, previous_run=name, note=_note(sources, name))
    if "previous run" in sources.values():
        warnings.append(start.note)
    return start, [*warnings, *(_changes(project, previous, start) if previous else ())]


def cascade_from(start: Start, project: Project, day: dt.date) -> Cascade:
    horizon = project.horizon(day)
    if start.previous_run:
        return dispatch.read_cascade(project, horizon, as_state(start.plants, project))
    as_filed = dispatch.read_cascade(project, horizon)
    if "measured" not in start.sources.values():
        return as_filed
    # Water in transit and outputs are still the file's, so what was assumed of them holds.
    measured = dispatch.read_cascade(project, horizon, as_state(start.plants, project))
    return replace(measured, notes=as_filed.notes)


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
    for name in sorted(old.end.keys() - start.plants.keys()):
        yield f"{name} has left the project {since}, and its water with it."
    for plant in project.plants:
        was, volume_hm3 = old.reservoirs.get(plant.name), start.plants[plant.name].volume_hm3
        if plant.name not in old.end:
            yield f"{plant.name} is new {since}, so nothing carries over to it."
        elif was and start.sources[plant.name] == "previous run":
            if was.head_curve != plant.head_curve:
                yield (
                    f"The head curve of {plant.name} has changed {since}, which ended at "
                    f"{old.end[plant.name].volume_hm3:g} hm³; it starts at {volume_hm3:g} hm³."
                )
            if was.initial_volume_hm3 != plant.initial_volume_hm3:
                yield (
                    f"initial_volume_hm3 of {plant.name} has changed {since}, but is not used; "
                    "to start from it, set carry_over = false in [runs]."
                )


def _note(sources: Mapping[str, Source], previous_run: str | None) -> str:
    words = {
        "measured": "measured levels",
        "previous run": f"the end of run {previous_run}, as scheduled and not as measured",
        "project file": "the project file's volumes",
    }
    used = {source: [name for name in sources if sources[name] == source] for source in sources.values()}
    parts = [
        words[source] + (f" ({', '.join(names)})" if len(used) > 1 else "") for source, names in used.items()
    ]
    return f"The day starts from {'; and from '.join(parts)}."

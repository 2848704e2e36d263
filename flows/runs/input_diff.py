"""What differs between the inputs of two stored runs, in sentences."""

import json
import tempfile
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data.errors import InputError
from data.horizon import Horizon
from data.io.files import decode, read_bytes
from data.io.wording import amount, local_time
from data.project import Project, SeriesFile
from data.series import Quantity, read_series, resample, values_on
from data.store import RunStore, StoredRun
from data.store.inputs import MEMBER_MARK, with_sources
from data.store.kept import PROJECT_COPY, restore_project
from data.store.manifest import Input
from dispatch.results.run_tables import Columns, RunTables
from dispatch.results.set_point_sheets import decimals_for
from dispatch.system.outlook import is_history
from flows.runs.diff import Steps

ADDRESS_KEYS = {"url", "headers", "database"}
"""Their values may hold a password, so they are not shown."""
QUANTITIES = {
    "_mw": Quantity.POWER,
    "_m3s": Quantity.FLOW,
    "_eur_mwh": Quantity.PRICE,
    "_hm3": Quantity.VOLUME,
    "_masl": Quantity.LEVEL,
}
FORECAST_COLUMNS = {"solar_mw": "Solar output", "lower_mw": "Lower edge", "upper_mw": "Upper edge"}
LONGEST_VALUE = 120

Document = Mapping[str, Any]


def compare_inputs(
    store: RunStore, before: StoredRun, after: StoredRun, steps: Steps
) -> dict[str, list[str]]:
    """Compare what two runs were made from. Only what the store kept is read.

    Args:
        store: The store of both runs.
        before: The first run.
        after: The second.
        steps: The steps in which to compare the series, from `compare_set_points`.

    Returns:
        A sentence for each difference, under the headings "Project file", "Files", "Series", "Forecast"
        and "Start".

    Raises:
        InputError: If a table or the copy of a project file is missing or damaged.
    """
    pair = before, after
    documents = [_document(run) for run in pair]
    return {
        "Project file": list(_keys(*map(_flattened, documents))),
        "Files": list(_files(*map(_inputs, pair, documents))),
        "Series": _series(store, pair, documents, steps),
        "Forecast": list(_forecast(before, after, steps)),
        "Start": list(_keys(*map(_start, pair))),
    }


def horizon_of(run: StoredRun, tables: RunTables) -> Horizon:
    times = pd.to_datetime(tables.times, utc=True).tz_convert(run.manifest.timezone)
    return Horizon(times, run.manifest.step_minutes)


def planned_inflows_m3s(store: RunStore, run: StoredRun, tables: RunTables) -> Columns:
    """By reservoir. A run without `reservoirs.csv` has them read again from the inputs that it kept."""
    if tables.has("reservoirs.csv"):
        return tables.column("reservoirs.csv", "inflow_m3s")
    with tempfile.TemporaryDirectory() as scratch:
        parts, horizon = (
            restore_project(store, run, Path(scratch)).network.reservoirs,
            horizon_of(run, tables),
        )
        return {
            p.name: values_on(p.inflow_m3s, horizon, Quantity.FLOW, f"inflow_m3s of {p.name}") for p in parts
        }


def _document(run: StoredRun) -> Document:
    path = run.folder / PROJECT_COPY
    try:
        return tomllib.loads(decode(read_bytes(path), path))
    except tomllib.TOMLDecodeError:
        raise InputError(f"{path}: it was edited and cannot be read; restore it") from None


def _flattened(table: Document, prefix: str = "") -> dict[str, str]:
    """Each value as text, by its dotted key. A section goes by its name, so that its place does not count."""
    flat: dict[str, str] = {}
    for key, value in table.items():
        if isinstance(value, dict) and key not in ADDRESS_KEYS:
            flat |= _flattened(value, f"{prefix}{key}.")
        elif isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
            for number, each in enumerate(value):
                flat |= _flattened(each, f"{prefix}{key}.{_section_name(each, number)}.")
        else:
            flat[prefix + key] = _as_written(value)
    return flat


def _section_name(section: Document, number: int) -> str:
    return f'"{section["name"]}"' if "name" in section else str(number + 1)


def _as_written(value: object) -> str:
    """60 and 60.0 are one value."""
    if isinstance(value, list):
        return f"[{', '.join(map(_as_written, value))}]"
    if isinstance(value, str | bool | dict):
        return json.dumps(value, ensure_ascii=False, sort_keys=True)
    return str(value).removesuffix(".0")


def _keys(before: Mapping[str, str], after: Mapping[str, str]) -> Iterator[str]:
    for key in {**after, **before}:
        old, new = before.get(key), after.get(key)
        if old == new:
            continue
        if key.rpartition(".")[2] in ADDRESS_KEYS or max(len(old or ""), len(new or "")) > LONGEST_VALUE:
            yield f"{key} {'is new' if old is None else 'is gone' if new is None else 'changed'}."
        elif new is None:
            yield f"{key} is gone (was {old})."
        else:
            yield f"{key}: {new} ({'new' if old is None else f'was {old}'})."


def _named_key(key: str, document: Document) -> str:
    """From `plant.0.inflow_m3s` to `plant."Top".inflow_m3s`."""
    node: Any = document
    path, mark, member = key.partition(MEMBER_MARK)
    names = []
    for part in path.split("."):
        if isinstance(node, list):
            node = node[int(part)]
            names.append(_section_name(node, int(part)))
        else:
            node = node.get(part) if isinstance(node, dict) else None
            names.append(part)
    return ".".join(names) + mark + member


def _inputs(run: StoredRun, document: Document) -> dict[str, Input]:
    return {_named_key(key, document): kept for key, kept in run.manifest.inputs.items()}


def _files(before: Mapping[str, Input], after: Mapping[str, Input]) -> Iterator[str]:
    """A file that several keys read is named once."""
    keys: dict[tuple[str, str], list[str]] = {}
    for key, kept in {**before, **after}.items():
        if key not in before or key not in after:
            what = "is new" if key in after else "is not read"
        elif (old := before[key]).sha256 == kept.sha256:
            continue
        elif old.stand_in or kept.stand_in:  # the store has the stand-in, and not the file
            which = (
                "both runs"
                if old.stand_in and kept.stand_in
                else "the first run"
                if old.stand_in
                else "the second run"
            )
            what = f"has a stand-in in {which}"
        elif old.name != kept.name:
            what = f"takes the place of {old.name}"
        else:
            more = kept.size_bytes - old.size_bytes
            what = f"differs, and its size by {more:+,} bytes" if more else "differs"
        keys.setdefault((kept.name, what), []).append(key)
    return (f"{name} ({', '.join(own)}) {what}." for (name, what), own in keys.items())


def _series(
    store: RunStore, pair: tuple[StoredRun, StoredRun], documents: list[Document], steps: Steps
) -> list[str]:
    found: list[dict[Quantity, Columns]] = []
    notes = []
    for run, document in zip(pair, documents, strict=True):
        tables = RunTables(run.folder)
        series: dict[Quantity, Columns] = {quantity: {} for quantity in QUANTITIES.values()}
        found.append(series)
        series[Quantity.POWER]["Load"] = tables.own_load_mw()
        try:
            inflows_m3s = planned_inflows_m3s(store, run, tables)
            series[Quantity.FLOW] |= {f"Inflow of {name}": values for name, values in inflows_m3s.items()}
            with tempfile.TemporaryDirectory() as scratch:
                project, horizon = restore_project(store, run, Path(scratch)), horizon_of(run, tables)
                for key, source, quantity in _other_files(project, run):
                    reading = read_series(source, project.timezone, (quantity,))
                    values = resample(reading, horizon.times, horizon.step_minutes)
                    series[quantity][_named_key(key, document)] = values
        except InputError as error:
            notes.append(f"Not all series of run {run.name} could be compared. {error}")
    sentences = []
    for quantity in QUANTITIES.values():
        old, new = (series[quantity] for series in found)
        for name in (name for name in new if name in old):
            is_fine = quantity in (Quantity.VOLUME, Quantity.LEVEL)
            decimals = 3 if is_fine else decimals_for(np.nan_to_num(np.r_[old[name], new[name]]).max())
            sentences += steps.sentences(steps.changes(old, {name: new[name]}, quantity.value, decimals))
            differ = np.flatnonzero(np.isnan(old[name][steps.before]) != np.isnan(new[name][steps.after]))
            if differ.size:
                first, last = (steps.clock(steps.times[step]) for step in (differ[0], differ[-1]))
                sentences.append(f"{name} is empty in only one of the runs, in steps from {first} to {last}.")
    return [*sentences, *notes]


def _other_files(project: Project, run: StoredRun) -> list[tuple[str, SeriesFile, Quantity]]:
    """The prices, limits and bands that come from files."""
    found: list[tuple[str, SeriesFile, Quantity]] = []
    kept = {key.partition(MEMBER_MARK)[0] for key in run.manifest.inputs}

    def note(key: str, source: SeriesFile) -> SeriesFile:
        name = key.rpartition(".")[2]
        is_told = name in ("load_mw", "inflow_m3s") or name.startswith("measured_") or is_history(source)
        if key in kept and not is_told:
            found.extend((key, source, QUANTITIES[end]) for end in QUANTITIES if name.endswith(end))
        return source

    with_sources(project, note)
    return found


def _forecast(before: StoredRun, after: StoredRun, steps: Steps) -> Iterator[str]:
    yield from _keys(*({"Method": run.manifest.method} for run in (before, after)))
    for run in (before, after):
        yield from (f"In run {run.name}: {sentence}" for sentence in run.manifest.stand_ins)
    old, new = (
        {name: tables.by_step("forecast.csv", column) for column, name in FORECAST_COLUMNS.items()}
        for tables in (RunTables(before.folder), RunTables(after.folder))
    )
    decimals = decimals_for(max(side["Upper edge"].max() for side in (old, new)))
    if changes := steps.changes(old, new, "MW", decimals):
        step_h = steps.length / pd.Timedelta(hours=1)
        was, now = (
            step_h * mw["Solar output"][own].sum() for mw, own in ((old, steps.before), (new, steps.after))
        )
        yield f"Solar energy: {amount(now, decimals, 'MWh')} (was {amount(was, decimals)})."
        yield from steps.sentences(changes)


def _start(run: StoredRun) -> dict[str, str]:
    """The state that the day began in, and any from which it was planned again."""
    manifest, figures = run.manifest, {}
    starts = {"": manifest.start}
    if manifest.replanned_from and manifest.replan_start:
        figures["Re-planned from"] = local_time(pd.Timestamp(manifest.replanned_from), manifest.timezone)
        starts[" at the re-plan"] = manifest.replan_start
    for when, start in starts.items():
        for name, part in start.state.reservoirs.items():
            if name in start.sources:
                figures[f"Volume of {name}{when}"] = amount(part.volume_hm3, 3, "hm³")
                figures[f"Source of {name}'s volume{when}"] = start.sources[name]
            if on_its_way_hm3 := sum(part.in_transit_m3s) * manifest.step_minutes * 60e-6:
                figures[f"Water on its way to {name}{when}"] = amount(on_its_way_hm3, 3, "hm³")
        for name, station in start.state.stations.items():
            if station.power_mw is not None:
                figures[f"Output of {name}{when}"] = amount(station.power_mw, 1, "MW")
            on = {unit: each.on for unit, each in station.units.items() if each.on}
            running = f"{on[name]:g}" if [*on] == [name] else ", ".join(on)
            figures[f"Units on at {name}{when}"] = running or "none"
    return figures

"""The errors of tomllib and pydantic, in the words of the project file."""

import json
import re
from collections.abc import Iterator
from tomllib import TOMLDecodeError
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from data.io.wording import nearest, suggestion
from data.project.file import Project
from data.project.links import StationTable, UnitTable
from data.project.remote import without_credentials
from data.project.section import Section
from data.project.source import FORMS

Location = tuple[int | str, ...]

FIXES = {
    "greater_than": "give a number above {gt:g}",
    "greater_than_equal": "give {ge:g} or more",
    "less_than": "give a number below {lt:g}",
    "less_than_equal": "give {le:g} or less",
    "literal_error": "give {expected}",
    "finite_number": "give a finite number",
    "float": "give a number, with a decimal point and no unit",
    "int": "give a whole number",
    "string": "give some text, in quotes",
    "path": "give a path, in quotes",
    "date": "give a day as year-month-day, such as 2026-07-15",
    "tuple": "give a list, in square brackets",
    "too_long": "give {max_length} values",
    "model": "give a table, in the form {{ key = value }}",
}
"""By pydantic's type of error, or else by the first word of it."""

REPEATED = ("solar", "plant", "reservoir", "station", "waterway")
"""The sections in two brackets."""
SYNONYMS = {
    "downstream": ("to",),
    "to": ("downstream",),
    "reservoir": ("from",),
    "head_curve": ("level_curve",),
    "level_curve": ("head_curve",),
    "tailwater_curve": ("tailwater_masl",),
    "spillway_curve": ("capacity_curve",),
}


def explain_syntax(error: TOMLDecodeError, text: str) -> str:
    lines = text.rstrip().split("\n")
    cause, _, position = str(error).rpartition(" (at ")
    found = re.match(r"line (\d+)", position)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = without_credentials(lines[number - 1].strip())
    if "\\" in line:
        fix = "write / between folders, not \\"
    elif "overwrite" in cause or "twice" in cause:
        fix = "give each key once, and start each part with its own line, such as [[plant]]"
    else:
        fix = 'write key = value, with text in "straight quotes", decimal points and closed brackets'
    return f"line {number}: not valid TOML ({cause}) at `{line[:80]}`; {fix}"


def explain(error: ValidationError, document: dict[str, Any]) -> list[str]:
    """One line for each fault. A misspelt key is not also reported as a missing one."""
    faults = error.errors()
    misspelt = {
        (*fault["loc"][:-1], nearest(_meant(str(fault["loc"][-1]), section), _keys(section)))
        for fault in faults
        if fault["type"] == "extra_forbidden" and (section := _section_at(fault["loc"][:-1]))
    }
    lines = [
        _explain(fault, document)
        for fault in faults
        if not (fault["type"] == "missing" and fault["loc"] in misspelt)
    ]
    return list(dict.fromkeys(lines))


def _explain(fault: ErrorDetails, document: dict[str, Any]) -> str:
    location, kind = fault["loc"], fault["type"]
    if kind == "extra_forbidden":
        location, message = location[:-1], _unknown_key(str(location[-1]), location[:-1])
    elif kind == "missing" and isinstance(location[-1], str):
        location, message = location[:-1], f"{location[-1]} is missing; add it"
    elif kind == "missing":
        location, message = location[:-1], f"{_shown(fault['input'])} is too short; give a pair of values"
    elif kind == "value_error":
        message = str(fault["ctx"]["error"])
    else:
        message = f"{_shown(fault['input'])} is not allowed; {_fix(fault)}"
    place = _place(location, document)
    return f"{place}: {message}" if place else message


def _fix(fault: ErrorDetails) -> str:
    kind, key = fault["type"], fault["loc"][-1]
    if kind == "tuple_type" and isinstance(fault["input"], dict) and key in (*REPEATED, "unit"):
        return f"write [[{'station.unit' if key == 'unit' else key}]], with two brackets"
    if kind == "model_type" and "path" in _keys(_section_at(fault["loc"])):
        return 'give a file as { path = "series.csv" }'
    fix = FIXES.get(kind) or FIXES.get(kind.partition("_")[0])
    return fix.format(**fault.get("ctx", {})) if fix else fault["msg"]


def _unknown_key(key: str, location: Location) -> str:
    section = _section_at(location)
    if location and key in _keys(Project) and key not in REPEATED:
        return f'unknown key "{key}" here; move it to the top of the file, above the first [section]'
    if section is UnitTable and key in _keys(StationTable):
        return f'unknown key "{key}" here; it is the station\'s, so move it above the first [[station.unit]]'
    if section is StationTable and key in _keys(UnitTable):
        return f'unknown key "{key}" here; it is a unit\'s, so put it in a [[station.unit]]'
    if section is Project and key in ("unit", "units"):
        return f'unknown key "{key}" here; write [[station.unit]], below its [[station]]'
    return f'unknown key "{key}"; {suggestion(_meant(key, section), _keys(section))}'


def _meant(key: str, section: type[Section]) -> str:
    """The section's own word for a key that another kind of section uses."""
    return next((word for word in SYNONYMS.get(key, ()) if word in _keys(section)), key)


def _place(location: Location, document: dict[str, Any]) -> str:
    """As the user knows it, such as `[[plant]] "Masinga", inflow_m3s.path`."""
    parts = [part for part in location if part not in FORMS]
    words = []
    match parts:
        case ["station", int(index), "unit", int(unit), *parts]:
            words.append(_named("[[station]]", document["station"], index))
            words.append(_named("unit", document["station"][index]["unit"], unit))
        case [str(section), int(index), *within] if section in REPEATED:
            parts = within
            words.append(_named(f"[[{section}]]", document[section], index))
        case ["forecast" | "seasonal" as section, *parts]:
            words.append(f"[{section}]")
    if keys := [part for part in parts if isinstance(part, str)]:
        words.append(".".join(keys))
    words += [f"item {part + 1}" for part in parts if isinstance(part, int)][:1]
    return ", ".join(words)


def _named(kind: str, tables: list[Any], index: int) -> str:
    name = tables[index].get("name") if isinstance(tables[index], dict) else None
    return f'{kind} "{name}"' if name else f"{kind} number {index + 1}"


def _shown(value: Any) -> str:
    text = without_credentials(json.dumps(value, ensure_ascii=False, default=str))
    return "a table" if isinstance(value, dict) else text if len(text) <= 60 else f"{text[:59]}…"


def _keys(section: type[Section]) -> dict[str, Any]:
    return {field.alias or name: field.annotation for name, field in section.model_fields.items()}


def _section_at(location: Location) -> type[Section]:
    section: type[Section] = Project
    for part in location:
        section = next(_sections_in(_keys(section).get(str(part))), section)
    return section


def _sections_in(annotation: Any) -> Iterator[type[Section]]:
    for argument in get_args(annotation):
        yield from _sections_in(argument)
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation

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
from data.project.remote import without_credentials
from data.project.section import Section
from data.project.source import FORMS

Location = tuple[int | str, ...]

MENDS = {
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


def explain_syntax(error: TOMLDecodeError, text: str) -> str:
    lines = text.rstrip().split("\n")
    cause, _, position = str(error).rpartition(" (at ")
    found = re.match(r"line (\d+)", position)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = without_credentials(lines[number - 1].strip())
    if "\\" in line:
        mend = "write / between folders, not \\"
    elif "overwrite" in cause or "twice" in cause:
        mend = "give each key once, and start each plant with [[plant]]"
    else:
        mend = 'write key = value, with text in "straight quotes", decimal points and closed brackets'
    return f"line {number}: not valid TOML ({cause}) at `{line[:80]}`; {mend}"


def explain(error: ValidationError, document: dict[str, Any]) -> list[str]:
    """One line for each fault. A misspelt key is not also reported as a missing one."""
    faults = error.errors()
    misspelt = {
        (*fault["loc"][:-1], nearest(str(fault["loc"][-1]), _keys(_section_at(fault["loc"][:-1]))))
        for fault in faults
        if fault["type"] == "extra_forbidden"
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
        message = f"{_shown(fault['input'])} is not allowed; {_mend(fault)}"
    place = _place(location, document)
    return f"{place}: {message}" if place else message


def _mend(fault: ErrorDetails) -> str:
    kind, key = fault["type"], fault["loc"][-1]
    if kind == "tuple_type" and isinstance(fault["input"], dict) and len(fault["loc"]) == 1:
        return f"write [[{key}]], with two brackets"
    if kind == "model_type" and "path" in _keys(_section_at(fault["loc"])):
        return 'give a file as { path = "series.csv" }'
    mend = MENDS.get(kind) or MENDS.get(kind.partition("_")[0])
    return mend.format(**fault.get("ctx", {})) if mend else fault["msg"]


def _unknown_key(key: str, location: Location) -> str:
    if location and key in _keys(Project):
        return f'unknown key "{key}" here; move it to the top of the file, above the first [section]'
    return f'unknown key "{key}"; {suggestion(key, _keys(_section_at(location)))}'


def _place(location: Location, document: dict[str, Any]) -> str:
    """As the user knows it, such as `[[plant]] "Masinga", inflow_m3s.path`."""
    parts = [part for part in location if part not in FORMS]
    words = []
    match parts:
        case ["plant" | "solar" as section, int(index), *parts]:
            table = document[section][index]
            name = table.get("name") if isinstance(table, dict) else None
            words.append(f'[[{section}]] "{name}"' if name else f"[[{section}]] number {index + 1}")
        case ["forecast" | "seasonal" as section, *parts]:
            words.append(f"[{section}]")
    if keys := [part for part in parts if isinstance(part, str)]:
        words.append(".".join(keys))
    words += [f"item {part + 1}" for part in parts if isinstance(part, int)][:1]
    return ", ".join(words)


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

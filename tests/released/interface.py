"""Describe the public interface of the Sunweir that is imported, and compare it with a record.

Types that results lead to are found by the attributes that lead there, such as `dispatch:Cascade.start`, so
their modules and class names are free to change.
"""

import contextlib
import dataclasses
import enum
import functools
import importlib
import inspect
import io
import re
import sys
import typing

from pydantic import BaseModel

from flows.cli import main

PACKAGES = ("data", "dispatch", "flows", "forecasting")
PROPERTIES = (property, functools.cached_property)


def is_ours(thing):
    return inspect.isclass(thing) and thing.__module__.split(".")[0] in PACKAGES


def imported(path):
    module, name = path.split(":")
    return getattr(importlib.import_module(module), name)


def shown(default):
    if isinstance(default, BaseModel) or dataclasses.is_dataclass(default):
        return "<object>"
    return "<function>" if callable(default) else repr(default)


def arguments(function):
    """In order, as `name` or `name=default`, after a word for any kind but the usual one."""
    found = []
    for argument in inspect.signature(function).parameters.values():
        kind = "" if argument.kind is argument.POSITIONAL_OR_KEYWORD else f"{argument.kind.name.lower()} "
        default = "" if argument.default is argument.empty else f"={shown(argument.default)}"
        found.append(kind + argument.name + default)
    return found


def keys(model):
    """A pydantic model's keys, in the form of `arguments`."""
    found = []
    for name, field in model.model_fields.items():
        default = "" if field.is_required() else f"={shown(field.get_default(call_default_factory=True))}"
        found.append(f"keyword_only {name}{default}")
    return found


def members(cls):
    found = {
        name: member for base in cls.__mro__[::-1] if is_ours(base) for name, member in vars(base).items()
    }
    return {
        name: member
        for name, member in found.items()
        if (name == "__len__" or not name.startswith(("_", "model_")))
        and (inspect.isfunction(member) or isinstance(member, (*PROPERTIES, classmethod, staticmethod)))
        and name not in field_names(cls)
    }


def field_names(cls):
    if issubclass(cls, BaseModel):
        return list(cls.model_fields)
    if dataclasses.is_dataclass(cls):
        return [field.name for field in dataclasses.fields(cls)]
    return list(getattr(cls, "_fields", ()))


def describe(thing):
    if inspect.isfunction(thing):
        return {"arguments": arguments(thing)}
    if not is_ours(thing):
        return {"items": list(thing)} if isinstance(thing, dict | tuple | list) else {}
    if issubclass(thing, enum.Enum):
        return {"items": [f"{item.name}={shown(item.value)}" for item in thing]}
    if issubclass(thing, Exception):
        return {"bases": [base.__name__ for base in thing.__mro__ if not is_ours(base)]}
    found = {}
    if issubclass(thing, BaseModel):
        found["keys"] = keys(thing)
    elif field_names(thing):
        found["fields"] = arguments(thing)
    found["properties"] = [name for name, member in members(thing).items() if isinstance(member, PROPERTIES)]
    for name in members(thing):
        if name not in found["properties"]:
            found[f"{name}()"] = arguments(getattr(thing, name))
    return {key: value for key, value in found.items() if value or key.endswith("()")}


def types_behind(owner, name):
    """Our classes that an attribute holds or returns. A function's result has the name `return`."""
    if inspect.isfunction(owner):
        hint, module = owner.__annotations__.get("return"), owner.__module__
    elif name in members(owner):
        member = getattr(owner, name)
        return types_behind(inspect.unwrap(_function_of(member)), "return")
    elif issubclass(owner, BaseModel):
        hint, module = getattr(owner.model_fields.get(name), "annotation", None), owner.__module__
    else:
        base = next((base for base in owner.__mro__ if name in inspect.get_annotations(base)), owner)
        hint, module = inspect.get_annotations(base).get(name), base.__module__
    return list(dict.fromkeys(_classes_in(hint, vars(sys.modules[module]))))


def _function_of(member):
    return next(
        (getattr(member, key) for key in ("fget", "func", "__func__") if hasattr(member, key)), member
    )


def _classes_in(hint, namespace):
    if isinstance(hint, str | typing.ForwardRef):
        words = re.findall(r"\w+", getattr(hint, "__forward_arg__", hint))
        return [namespace[word] for word in words if is_ours(namespace.get(word))]
    if is_ours(hint):
        return [hint]
    if typing.get_origin(hint) is typing.Literal:
        return []
    return [cls for part in typing.get_args(hint) for cls in _classes_in(part, namespace)]


def reached(path):
    """All that stands at a recorded path: more than one type where an attribute is a union."""
    module, names = path.split(" ")[0].split(":")
    first, *attributes = names.split(".")
    found = [imported(f"{module}:{first}")]
    for name in attributes:
        found = [cls for owner in found for cls in types_behind(owner, name)]
    return found


def broken_arguments(released, today):
    """What would break a call. An argument may gain a default, and optional ones may be added at the end."""

    def by_position(found):
        return [name for name in found if not name.startswith(("keyword_only", "var_keyword"))]

    old, new = ({text.partition("=")[0]: text for text in texts} for texts in (released, today))
    faults = [f"{name} is gone, or of another kind" for name in old if name not in new]
    faults += [
        f"{text} became {new[name]}" for name, text in old.items() if name != text != new.get(name, text)
    ]
    faults += [
        f"{name} is required"
        for name, text in new.items()
        if name == text and name not in old and not name.startswith("var_")
    ]
    if by_position(new)[: len(by_position(old))] != by_position(old):
        faults.append(f"the order {by_position(old)} became {by_position(new)}")
    return faults


def broken(released, thing):
    """Each way in which `thing` falls short of its recorded description."""
    today, faults = describe(thing), []
    for part, old in released.items():
        if part in ("items", "bases", "properties"):
            new = today.get(part, []) + (field_names(thing) if part == "properties" else [])
            faults += [f"{part}: {name} is gone" for name in old if name not in new]
        elif part in today:
            faults += [f"{part}: {fault}" for fault in broken_arguments(old, today[part])]
        else:
            faults.append(f"{part} is gone")
    return faults


def sunweir(*words):
    """Run a command in this process, and return its exit code and all that it printed."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        try:
            main([str(word) for word in words])
        except SystemExit as end:
            return end.code, printed.getvalue()
    raise AssertionError("main must end with SystemExit")


def command_line(command):
    """A command's operands and flags from its help, in the form of `arguments`, and its subcommands."""
    code, text = sunweir(*command.split()[1:], "--help")
    assert code == 0, text
    usage = text.split("\n\n")[0].partition("[OPTIONS]")[2].split()
    found = [f"operand{n}" + "=None" * word.startswith("[") for n, word in enumerate(usage, 1)]
    options, _, commands = text.partition("\nOptions:\n")[2].partition("\nCommands:\n")
    for entry in re.split(r"^  (?=-)", options, flags=re.MULTILINE)[1:]:
        head, entry = re.split(r"  |\n", entry)[0], " ".join(entry.split())
        stated = re.search(r"\[default: ([^];]+)", entry)
        default = "" if "required]" in entry else f"={stated[1] if stated else None}"
        flags = [word.rstrip(",") for word in head.split() if word.startswith("-")]
        value = "" if head.split()[-1].startswith("-") else " VALUE"
        found += [f"keyword_only {flag}{value}{default}" for flag in flags]
    return found, re.findall(r"^  (\S+)", commands, flags=re.MULTILINE)

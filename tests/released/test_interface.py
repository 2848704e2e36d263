"""The names, arguments, commands and flows of release 39c4085 still stand. They may only be added to."""

import dataclasses
from pathlib import Path

import pytest

from tests.released.interface import arguments, broken, broken_arguments, command_line, imported, reached
from tests.released.programs import recorded

PYTHON, COMMANDS, FLOWS = recorded("python"), recorded("commands"), recorded("flows")


@pytest.mark.parametrize("path", PYTHON)
def test_a_python_name_keeps_its_arguments_fields_and_methods(path):
    faults = [broken(PYTHON[path], thing) for thing in reached(path)]
    assert min(faults, key=len, default=["the attribute is gone, or has no type annotation"]) == []


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_keeps_its_operands_and_flags(command):
    assert broken_arguments(COMMANDS[command], command_line(command)[0]) == []


@pytest.mark.parametrize("entry", FLOWS)
def test_a_deployed_flow_keeps_its_entry_point_and_parameters(entry):
    flow = imported(":".join(entry.rsplit(".", 1)))
    assert flow.name == FLOWS[entry]["name"]
    assert broken_arguments(FLOWS[entry]["parameters"], arguments(flow.fn)) == []
    assert f"entrypoint: {entry}\n" in (Path(__file__).parents[2] / "deploy/prefect.yaml").read_text("utf-8")


@pytest.mark.parametrize(
    ("today", "breaks"),
    [
        (lambda a, b=1, *, c=2: None, False),
        (lambda a=0, b=1, d=3, *, e=4, c=2: None, False),
        (lambda z, b=1, *, c=2: None, True),
        (lambda a, d=3, b=1, *, c=2: None, True),
        (lambda a, b=5, *, c=2: None, True),
        (lambda a, b, *, c=2: None, True),
        (lambda a, *, b=1, c=2: None, True),
        (lambda a, b=1, *, c=2, d: None, True),
        (lambda a, b=1: None, True),
    ],
)
def test_only_an_optional_addition_passes_the_comparison(today, breaks):
    released = arguments(lambda a, b=1, *, c=2: None)
    assert bool(broken_arguments(released, arguments(today))) == breaks


def test_a_lost_field_property_and_method_are_each_noticed():
    smaller = dataclasses.make_dataclass("Smaller", ["a"])
    smaller.__module__ = "dispatch"
    faults = broken({"fields": ["a", "b"], "properties": ["c"], "d()": ["self"]}, smaller)
    assert {"fields: b is gone, or of another kind", "properties: c is gone", "d() is gone"} <= set(faults)

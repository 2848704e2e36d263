"""The manual runs as it stands, and names only what exists."""

import ast
import json
import os
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
import typer

from data.project import load_project
from flows.cli import app

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NEEDS_PREFECT = re.compile(r"^sunweir run ", re.MULTILINE)
MODEL_FOLDERS = {
    "forecast.md": "forecasting",
    "dispatch.md": "dispatch/day_ahead",
    "validation.md": "dispatch/simulator",
    "published-models.md": "dispatch/published",
    "seasonal.md": "dispatch/seasonal",
}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text(page):
    return page.read_text(encoding="utf-8")


def blocks(page, language):
    return [code for kind, code in BLOCK.findall(text(page)) if kind == language]


def prose(page):
    return BLOCK.sub("", text(page))


def spans(page):
    return re.findall(r"`([^`]+)`", prose(page))


# Examples


def follow_tutorial(folder, with_prefect):
    """Save each TOML block under the name in its first line, run each shell block, and find each quote."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")} | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PREFECT_HOME": str(folder / "prefect"),
        "NO_PROXY": "127.0.0.1",
    }
    said = ""
    for language, code in BLOCK.findall(text(DOCS / "tutorial.md")):
        if language == "toml":
            (folder / code.splitlines()[0].removeprefix("# ")).write_text(code, encoding="utf-8")
        elif language == "text":
            assert code in said
        elif with_prefect or not NEEDS_PREFECT.search(code):
            ended = subprocess.run(
                ["sh", "-ec", code], cwd=folder, env=environment, capture_output=True, text=True, timeout=300
            )
            assert ended.returncode == 0, code + ended.stdout + ended.stderr
            said = ended.stdout


def test_the_tutorial_runs(tmp_path):
    follow_tutorial(tmp_path, with_prefect=False)
    assert json.loads(text(tmp_path / "day" / "summary.json"))["status"] == "ok"
    assert (tmp_path / "scores" / "report.html").exists()


@pytest.mark.slow
def test_the_tutorial_runs_its_flows_and_the_second_day_starts_where_the_first_ended(tmp_path):
    follow_tutorial(tmp_path, with_prefect=True)
    first, second = (json.loads(text(path)) for path in sorted(tmp_path.glob("*/runs/*/1/manifest.json")))
    assert second["start"]["plants"]["Upper"]["volume_hm3"] == first["end"]["Upper"]["volume_hm3"] != 7


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for number, code in enumerate(blocks(DOCS / "python-api.md", "python"), 1):
        exec(compile(code, f"python-api.md, example {number}", "exec"), names)
    assert (tmp_path / "day" / "schedule.csv").exists()
    assert (tmp_path / "plan" / "water_values.csv").exists()


def test_only_the_page_that_is_run_has_python_examples():
    assert [page.name for page in PAGES if blocks(page, "python")] == ["python-api.md"]


@pytest.mark.parametrize(
    "code",
    [
        pytest.param(code, id=page.name)
        for page in PAGES
        for code in blocks(page, "toml")
        if re.search(r"^(timezone =|\[)", code, re.MULTILINE)
    ],
)
def test_each_project_file_or_whole_section_loads(code, tmp_path):
    zone = "" if re.search(r"^timezone =", code, re.MULTILINE) else 'timezone = "UTC"\n'
    (tmp_path / "sunweir.toml").write_text(zone + code, encoding="utf-8")
    assert len(load_project(tmp_path).plants) == code.count("[[plant]]")


# Links


def links(page):
    """The file and the anchor of each relative link."""
    targets = re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / name).resolve() if name else page, anchor) for name, anchor in targets]


def anchors(page):
    titles = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@each_page
def test_each_link_resolves(page):
    assert [
        f"{file.name}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ] == []


def test_the_readme_leads_to_each_page():
    assert {page.resolve() for page in PAGES[1:]} - {file for file, _ in links(PAGES[0])} == set()


# Commands


def flags_by_command(command, name="sunweir"):
    found = {
        name: {flag for p in command.params for flag in (*p.opts, *p.secondary_opts) if flag[:2] == "--"}
    }
    for word, inner in getattr(command, "commands", {}).items():
        found |= flags_by_command(inner, f"{name} {word}")
    return found


COMMANDS = flags_by_command(typer.main.get_command(app))


def flags(words):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", words))


def calls(page):
    """Each command that a page shows, with the rest of its line."""
    lines = [line.partition("#")[0] for code in blocks(page, "sh") for line in code.splitlines()]
    call = re.compile(r"(?:\w+=\S+ )*(sunweir(?: runs)?(?: [a-z][\w-]*)?)( .*|$)")
    return [found.groups() for line in lines + spans(page) if (found := call.match(line))]


@each_page
def test_each_command_and_flag_that_is_shown_exists(page):
    for command, rest in calls(page):
        assert command in COMMANDS
        assert flags(rest) - {"--help"} <= COMMANDS[command], command
    alone = flags(" ".join(span for span in spans(page) if span.startswith("--")))
    assert alone - {"--help", "--limit"} <= set().union(*COMMANDS.values())  # --limit is Prefect's


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_a_row_with_its_flags(command):
    rows = [row for row in prose(DOCS / "commands.md").splitlines() if re.match(rf"\| .*`{command}\b", row)]
    assert rows
    assert COMMANDS[command] <= flags(" ".join(rows))


# Names


def defined(file):
    nodes = ast.walk(ast.parse(text(file)))
    return {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}


def exists(dotted, folder):
    """Whether `module.function` or `module.Class.method` is in the folder, or in the package above it."""
    parts = dotted.split(".")
    for depth in range(1, len(parts)):
        module = "/".join(parts[:depth]) + ".py"
        if any(
            set(parts[depth:]) <= defined(f) for f in [*folder.rglob(module), *folder.parent.glob(module)]
        ):
            return True
    return False


@pytest.mark.parametrize(("page", "folder"), MODEL_FOLDERS.items())
def test_each_function_on_a_model_page_exists(page, folder):
    not_functions = r"(validation|Validation|Band)\..*|.*\.(csv|json|html|npz|py)"  # keys, fields and files
    named = [s for s in spans(DOCS / page) if re.fullmatch(r"\w+(\.\w+)+", s)]
    named = [name for name in named if not re.fullmatch(not_functions, name)]
    assert named
    assert [name for name in named if not exists(name, ROOT / folder)] == []


@each_page
def test_each_source_path_exists(page):
    paths = [s for s in spans(page) if re.fullmatch(r"(data|dispatch|flows|forecasting|tests|deploy)/\S*", s)]
    assert [path for path in paths if not (ROOT / path).exists()] == []


def listed_names():
    rows = re.findall(r"^\| `([\w.]+)` \| (.*?) \|", prose(DOCS / "python-api.md"), re.MULTILINE)
    return {module: set(re.findall(r"`(\w+)`", names)) for module, names in rows}


def test_the_api_page_lists_exactly_the_public_names():
    """The four packages and those directly in them are public as far as `__all__` goes."""
    tops = ("data", "dispatch", "flows", "forecasting")
    files = [file for top in tops for glob in (top, f"{top}/*") for file in ROOT.glob(f"{glob}/__init__.py")]
    packages = {".".join(f.parent.relative_to(ROOT).parts) for f in files if "__all__" in text(f)}
    listed = listed_names()
    assert packages - set(listed) == set()
    for name, names in listed.items():
        module = import_module(name)
        assert names == set(getattr(module, "__all__", names)), name
        assert [each for each in names if not hasattr(module, each)] == [], name


def test_the_python_examples_import_only_public_names():
    listed, tree = listed_names(), ast.parse("".join(blocks(DOCS / "python-api.md", "python")))
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module not in sys.stdlib_module_names:
            assert {alias.name for alias in node.names} <= listed[node.module]

"""The shell of every report: one offline HTML page, with plotly.js inside it."""

import json
from functools import cache
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from data.io.tables import write_text


def write_page(path: Path, template: str, **context: object) -> None:
    """Fill a template that extends `page.html`. All text in `context` is escaped."""
    page = _templates().get_template(template).render(plotly_js=get_plotlyjs(), **context)
    write_text(page, path)


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("flows.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["plain"] = _plain
    return templates


def _plain(figure: Figure) -> object:
    """A figure as lists and dictionaries, for `tojson` to make safe inside a script element."""
    return json.loads(figure.to_json())

"""A study's files: a CSV for each table, summary.json and report.html."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data.io.tables import write_json, write_table
from flows.errors import writing_to
from flows.report.page import write_page
from flows.studies.findings import Setting, Study

SYMBOLS = {"theta": "θ", "tau": "τ"}
UNITS = {"m": "m", "mw": "MW", "mwh": "MWh", "gwh": "GWh", "hm3": "hm³", "pct": "%", "meur": "M€", "s": "s"}


def write_study(name: str, setting: Setting, study: Study, folder: Path) -> None:
    summary = {"study": name, "quick": setting.quick, "seed": setting.seed, **study.document()}
    with writing_to(folder):
        for table in study.tables:
            write_table(table.frame, folder / f"{table.name}.csv")
        write_json(summary, folder / "summary.json")
        write_page(
            folder / "report.html",
            "study.html",
            title=study.title,
            study=study,
            setting=setting,
            shown=_shown,
            heading=_heading,
        )


def _heading(column: str) -> str:
    """For example, theta_pct becomes θ, %."""
    *words, last = (SYMBOLS.get(word, word) for word in column.split("_"))
    return f"{' '.join(words)}, {UNITS[last]}" if words and last in UNITS else " ".join([*words, last])


def _shown(value: Any, decimals: int) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return f"{value:z,.{decimals}f}" if isinstance(value, float | np.floating) else str(value)

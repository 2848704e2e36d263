"""What a study returns: the paper's figures beside ours, and whether the paper's claims hold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd
from plotly.graph_objects import Figure


def _silent(done: int, total: int) -> None:
    """The progress callback that shows nothing."""


@dataclass(frozen=True)
class Setting:
    """How a study is run. The same setting gives the same figures, times apart."""

    quick: bool = False
    seed: int = 0
    progress: Callable[[int, int], None] = _silent
    """Called with the parts done and their total."""


@dataclass(frozen=True)
class Table:
    """Written as `name`.csv, in full precision. The report rounds to `decimals`.

    A column that starts with `paper_` is the paper's, and the report shades it. A gap is NaN.
    """

    name: str
    heading: str
    caption: str
    frame: pd.DataFrame
    decimals: int = 2


@dataclass(frozen=True)
class Chart:
    heading: str
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Finding:
    """A claim of the paper. `holds` is computed from our results, and `evidence` quotes them."""

    claim: str
    holds: bool
    evidence: str

    @property
    def verdict(self) -> str:
        return "Holds" if self.holds else "Does not hold"


@dataclass(frozen=True)
class Study:
    """`assumptions` are what the paper does not print, and where we depart from it."""

    title: str
    paper: str
    findings: tuple[Finding, ...]
    assumptions: tuple[str, ...]
    tables: tuple[Table, ...]
    charts: tuple[Chart, ...] = ()

    def table(self, name: str) -> pd.DataFrame:
        return {table.name: table.frame for table in self.tables}[name]

    def document(self) -> dict[str, Any]:
        """For summary.json."""
        return {
            "title": self.title,
            "paper": self.paper,
            "findings": [
                {"claim": finding.claim, "holds": bool(finding.holds), "evidence": finding.evidence}
                for finding in self.findings
            ],
            "assumptions": self.assumptions,
            "tables": [f"{table.name}.csv" for table in self.tables],
        }

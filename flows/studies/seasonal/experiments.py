"""Each row of the thesis's tables, trained and judged on the `mattmark` example.

thesis.csv has the figures that the thesis prints, and so says which rows there are.
"""

import math
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from data.examples import example_folder
from data.project import Project, load_project
from dispatch.seasonal.evaluation import evaluate
from dispatch.seasonal.plan import METHODS
from dispatch.seasonal.policy import Watch
from dispatch.seasonal.rules.training import train_whole_year
from dispatch.seasonal.season import Season, Years, read_season, read_span
from flows.studies.findings import Setting

THESIS_STEP_H = 4
QUICK_SETTINGS: dict[str, Any] = {"step_hours": 24, "windows": 4, "training_years": (2001, 2008)}
QUICK_TAUS = (2, 10, 30, 50)
ONE_BASIN_TABLE, ONE_BASIN_START_HM3 = "3.2", 10.0
RISKS = {"RA": "averse", "RN": "neutral"}
TRUE_HEAD_METHODS = {"SRH": METHODS["srh"], "DRH": METHODS["drh"], "whole year": train_whole_year}
FIGURES = ("objective_eur", "least_eur", "mean_eur", "most_eur", "violations", "time_s")


@dataclass(frozen=True, eq=False)
class Scheme:
    season: Season
    training: Years
    validation: Years

    @classmethod
    def of(cls, project: Project) -> "Scheme":
        years = read_span(project, "training_years"), read_span(project, "validation_years")
        return cls(read_season(project), *years)

    def measure(self, model: str, tau: float) -> dict[str, float]:
        """`model` is named as in thesis.csv. τ counts the thesis's steps, and is rounded up to ours."""
        family, _, variant = model.partition(" ")
        if family == "SDP":
            season, train = self.season.with_settings(levels=int(variant)), METHODS["sdp"]
        else:
            steps = math.ceil(tau * THESIS_STEP_H / self.season.settings.step_hours)
            season = self.season.with_settings(
                risk=RISKS[family], look_back=steps, ordered=variant == "ordered"
            )
            train = TRUE_HEAD_METHODS.get(variant, METHODS["affine"])
        start_s = time.process_time()
        trained = train(season, self.training, Watch())
        time_s = time.process_time() - start_s
        verdict = evaluate(season, trained.policy, self.validation)
        revenue_eur = verdict.revenue_eur
        return {
            "objective_eur": trained.objective_eur,
            "least_eur": revenue_eur.min(),
            "mean_eur": revenue_eur.mean(),
            "most_eur": revenue_eur.max(),
            "violations": verdict.violation_count,
            "time_s": time_s,
        }


def thesis_rows(quick: bool) -> pd.DataFrame:
    rows = pd.read_csv(Path(__file__).with_name("thesis.csv"), dtype={"table": str})
    rows = rows[rows["tau"].isna() | rows["tau"].isin(QUICK_TAUS)] if quick else rows
    return rows.rename(columns={figure: f"paper_{figure}" for figure in FIGURES}).reset_index(drop=True)


def measure_rows(setting: Setting) -> pd.DataFrame:
    """The thesis's rows, with our figures beside its own. A row that two tables share is trained once."""
    project, rows = example(setting.quick), thesis_rows(setting.quick)
    schemes = {False: Scheme.of(project), True: Scheme.of(upper_basin(project))}
    cases = list(zip(rows["table"] == ONE_BASIN_TABLE, rows["model"], rows["tau"].fillna(0), strict=True))
    measured: dict[tuple[bool, str, float], dict[str, float]] = {}
    for one_basin, model, tau in dict.fromkeys(cases):
        measured[one_basin, model, tau] = schemes[one_basin].measure(model, tau)
        setting.progress(len(measured), len(set(cases)))
    return rows.join(pd.DataFrame([measured[case] for case in cases]))


def example(quick: bool) -> Project:
    project = load_project(example_folder("mattmark"))
    assert project.seasonal
    changes = QUICK_SETTINGS if quick else {"step_hours": THESIS_STEP_H}
    return project.model_copy(update={"seasonal": project.seasonal.model_copy(update=changes)})


def upper_basin(project: Project) -> Project:
    """Chapter 3 has the upper basin alone, without its pump."""
    changes = {"downstream": None, "pump": None, "initial_volume_hm3": ONE_BASIN_START_HM3}
    return project.model_copy(update={"plants": (project.plants[0].model_copy(update=changes),)})

"""A plan's tables and files."""

import datetime as dt
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data.io.tables import write_json, write_table
from dispatch.seasonal.plan import WITH_LOOK_BACK, Plan
from dispatch.seasonal.policy_file import write_policy


def write_plan(plan: Plan, folder: Path) -> None:
    """Write `trajectories.csv`, `water_values.csv`, `policy.npz` and `summary.json` of `plan` into `folder`.

    A policy that was read from a file is not written again. Raises `OSError` if a file cannot be written.
    """
    write_table(trajectories_table(plan), folder / "trajectories.csv")
    write_table(water_values_table(plan), folder / "water_values.csv")
    if plan.training:
        write_policy(folder / "policy.npz", plan.season, plan.method, plan.trained, plan.training_years)
    write_json(plan_summary(plan), folder / "summary.json")


def plan_summary(plan: Plan) -> dict[str, Any]:
    """Revenues, spill and shortfalls are means per year, and violations a total. All are the simulator's."""
    verdict, settings = plan.validation, plan.season.settings
    rule = {"look_back": settings.look_back, "risk": settings.risk, "ordered": settings.ordered}
    by_year = {
        "year": verdict.years.labels,
        "revenue_eur": verdict.revenue_eur,
        "foresight_revenue_eur": plan.foresight.revenue_eur,
        "violations": np.sum(list(verdict.violations.values()), axis=0),
        "spill_hm3": verdict.spill_hm3,
        "end_volume_hm3": verdict.replay.volume_hm3[..., -1].sum(axis=1),
        "end_shortfall_hm3": verdict.shortfall_hm3.sum(axis=1),
    }
    return {
        "method": plan.method,
        "description": plan.description,
        **(rule if plan.method in WITH_LOOK_BACK and plan.training else {}),
        "training_revenue_eur": plan.training and plan.training.revenue_eur.mean(),
        "validation_revenue_eur": verdict.revenue_eur.mean(),
        "foresight_revenue_eur": plan.foresight.revenue_eur.mean(),
        "violations": verdict.violation_count,
        "violations_by_limit": {limit: int(count.sum()) for limit, count in verdict.violations.items()},
        "spill_hm3": verdict.spill_hm3.mean(),
        "end_shortfall_hm3": verdict.shortfall_hm3.sum(axis=1).mean(),
        "end_shortfall_charge_eur": verdict.charge_eur.mean(),
        "model_objective_eur": plan.trained.objective_eur,
        "validation_years": pd.DataFrame(by_year).to_dict("records"),
        "sweep": [asdict(trial) for trial in plan.sweep],
        "warnings": list(plan.notes),
    }


def trajectories_table(plan: Plan) -> pd.DataFrame:
    """The validation years. Spill includes overflow, and power is negative while a plant pumps."""
    season, replay, years = plan.season, plan.validation.replay, plan.validation.years.labels
    plants, steps = season.cascade.shape
    columns = {
        "discharge_m3s": replay.discharge_m3s,
        "pump_m3s": replay.pump_m3s,
        "spill_m3s": replay.spill_m3s + replay.overflow_m3s,
        "volume_hm3": replay.volume_hm3,
        "power_mw": replay.power_mw - replay.pump_mw,
    }
    return pd.DataFrame(
        {
            "year": np.repeat(years, steps * plants),
            "time": np.repeat([time.isoformat() for year in years for time in season.times(year)], plants),
            "plant": list(season.cascade.names) * steps * len(years),
            **{name: values.transpose(0, 2, 1).ravel() for name, values in columns.items()},
            "price_eur_mwh": np.tile(np.repeat(season.price_eur_mwh, plants), len(years)),
        }
    )


def water_values_table(plan: Plan) -> pd.DataFrame:
    """At the start of each day, dated in the first validation year. Only the calendar day has a meaning."""
    season, values = plan.season, plan.trained.water_values
    daily = slice(None, None, 24 // season.settings.step_hours)
    days, plants, levels = values.volume_hm3[daily].shape
    times = season.times(plan.validation.years.labels[0])[daily]
    times = times.tz_convert(
        dt.timezone(times[0].utcoffset() or dt.timedelta())
    )  # so that each is a midnight
    return pd.DataFrame(
        {
            "time": np.repeat([time.isoformat() for time in times], plants * levels),
            "plant": np.tile(np.repeat(season.cascade.names, levels), days),
            "volume_hm3": values.volume_hm3[daily].ravel(),
            "water_value_eur_hm3": values.value_eur_hm3[daily].ravel().round(2),
        }
    )

"""A day in a few words and figures, the same in the terminal and in the report."""

from data.io.wording import amount
from dispatch import Outcome

VERDICTS = {
    "ok": "The load is served and the reserve is held. The schedule passed validation.",
    "shortfall": "The schedule falls short. Read the shortfalls before you use it.",
    "invalid": "The schedule failed validation. Do not use it.",
}


def verdict(outcome: Outcome) -> str:
    return VERDICTS[outcome.status]


def headline_figures(outcome: Outcome, step_h: float) -> dict[str, str]:
    summary = outcome.summary()
    energy_mwh = outcome.balance_table()[["load_mw", "hydro_mw", "solar_mw", "curtailed_mw"]].sum() * step_h
    sold_mw = outcome.schedule.sold_mw
    sold_mwh = 0.0 if sold_mw is None else step_h * float(sold_mw.sum())
    figures = {
        "Load": amount(energy_mwh["load_mw"] - sold_mwh, 0, "MWh"),
        "Hydro": amount(energy_mwh["hydro_mw"], 0, "MWh"),
        "Solar used": amount(energy_mwh["solar_mw"] - energy_mwh["curtailed_mw"], 0, "MWh"),
        "Unserved": amount(summary["unserved_mwh"], 2, "MWh"),
        "Spill": amount(summary["spill_hm3"], 3, "hm³"),
    }
    if sold_mw is not None:
        figures |= {
            "Sold": amount(step_h * sold_mw.clip(min=0).sum(), 0, "MWh"),
            "Bought": amount(-step_h * sold_mw.clip(max=0).sum(), 0, "MWh"),
            "Revenue": amount(summary["revenue_eur"], 0, "EUR"),
        }
    figures |= _objective_figures(outcome)
    if sold_mw is None and any(station.has_head for station in outcome.cascade.network.stations):
        figures["Price of robustness"] = amount(summary["price_of_robustness_pct"], 3, "%")
    return figures


def _objective_figures(outcome: Outcome) -> dict[str, str]:
    """A sum of heads that is not the objective is left out, since the bound is not about it."""
    heads = amount(outcome.schedule.head_sum_m, 2, "m")
    if (objective := outcome.schedule.objective) is None:
        return {"Sum of heads": heads}
    decimals = 2 if objective.unit == "m" else 0
    value, bound = (amount(each, decimals, objective.unit) for each in (objective.value, objective.bound))
    return {"Sum of heads" if value == heads else "Objective": value, "Upper bound": bound}


def objective_note(outcome: Outcome) -> str:
    """What the objective is and what its bound assumes. Empty if the model states none."""
    if (objective := outcome.schedule.objective) is None:
        return ""
    has_assumptions = objective.bound is not None and objective.assumes
    bound = f" Its bound assumes {objective.assumes}." if has_assumptions else ""
    ahead = "" if outcome.cascade.with_look_ahead is None else ", with the look-ahead"
    return f"The objective is the {objective.name}{ahead}.{bound}"


def validation_figures(outcome: Outcome) -> dict[str, str]:
    replay = outcome.summary()["validation"]
    figures = {
        "Solar paths replayed": f"{replay['paths']:,}",
        "Largest power error": amount(replay["max_power_error_mw"], 4, "MW"),
        "Largest violation of a limit": amount(replay["max_breach_pct"], 3, "% of its range"),
    }
    if risk := outcome.validation.scenarios:
        figures |= {
            "Scenario steps inside the band": amount(risk.steps_inside_pct, 0, "%"),
            "Load short outside it, mean": amount(risk.mean_shortfall_mwh, 1, "MWh"),
            "Load short outside it, worst": amount(risk.max_shortfall_mwh, 1, "MWh"),
            "Surplus solar outside it, mean": amount(risk.mean_surplus_mwh, 1, "MWh"),
        }
    return figures

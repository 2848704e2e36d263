"""A day in a few words and figures, the same in the terminal and in the report."""

import math

import numpy as np

from data.arrays import Floats
from data.io.wording import amount
from dispatch import Outcome
from dispatch.results.revision import Revision
from dispatch.system.schedule import NOISE_MW

VERDICTS = {
    "ok": "{security} The load is served, and the schedule passed validation.",
    "shortfall": (
        "The schedule falls short. Read the shortfalls before you use it. Apart from them: {security}"
    ),
    "invalid": "The schedule failed validation. Do not use it.",
}


def judged_part(outcome: Outcome) -> Outcome:
    """The steps that a verdict is about: of a re-plan, only those that are still ahead."""
    return outcome.rest if isinstance(outcome, Revision) else outcome


def verdict(outcome: Outcome) -> str:
    """How far the day is secure. A shortfall comes before that, and an invalid schedule secures nothing."""
    return VERDICTS[outcome.status].format(security=judged_part(outcome).security.statement())


def verdict_heading(outcome: Outcome) -> str:
    """The verdict in a few words."""
    if outcome.status != "ok":
        return "Do not use this schedule" if outcome.status == "invalid" else "The day falls short"
    reaches_zero = judged_part(outcome).security.reaches_zero
    return "The day is secure" + ("" if reaches_zero else " only with enough solar output")


def risk_figures(outcome: Outcome) -> dict[str, str]:
    """The edges of the secure range where they are tightest, and the risk beyond them."""
    outcome = judged_part(outcome)
    secure, band, risk = outcome.security, outcome.band, outcome.validation.scenarios
    brightest_mw = band.upper_mw if band.clear_sky_mw is None else band.clear_sky_mw
    excess_mw = brightest_mw - secure.upper_mw

    def edge(edge_mw: Floats, gap_mw: Floats, otherwise: str) -> str:
        step = int(np.nanargmax(gap_mw))
        tightest = f"{amount(edge_mw[step], 1, 'MW')} at {band.horizon.clock(step)}"
        return tightest if gap_mw[step] > NOISE_MW else otherwise

    brightest = "the band's edge" if band.clear_sky_mw is None else "a clear sky"
    figures = {
        "Secure down to": edge(secure.lower_mw, secure.lower_mw, "no solar output"),
        "Secure up to": edge(secure.upper_mw, excess_mw, brightest),
    }
    if risk is None:
        figures["At risk without sun"] = amount(secure.summary()["sunless_at_risk_mwh"], 1, "MWh")
    else:
        # Rounded up, so that a small risk never reads as none.
        below_pct = math.ceil(100 - risk.days_above_secure_lower_pct - 1e-9)
        figures["Chance of falling below"] = amount(below_pct, 0, "%")
        figures["At risk, worst scenario"] = amount(risk.max_at_risk_mwh, 2, "MWh")
    if outcome.status == "shortfall":
        figures["Unserved load"] = amount(outcome.summary()["unserved_mwh"], 2, "MWh")
    return figures


def security_figures(outcome: Outcome) -> dict[str, str]:
    """How wide the secure range is, and how much of what it rests on is at standstill."""
    outcome = judged_part(outcome)
    secure, held_mwh = outcome.security.summary(), outcome.security.held_mwh()
    figures = {"Solar loss covered": amount(secure["towards_zero_pct"], 1, "%")}
    if outcome.band.clear_sky_mw is not None:
        figures["Solar rise covered"] = amount(secure["towards_clear_sky_pct"], 1, "%")
    for kind, label in (("reserve_up", "reserve"), ("backup_up", "backup")):
        running_mwh, still_mwh = held_mwh[f"{kind}_running_mwh"], held_mwh[f"{kind}_standstill_mwh"]
        if round(running_mwh + still_mwh, 1):
            figures[f"Running {label}"] = amount(running_mwh, 1, "MWh")
            figures[f"Standstill {label}"] = amount(still_mwh, 1, "MWh")
    return figures


def headline_figures(outcome: Outcome, step_h: float) -> dict[str, str]:
    """The day's energies, its spill and any trade."""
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
    return figures


def objective_note(outcome: Outcome) -> str:
    """What the objective is, what its bound assumes, and their values. Empty if the model states none."""
    if (objective := outcome.schedule.objective) is None:
        return ""
    decimals = 2 if objective.unit == "m" else 0
    value, bound = (amount(each, decimals, objective.unit) for each in (objective.value, objective.bound))
    has_assumptions = objective.bound is not None and objective.assumes
    assumes = f" Its bound assumes {objective.assumes}." if has_assumptions else ""
    ahead = "" if outcome.cascade.with_look_ahead is None else ", with the look-ahead"
    at_most = "" if objective.bound is None else f", of at most {bound}"
    return f"The objective is the {objective.name}{ahead}.{assumes} The schedule reaches {value}{at_most}."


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
            "Scenario days inside the band": amount(risk.days_inside_pct, 1, "%"),
            "Scenario days in the secure range": amount(risk.days_secure_pct, 1, "%"),
            "Energy at risk below it, mean": amount(risk.mean_at_risk_mwh, 2, "MWh"),
            "Energy at risk below it, worst": amount(risk.max_at_risk_mwh, 2, "MWh"),
        }
    return figures

"""A simulation in words, for the terminal, the summary and the report."""

import numpy as np

from data.io.wording import amount
from flows.simulation.result import Simulation


def figures(simulation: Simulation) -> dict[str, str]:
    totals = simulation.totals
    sales = {
        "Revenue": amount(totals.revenue_eur, 0, "EUR"),
        "Sold": amount(totals.sold_mwh, 0, "MWh"),
        "Bought": amount(totals.bought_mwh, 0, "MWh"),
    }
    secure = {}
    if (above := totals.days_above_secure_lower) is not None:
        measured = totals.days - totals.days_unmeasured
        secure["Measured days above the secure lower edge"] = f"{above:,} of {measured:,}"
    return (sales if simulation.cascade.market else {}) | {
        "Mean stored energy": f"{totals.mean_stored_gwh:,.1f} GWh",
        "Final stored energy": f"{totals.final_stored_gwh:,.1f} GWh",
        "Mean stored water": f"{totals.mean_stored_hm3:,.1f} hm³",
        "Final stored water": f"{totals.final_stored_hm3:,.1f} hm³",
        "Spill": f"{totals.spill_hm3:,.2f} hm³",
        "Unserved load": f"{totals.unserved_mwh:,.2f} MWh",
        "Curtailed solar": f"{totals.curtailed_mwh:,.2f} MWh",
        "Moved by the backup": f"{totals.backup_mwh:,.1f} MWh",
        "Moved by the last resort": f"{totals.unplanned_mwh:,.1f} MWh",
        "Violations": f"{totals.breaches:,}",
        "Days inside the band": f"{totals.days_in_band:,} of {totals.days:,}",
        "Violations on those days": f"{totals.breaches_in_band:,}",
        **secure,
    }


def shortfalls(simulation: Simulation) -> list[str]:
    """Each kind once, with its first time."""
    lines, horizon = [], simulation.cascade.horizon
    for column, what in (
        ("unserved_mw", "of load went unserved"),
        ("uncovered_up_mw", "of reserve could not be scheduled"),
        ("surplus_mw", "were made beyond the load, with no solar output left to curtail"),
    ):
        short_mw = np.hstack([day.balance[column] for day in simulation.days])
        if short_mw.any():
            lines.append(
                f"{horizon.step_h * short_mw.sum():,.2f} MWh {what}, first at "
                f"{horizon.clock(int(np.argmax(short_mw > 0)))}; balance.csv has each step."
            )
    for (plant, limit), rows in simulation.breaches_table().groupby(["plant", "limit"], sort=False):
        first = rows.iloc[0]
        lines.append(
            f"{plant} broke its {limit} on {_days(len(rows))}, by up to {rows['amount'].max():,.3g} "
            f"{first['unit']}, first on {first['date']} (worst at {first['time']})."
        )
    return lines


def warnings(simulation: Simulation) -> list[str]:
    lines, totals = list(simulation.notes), simulation.totals
    if totals.days_unmeasured:
        gaps = any(steps.any() for steps in simulation.unmeasured_series)
        what = "solar output, load or inflow" if gaps else "solar output"
        lines.append(
            f"On {_days(totals.days_unmeasured)} some or all {what} was not measured. The forecast "
            "stands in for those steps, and those days do not count as inside the band or the secure range."
        )
    if totals.days_unconverged:
        lines.append(f"On {_days(totals.days_unconverged)} the optimisation did not settle; see days.csv.")
    return lines


def _days(count: int) -> str:
    return "1 day" if count == 1 else f"{count:,} days"

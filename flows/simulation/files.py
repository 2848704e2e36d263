"""A simulation's files."""

from dataclasses import asdict
from pathlib import Path

from data.io.tables import write_json, write_table
from data.project import Project
from flows.errors import writing_to
from flows.simulation.checkpoint import FILE_NAME
from flows.simulation.result import Simulation
from flows.simulation.verdict import shortfalls, warnings


def write_simulation(folder: Path, project: Project, simulation: Simulation) -> None:
    """Write a simulation's tables, summary and report. Its checkpoint is removed last, once all are safe.

    Args:
        folder: Where the files go. It is made if it is missing.
        project: The project that was simulated, for the report's heading.
        simulation: The result of `simulate`.

    Raises:
        InputError: If the folder cannot be written.
    """
    from flows.simulation.report import write_simulation_report

    days, missed = simulation.days_table, shortfalls(simulation)
    summary = {
        "status": "shortfall" if missed else "ok",
        "policy": simulation.policy,
        "from": days["date"].iloc[0],
        "to": days["date"].iloc[-1],
        **{name: total for name, total in asdict(simulation.totals).items() if total is not None},
        "shortfalls": missed,
        "warnings": warnings(simulation),
    }
    with writing_to(folder):
        write_table(simulation.trajectories_table(), folder / "trajectories.csv")
        write_table(simulation.reservoirs_table(), folder / "reservoirs.csv")
        write_table(simulation.waterways_table(), folder / "waterways.csv")
        write_table(simulation.units_table(), folder / "units.csv")
        write_table(simulation.balance_table(), folder / "balance.csv")
        write_table(days, folder / "days.csv")
        write_table(simulation.breaches_table(), folder / "breaches.csv")
        write_simulation_report(folder / "report.html", project, simulation)
        write_json(summary, folder / "summary.json")
        (folder / FILE_NAME).unlink(missing_ok=True)

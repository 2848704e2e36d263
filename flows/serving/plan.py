"""The seasonal plan, as a flow."""

from pathlib import Path
from typing import Literal

from prefect import flow, get_run_logger

from data.project import load_project
from flows.fresh import for_years
from flows.serving.results import due_day, result_folder, show_result

Method = Literal["deterministic", "robust", "affine", "srh", "drh", "sdp"]


@flow(name="plan", persist_result=False)
def plan(
    project_path: Path,
    method: Method | None = None,
    look_back: int | Literal["auto"] | None = None,
    risk: Literal["neutral", "averse"] | None = None,
    ordered: bool | None = None,
    time_limit_s: float | None = None,
    policy: Path | None = None,
    out: Path | None = None,
) -> Path:
    """Plan a year of storage, and validate it on unseen years.

    Args:
        project_path: A project file, or a folder that holds sunweir.toml.
        method: Default: sdp, or affine where sdp cannot serve.
        look_back: How many steps of past inflow a rule sees, or auto for a sweep. Default: the project's.
        risk: Whether a rule serves the mean year or the worst. Default: the project's.
        ordered: Whether newer inflow must weigh more in a rule. Default: the project's.
        time_limit_s: For the training. Default: the project's.
        policy: The policy.npz of an earlier plan, to apply in place of training.
        out: The folder for the files. Default: a new one in the project's runs/plan.
    """
    from dispatch.seasonal import plan_year  # only this flow needs numba
    from flows.report.plan import plan_figures, plan_violations, publish_plan
    from flows.terminal import now_and_then

    project = for_years(load_project(project_path))
    folder = result_folder(project, due_day(project), out)
    result = plan_year(
        project,
        method,
        policy=policy,
        progress=now_and_then(get_run_logger().info),
        look_back=look_back,
        risk=risk,
        ordered=ordered,
        time_limit_s=time_limit_s,
    )
    publish_plan(folder, project, result)
    show_result(project, plan_figures(result), (*plan_violations(result), *result.notes), folder)
    return folder

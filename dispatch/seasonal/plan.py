"""Train a method, judge it on years that it has not seen, and set it beside perfect foresight."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from data.errors import InputError
from data.project import Project
from dispatch.seasonal.judge import Verdict, judge
from dispatch.seasonal.linear_methods import foresee
from dispatch.seasonal.methods import METHODS, WITH_LOOK_BACK, choose_method
from dispatch.seasonal.policy import Trained
from dispatch.seasonal.policy_file import read_policy
from dispatch.seasonal.progress import Watch
from dispatch.seasonal.season import Season, Years, read_season, read_years
from dispatch.seasonal.sweep import Trial, best_look_back, sweep_look_back


@dataclass(frozen=True, eq=False)
class Plan:
    """`training` is absent for a policy that was read from a file, and `sweep` empty unless τ was chosen."""

    season: Season
    method: str
    trained: Trained
    training_years: tuple[int, ...]
    training: Verdict | None
    validation: Verdict
    foresight: Verdict
    sweep: tuple[Trial, ...]
    notes: tuple[str, ...]


def plan_year(
    project: Project,
    method: str | None = None,
    *,
    policy: Path | None = None,
    progress: Callable[[str, float], object] = lambda stage, done: None,
) -> Plan:
    """`policy` names a saved policy to apply to the validation years, in place of training one.

    `progress` gets the name of a stage, and the share of it that is done.
    """
    season = read_season(project)
    watch = Watch(season.settings.time_limit_s or math.inf, progress)
    validation, sweep, notes = _years(project, "validation_years"), list[Trial](), list(season.notes)
    if policy:
        asked, (method, trained, labels), training = method, read_policy(policy, season), None
        if asked not in (None, method):
            raise InputError(f"{policy} holds a policy by {method}, not by {asked}; leave out --method")
        if set(labels) & set(validation.labels):
            notes.append(
                "These years have the numbers of the policy's training years, so they may not be unseen."
            )
    else:
        asked, method, years = method, choose_method(season, method), _years(project, "training_years")
        if asked is None and method != "sdp":
            notes.append(f"sdp cannot plan this cascade, so the method is {method}.")
        if season.settings.look_back == "auto" and method in WITH_LOOK_BACK:
            sweep = sweep_look_back(season, years, watch)
            season = season.with_settings(look_back=best_look_back(sweep))
        trained, labels = METHODS[method](season, years, watch), years.labels
        progress("Simulating", 0)
        training = judge(season, trained.policy, years)
    if watch.ran_out:
        notes.append(
            f"The time limit of {watch.limit_s:g} s cut the training short, so the policy may be poor."
        )

    # The bound is worthless unless it is solved to the end, and it is quick, so no limit applies.
    foresight = judge(season, foresee(season, validation, Watch(show=progress)), validation)
    verdict = judge(season, trained.policy, validation)
    return Plan(
        season, method, trained, labels, training, verdict, foresight, tuple(sweep), (*trained.notes, *notes)
    )


def _years(project: Project, key: str) -> Years:
    span = getattr(project.seasonal, key, None)
    if span is None:
        raise InputError(f"{project.file}: [seasonal] has no {key}; add {key} = [first, last]")
    return read_years(project, *span)

"""Train a method, evaluate it on years that it has not seen, and set it beside perfect foresight."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from pydantic import ValidationError

from data.errors import InputError
from data.io.wording import suggestion
from data.project import Project
from data.project.faults import explain
from data.project.seasonal import SeasonalSettings
from dispatch.seasonal.evaluation import Verdict, evaluate
from dispatch.seasonal.policy import Trained, Watch
from dispatch.seasonal.policy_file import read_policy
from dispatch.seasonal.rules.training import (
    Trial,
    best_look_back,
    foresee,
    sweep_look_back,
    train_affine,
    train_deterministic,
    train_robust,
    train_rolling,
)
from dispatch.seasonal.sdp.training import suits_sdp, train_sdp
from dispatch.seasonal.season import Season, Years, read_season, read_span

RULE_KEYS = ("look_back", "risk", "ordered")
METHODS: dict[str, Callable[[Season, Years, Watch], Trained]] = {
    "deterministic": train_deterministic,
    "robust": train_robust,
    "affine": train_affine,
    "srh": partial(train_rolling, dynamic=False),
    "drh": partial(train_rolling, dynamic=True),
    "sdp": train_sdp,
}
WITH_LOOK_BACK = ("affine", "srh", "drh")


@dataclass(frozen=True, eq=False)
class Plan:
    """`training` is absent for a policy that was read from a file, and `sweep` empty unless τ was chosen."""

    season: Season
    description: str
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
    **changes: object,
) -> Plan:
    """Train a policy on the training years of `project`, and evaluate it on its validation years.

    `method` is "deterministic", "robust", "affine", "srh", "drh" or "sdp". By default it is "sdp" where that
    suits the cascade, and else "affine". `policy` names a saved policy to apply in place of training one.
    `progress` gets the name of a stage, and the share of it that is done, from 0 to 1. `changes` that are
    not None replace keys of `[seasonal]`.

    Returns the policy, its water values and its revenues beside those of perfect foresight. Raises
    `InputError` for missing or contradictory input, and for a river that is no simple cascade.
    """
    changes = {key: value for key, value in changes.items() if value is not None}
    project = _changed(project, changes)
    season, validation = read_season(project), read_span(project, "validation_years")
    watch = Watch(season.settings.time_limit_s or math.inf, progress)
    asked, sweep, notes, training = method, list[Trial](), list(season.notes), None
    if policy:
        method, trained, labels = read_policy(policy, season)
        if asked not in (None, method):
            raise InputError(f"{policy} holds a policy by {method}, not by {asked}; leave out --method")
        _refuse_unused(changes, "a saved policy, which is already trained; leave it out")
        if set(labels) & set(validation.labels):
            notes.append(
                "These years have the numbers of the policy's training years, so they may not be unseen."
            )
    else:
        method, years = choose_method(season, method), read_span(project, "training_years")
        if asked is None and method != "sdp":
            notes.append(f"sdp cannot plan this cascade, so the method is {method}.")
        if method not in WITH_LOOK_BACK:
            _refuse_unused(changes, f"{method}; leave it out, or use --method affine, srh or drh")
        elif season.settings.look_back == "auto":
            half = Watch(watch.limit_s / 2, progress)  # the chosen rule must still be trained
            sweep = sweep_look_back(season, years, half)
            season = season.with_settings(look_back=best_look_back(sweep))
            if half.ran_out:
                notes.append(f"The time limit ended the sweep at a look-back of {sweep[-1].look_back}.")
        trained, labels = METHODS[method](season, years, watch), years.labels
        progress("Simulating", 0)
        training = evaluate(season, trained.policy, years)
    if watch.ran_out:
        notes.append(
            f"The time limit of {watch.limit_s:g} s cut the training short, so the policy and its water "
            "values may be poor."
        )

    # The bound is worthless unless it is solved to the end, and it is quick, so no limit applies.
    foresight = evaluate(season, foresee(season, validation, Watch(show=progress)), validation)
    verdict = evaluate(season, trained.policy, validation)
    if verdict.revenue_eur.mean() > foresight.revenue_eur.mean() + 1e-4 * abs(foresight.revenue_eur.mean()):
        notes.append("The policy earned more than foresight, which is a local optimum and here no bound.")
    return Plan(
        season=season,
        description=project.description,
        method=method,
        trained=trained,
        training_years=labels,
        training=training,
        validation=verdict,
        foresight=foresight,
        sweep=tuple(sweep),
        notes=(*trained.notes, *notes),
    )


def describe_season(project: Project) -> list[str]:
    """Read all that a plan needs, and say what was understood."""
    season = read_season(project)
    steps, hm3 = len(season.price_eur_mwh), season.cascade.horizon.hm3_per_m3s
    lines = [f"Plan: {steps:,} steps of {season.settings.step_hours} h, by {choose_method(season, None)}"]
    for key in ("training_years", "validation_years"):
        if getattr(season.settings, key) is None:
            lines.append(f"  {key}: not given, and a plan needs them")
            continue
        years = read_span(project, key)
        total_hm3 = hm3 * years.inflow_m3s.sum(axis=(1, 2))
        lines.append(
            f"  {key}: {years.labels[0]} to {years.labels[-1]}, "
            f"with {total_hm3.min():,.1f} to {total_hm3.max():,.1f} hm³ of inflow a year"
        )
    return lines + [f"  Note: {note}" for note in season.notes]


def _changed(project: Project, changes: dict[str, object]) -> Project:
    stated = (project.seasonal or SeasonalSettings()).model_dump()
    try:
        return project.model_copy(update={"seasonal": SeasonalSettings.model_validate(stated | changes)})
    except ValidationError as error:
        raise InputError("\n".join(explain(error, {}))) from None


def _refuse_unused(changes: dict[str, object], why: str) -> None:
    for key in RULE_KEYS:
        if key in changes:
            raise InputError(f"--{key.replace('_', '-')} has no effect on {why}")


def choose_method(season: Season, method: str | None) -> str:
    """By default `sdp`, which does best in cross-validation, or `affine` where its grid cannot serve."""
    if method is None:
        return "sdp" if suits_sdp(season.cascade) else "affine"
    if method not in METHODS:
        raise InputError(f'there is no planning method "{method}"; {suggestion(method, METHODS)}')
    return method

"""What the thesis says of its tables, put to ours."""

from collections.abc import Iterator

import pandas as pd

from flows.studies.findings import Finding

TIE = 1e-4
"""Of a revenue. The true-head methods stop at gains of this size, so a smaller difference says nothing."""


def by_tau(rows: pd.DataFrame, figure: str) -> pd.DataFrame:
    """(τ, models): a figure of Tables 4.2 and 4.3."""
    return rows[rows["table"].isin(["4.2", "4.3"])].pivot(index="tau", columns="model", values=figure)


def judge_claims(rows: pd.DataFrame) -> tuple[Finding, ...]:
    by_model = {table: rows[rows["table"] == table].set_index("model") for table in ("3.2", "4.4", "4.5")}
    objective_eur, violations = by_tau(rows, "objective_eur"), by_tau(rows, "violations")
    return (
        _rules_beat_sdp(by_model["3.2"]["mean_eur"]),
        _look_back_pays(objective_eur["RN"]),
        _worst_year_stays(objective_eur["RA"]),
        _violations_grow(violations),
        _ordering_helps(violations),
        _rolling_beats_whole_year(by_model["4.4"]["objective_eur"]),
        _dynamic_beats_simple(by_model["4.4"]),
        *_true_head(by_model["4.5"]),
    )


def _rules_beat_sdp(mean_eur: pd.Series) -> Finding:
    sdp_eur = mean_eur.filter(like="SDP").max()
    return Finding(
        "Table 3.2: both affine rules earn more than dynamic programming.",
        _exceeds(mean_eur["RA"], sdp_eur) and _exceeds(mean_eur["RN"], sdp_eur),
        f"Mean revenue in the validation years: {_listed(mean_eur)}.",
    )


def _look_back_pays(objective_eur: pd.Series) -> Finding:
    falls = objective_eur.pct_change() < -TIE
    return Finding(
        "Table 4.2: the risk-neutral objective rises with τ.",
        _exceeds(objective_eur.iloc[-1], objective_eur.iloc[0]) and not falls.any(),
        _from_to(objective_eur),
    )


def _worst_year_stays(objective_eur: pd.Series) -> Finding:
    return Finding(
        "Table 4.3: the risk-averse objective is the same for every τ.",
        not _exceeds(objective_eur.max(), objective_eur.min()),
        _from_to(objective_eur),
    )


def _violations_grow(violations: pd.DataFrame) -> Finding:
    first, last = violations.iloc[0], violations.iloc[-1]
    return Finding(
        "Tables 4.2 and 4.3: a longer look-back breaks more limits in unseen years.",
        all(last[model] > first[model] for model in ("RN", "RA")),
        f"From τ = {first.name:g} to {last.name:g}, violations go "
        + " and ".join(f"from {first[model]:,} to {last[model]:,} for {model}" for model in ("RN", "RA"))
        + ".",
    )


def _ordering_helps(violations: pd.DataFrame) -> Finding:
    fewer = {model: violations[f"{model} ordered"] < violations[model] for model in ("RN", "RA")}
    return Finding(
        "Tables 4.2 and 4.3: ordering the coefficients lowers the violations.",
        all(cases.all() for cases in fewer.values()),
        f"Of {len(violations)} values of τ, it does for {fewer['RN'].sum()} with RN and for "
        f"{fewer['RA'].sum()} with RA.",
    )


def _rolling_beats_whole_year(objective_eur: pd.Series) -> Finding:
    return Finding(
        "Table 4.4: both rolling horizons beat solving the whole year at once.",
        all(_exceeds(objective_eur[model], objective_eur["RA whole year"]) for model in ("RA SRH", "RA DRH")),
        f"Objectives: {_listed(objective_eur)}. All three are local optima.",
    )


def _dynamic_beats_simple(table: pd.DataFrame) -> Finding:
    (more, revenues), (fewer, counts) = (
        ask(table, "RA DRH", "RA SRH") for ask in (_earns_more, _breaks_fewer)
    )
    claim = "Table 4.4: DRH earns more than SRH, with fewer violations."
    return Finding(claim, more and fewer, f"{revenues} {counts}")


def _true_head(table: pd.DataFrame) -> Iterator[Finding]:
    for claim, ask in (("earns more", _earns_more), ("has fewer violations", _breaks_fewer)):
        holds, evidence = zip(*(ask(table, f"{model} DRH", model) for model in ("RA", "RN")), strict=True)
        yield Finding(f"Table 4.5: a plan with the variable head {claim}.", all(holds), " ".join(evidence))


def _earns_more(table: pd.DataFrame, model: str, other: str) -> tuple[bool, str]:
    """In the validation years, where all are judged at the true head."""
    eur, other_eur = table["mean_eur"][[model, other]]
    return _exceeds(
        eur, other_eur
    ), f"In validation {model} earns {eur / other_eur - 1:+z.2%} against {other}."


def _breaks_fewer(table: pd.DataFrame, model: str, other: str) -> tuple[bool, str]:
    count, other_count = table["violations"][[model, other]]
    return count < other_count, f"{model} has {count:,} violations, and {other} {other_count:,}."


def _exceeds(eur: float, other_eur: float) -> bool:
    return bool(eur - other_eur > TIE * abs(other_eur))


def _from_to(eur: pd.Series) -> str:
    return f"The objective, for {_listed(eur.rename('τ = {:g}'.format))}."


def _listed(eur: pd.Series) -> str:
    return "; ".join(f"{label}: {value / 1e6:.3f}" for label, value in eur.items()) + " million EUR"

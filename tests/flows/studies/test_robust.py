"""The studies `robust` and `cascade`, in their quick setting."""

import numpy as np
import pandas as pd
import pytest

from flows.studies import cascade as cascade_study
from flows.studies import run_study
from flows.studies.files import write_study
from flows.studies.findings import Setting
from flows.studies.robust import experiments
from flows.studies.seven_forks import SEASONS, season_days, seven_forks
from tests.dispatch.cascades import UNIT_HEAD_M, case, plant

pytestmark = pytest.mark.xdist_group("study_robust")
QUICK = Setting(quick=True)


@pytest.fixture(scope="module")
def robust():
    return run_study("robust", QUICK)


def test_the_sums_of_heads_are_those_of_an_independent_prototype(robust):
    theirs = robust.table("replayed").query("model == 'mccormick-robust'")
    assert theirs["head_sum_m"].tolist() == pytest.approx(
        [10736.1, 10735.8, 10720.5, 10689.7, 10578.9], abs=0.1
    )
    prices_pct = robust.table("table_ii")["price_pct"]
    assert prices_pct.is_monotonic_increasing
    assert 1 < prices_pct.iloc[-1] < 2


def test_only_the_exact_model_passes_the_replay_and_the_findings_say_so(robust, tmp_path):
    replayed = robust.table("replayed")
    assert (replayed["valid"] == (replayed["model"] == "exact")).all()
    assert [bool(finding.holds) for finding in robust.findings[:3]] == [True, False, False]
    write_study("robust", QUICK, robust, tmp_path)
    assert "10,515.000" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_seed_chooses_a_day_in_each_season(robust):
    dates = robust.table("table_iii").groupby("season")["date"].first()
    assert all(int(dates[season][5:7]) in months for season, months in SEASONS.items())

    def drawn(seed):
        days = season_days(seven_forks(), np.random.default_rng(seed))
        return [cascade.horizon.times[0] for cascade, _ in days.values()]

    assert drawn(1) == drawn(1) != drawn(2)


def test_each_ideal_solve_answers_its_own_sun():
    sloped = plant(head_curve=[[0, UNIT_HEAD_M], [100, 2 * UNIT_HEAD_M]])
    cascade, band = case([sloped], 80, 20, 10, 10, steps=1)
    heads_m = experiments.ideal_head_sums_m(cascade, band, 5, np.random.default_rng(3))
    discharge_m3s = (80 - np.random.default_rng(3).uniform(10, 30, 5)) / 2
    assert heads_m == pytest.approx(UNIT_HEAD_M * (1.5 - 0.0036 * discharge_m3s / 100), abs=1e-7)


def test_the_cascade_study_starts_from_the_papers_volumes(tmp_path):
    told = []
    study = run_study("cascade", Setting(quick=True, progress=lambda *parts: told.append(parts)))
    assert told == [(done, 12) for done in range(1, 13)]
    storage, operation = (study.table(name).set_index("method") for name in ("storage", "operation"))
    assert storage["water_hm3"].tolist() == pytest.approx([1173 + 118 + 13 + 4 + 420] * 4, rel=0.01)
    assert storage.loc["mccormick", "paper_water_gain_pct"] == pytest.approx(3.19, abs=0.01)
    assert (
        operation.loc["exact", "max_power_error_mw"] < 0.01 < operation.loc["mccormick", "max_power_error_mw"]
    )
    assert operation.loc["exact", "gitaru_mean_head_m"] > operation.loc["proportional", "gitaru_mean_head_m"]
    write_study("cascade", QUICK, study, tmp_path)
    assert "2,070.0" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("gain_pct", "holds"), [(4.6, False), (5, True)])
def test_a_gain_in_energy_is_not_rounded_up_to_the_papers(gain_pct, holds):
    others = "water_gain_pct paper_water_gain_pct unserved_mwh gitaru_mean_head_m max_power_error_mw"
    figures = dict.fromkeys(others.split(), 1) | {"energy_gain_pct": gain_pct, "paper_energy_gain_pct": 5}
    finding = cascade_study._findings(pd.DataFrame(figures, index=list(cascade_study.METHODS)))[1]
    assert ("5% or more" in finding.claim, finding.holds) == (True, holds)

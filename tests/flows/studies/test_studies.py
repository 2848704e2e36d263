"""The study command, and the studies `pumped`, `clustering` and `seasonal`."""

import json
import sys
from dataclasses import replace
from types import SimpleNamespace
from typing import get_args

import numpy as np
import pandas as pd
import pytest

from data.examples import example_folder
from data.io.tables import write_table
from flows.studies import STUDIES, clustering, run_study, seasonal
from flows.studies import pumped as pumped
from flows.studies import pumped as pumped_claims
from flows.studies.findings import Finding, Setting, Study, Table
from flows.studies.seasonal.experiments import FIGURES, Scheme, thesis_rows, upper_basin

MADE_UP = Study(
    "A <b>title</b>",
    "nobody",
    (Finding("One is more.", np.False_, "It is not."),),
    ("All made up.",),
    (Table("sums", "Sums", "Of heads.", pd.DataFrame({"paper_m": [np.nan], "ours_m": [1234.5678]})),),
)


def holding(findings):
    return [finding.holds for finding in findings]


@pytest.fixture
def made_up(monkeypatch):
    """Stands in for `pumped`, and keeps the settings that it is given."""
    settings = []
    module = SimpleNamespace(run=lambda setting: settings.append(setting) or MADE_UP)
    monkeypatch.setitem(sys.modules, "flows.studies.pumped", module)
    return settings


def test_the_command_writes_tables_a_summary_and_a_report(sunweir, made_up, tmp_path):
    ended = sunweir("study", "pumped", "--quick", "--seed", 7, "--out", tmp_path)
    assert ended.code == 0
    assert "Does not hold: One is more." in ended.out
    assert [(setting.quick, setting.seed) for setting in made_up] == [(True, 7)]
    assert (tmp_path / "sums.csv").read_text() == "paper_m,ours_m\n,1234.5678\n"
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["findings"] == [{"claim": "One is more.", "holds": False, "evidence": "It is not."}]
    page = (tmp_path / "report.html").read_text()
    assert all(
        text in page
        for text in ("A &lt;b&gt;title", ">ours, m<", ">1,234.57<", "All made up.", "quick setting")
    )


def test_bad_arguments_are_refused_before_any_work(sunweir, made_up, tmp_path):
    (tmp_path / "file").touch()
    for arguments, fix in (
        (("pump", "--out", tmp_path), "choose one of robust, clustering"),
        (("pumped", "--seed", -1, "--out", tmp_path), "--seed"),
        (("pumped", "--out", tmp_path / "file"), "a folder that you can write to"),
    ):
        ended = sunweir("study", *arguments)
        assert (ended.code, fix in ended.err) == (2, True)
    assert not made_up


def test_the_flow_offers_every_study():
    from flows.serving.study import Name

    assert get_args(Name) == STUDIES


@pytest.mark.parametrize("model", ["linear-pumped", "linear-pumped-robust"])
def test_a_pumped_schedule_that_fails_the_replay_is_written(sunweir, tmp_path, model):
    write_table(pumped.Day.of_example().band(10).table(), band := tmp_path / "band.csv")
    project = example_folder("pumped")
    ended = sunweir("dispatch", project, "--forecast", band, "--model", model, "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (ended.code, summary["status"]) == (3, "invalid")
    assert f"{summary['max_power_error_mw']:.2f} MW" in ended.out + ended.err
    assert len(pd.read_csv(tmp_path / "schedule.csv")) == 48


def test_the_ideal_case_follows_the_seed():
    day, seen = pumped.Day.of_example(), []
    setting = Setting(seed=1, progress=lambda *parts: seen.append(parts))
    first, again, other = (pumped.ideal_head_sums_m(day, 1, s) for s in (setting, setting, Setting(seed=2)))
    assert first.equals(again)
    assert abs(first - other).to_numpy().min() > 0.01
    assert seen == [(1, 1)] * 2


def test_the_pumped_paper_s_own_figures_give_its_prices_and_its_claims():
    paper = pumped.PAPER
    schedules = {theta: SimpleNamespace(head_sum_m=m) for theta, m in paper["paper_robust_m"].items()}
    ideal_m = pd.DataFrame([4094.5 + side * paper["paper_ideal_std_m"] for side in (-1, 0, 1)])
    table, replays = pumped.table_two(schedules, ideal_m), pd.DataFrame({"loss_to_no_band_pct": [0]})
    assert table["price_pct"].tolist() == pytest.approx([0.07, 0.2, 0.4], abs=0.025)
    assert table["ideal_std_m"].tolist() == pytest.approx([1.0293, 2.0357, 2.9376])
    for claimed, holds in ((table, True), (table[::-1], False)):
        assert pumped_claims.price_rises(claimed, replays).holds is holds
        assert pumped_claims.spread_grows(claimed).holds is holds


def test_the_clustering_claims_follow_the_scores():
    rows = [
        (pair, clusters, 0.5 - 0.1 * rank + 0.01 * clusters, 30 - clusters)
        for rank, pair in enumerate(clustering.PAIRS)
        for clusters in (3, 4)
    ]
    scores = pd.DataFrame(rows, columns=["pair", "clusters", "silhouette", "width_mw"])
    assert holding(clustering.judge_claims(scores)) == [True] * 4
    for column, holds in (
        ("silhouette", [False, False, True, False]),
        ("width_mw", [True, True, False, False]),
    ):
        assert holding(clustering.judge_claims(scores.assign(**{column: -scores[column]}))) == holds


def test_the_thesis_s_own_figures_bear_out_its_claims_and_their_mirror_does_not():
    rows = thesis_rows(quick=False)
    rows = rows.assign(**{figure: rows[f"paper_{figure}"] for figure in FIGURES})
    rows["mean_eur"] = rows["mean_eur"].fillna(rows["objective_eur"])  # two tables print no validation
    assert holding(seasonal.judge_claims(rows)) == [True] * 9
    mirror = rows.assign(**{figure: -rows[figure] for figure in FIGURES})
    assert holding(seasonal.judge_claims(mirror)) == [False, False, True, *[False] * 6]


def test_a_seasonal_row_sets_the_risk_and_the_look_back():
    scheme = Scheme.of(upper_basin(seasonal.experiments.example(quick=True)))
    scheme = replace(scheme, training=scheme.training.only(range(4)))
    averse, short, long = (
        scheme.measure(*row)["objective_eur"] for row in (("RA", 2), ("RN", 2), ("RN", 30))
    )
    assert averse < short < long


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "rows"), [("pumped", [3, 5]), ("clustering", [4, 8]), ("seasonal", [5, 6, 6, 3, 4])]
)
def test_a_quick_study_fills_its_tables(name, rows):
    seen = []
    study = run_study(name, Setting(quick=True, progress=lambda *parts: seen.append(parts)))
    assert [len(table.frame) for table in study.tables] == rows
    assert not any(
        table.frame.filter(regex="^(?!paper_|tau)").isna().any(axis=None) for table in study.tables
    )
    assert seen == [(done, len(seen)) for done in range(1, len(seen) + 1)]

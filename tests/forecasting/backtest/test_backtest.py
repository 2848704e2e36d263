"""The backtest's loop: what a method may see, and what is scored."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from data.project import ForecastSettings
from forecasting import History, forecast_day, read_history
from forecasting.backtest import backtest, summarise
from forecasting.backtest.archive import build_archive, read_sites
from forecasting.backtest.replay import Forecaster
from forecasting.methods.registry import METHODS
from forecasting.solar.clock import SolarClock
from tests.forecasting.synthetic import DENVER, cloudy_output, day, project_of

FIRST, CHANGED, LAST = day("2021-04-20"), day("2021-04-22"), day("2021-04-25")
CHANGES = {
    "halved": lambda later: later / 2,
    "stuck": lambda later: 30.0,
    "dead": lambda later: 0.0,
    "huge": lambda later: later.mask((later.index.hour == 15) & (later.index.day < 24), 1e6),
    "missing": lambda later: np.nan,
}


@pytest.fixture(scope="module")
def output():
    return cloudy_output(DENVER, "2021-01-01", "2021-04-26")


@pytest.mark.parametrize("method", METHODS)
def test_later_measurements_change_no_earlier_forecast(tmp_path, method):
    def forecasts(values):
        project = project_of(tmp_path, DENVER, values, forecast={"issue_hour": 9})
        table = backtest(project, FIRST, day("2021-04-28"), method).table().drop(columns="observed_mw")
        earlier = table["time"].str[:10] <= CHANGED.isoformat()
        return table[earlier], table[~earlier]

    output = cloudy_output(DENVER, "2021-03-18", "2021-04-29")  # so short that it is trained on twice
    cut = pd.Timestamp(CHANGED, tz=DENVER.timezone) - pd.Timedelta(hours=15)
    # A dead morning, which the afternoon may or may not show to be a dead day.
    output = output.mask((output.index >= cut.normalize()) & (output.index < cut), 0)
    earlier, later = forecasts(output)
    noticed = False
    for name, change in CHANGES.items():
        changed = output.copy()
        changed[cut:] = change(output[cut:])
        changed_earlier, changed_later = forecasts(changed)
        assert changed_earlier.equals(earlier), name
        noticed |= not changed_later.equals(later)
    assert noticed


@pytest.mark.parametrize("issue_hour", [0, 9, 13, 24])
def test_each_day_knows_what_a_file_that_ended_then_would_tell(tmp_path, output, issue_hour):
    output = output.copy()
    output["2021-04-19 00:00":"2021-04-19 12:00"] = 0.0
    output["2021-04-20 06:00":"2021-04-21 23:00"] = 30.0
    output["2021-04-22 00:00"] = 90.0  # after local midnight, but in the stuck solar day
    output["2021-04-23":"2021-04-23"] = 0.0
    project = project_of(tmp_path, DENVER, output, forecast={"issue_hour": issue_hour})
    days = list(pd.date_range(FIRST, LAST).date)
    archive = build_archive(project, read_sites(project), days)
    for date in days:
        np.testing.assert_array_equal(
            archive.known_for(date).output_mw, read_history(project, date).output_mw
        )


@pytest.mark.parametrize("method", METHODS)
def test_a_day_of_training_is_what_forecast_gives(tmp_path, output, method):
    project = project_of(tmp_path, DENVER, output, forecast={"issue_hour": 12})
    table = backtest(project, FIRST, LAST, method).table().drop(columns="observed_mw")
    pd.testing.assert_frame_equal(table[:24], forecast_day(project, FIRST, method).band.table())


def test_a_method_is_handed_nothing_from_after_the_issue(tmp_path, output, monkeypatch):
    seen = []

    class Spy:
        def __init__(self, history, settings):
            seen.append(history)
            self.model = METHODS["climatology"](history, settings)

        def issue(self, history, day):
            seen.append(history)
            return self.model.issue(history, day)

    monkeypatch.setitem(METHODS, "spy", Spy)
    project = project_of(tmp_path, DENVER, output, forecast={"issue_hour": 12})
    backtest(project, FIRST, day("2021-04-21"), "spy")
    noons = [pd.Timestamp(f"2021-04-{date} 12:00", tz=DENVER.timezone) for date in (19, 19, 20)]
    assert [history.known_until for history in seen] == noons
    assert all(history.output_mw.base is None for history in seen)  # no view of the whole


def test_every_step_is_there_with_what_the_meter_read(tmp_path, output):
    output = output.copy()
    output["2021-03-16":"2021-03-25"] = np.nan
    output["2021-04-01":"2021-04-01"] = 30.0  # stuck, and so left out of training
    output["2021-04-02 12:00"] = 120.0  # above capacity
    calls = []
    project = project_of(tmp_path, DENVER, output)
    result = backtest(project, day("2021-03-10"), None, "persistence", lambda *call: calls.append(call))
    table, measured = result.table(), output["2021-03-10":]
    assert list(table["time"]) == [time.isoformat() for time in measured.index]
    np.testing.assert_allclose(table["observed_mw"], measured)
    assert table.drop(columns="observed_mw").notna().all(axis=None)
    assert calls == [(done, 47) for done in range(1, 48)]


def test_training_is_frequent_while_the_history_is_short(tmp_path):
    project = project_of(tmp_path, DENVER, cloudy_output(DENVER, "2019-10-01", "2021-12-05"))
    young = backtest(project, day("2019-11-05"), day("2019-11-20"), "climatology").trained_for
    assert [(after - young[0]).days for after in young[:2]] == pytest.approx([0, 7], abs=1)  # 35 days / 5
    old = backtest(project, day("2021-08-01"), None, "climatology").trained_for
    assert old == (day("2021-08-01"), day("2021-08-01") + dt.timedelta(days=120))


def test_a_long_history_must_grow_by_a_twentieth_first():
    clock, forecaster = (
        SolarClock(pd.Timestamp("2001-01-01", tz="UTC"), 60),
        Forecaster("climatology", ForecastSettings()),
    )
    for days in (4000, 4150, 4200, 4201):
        known = History(clock, np.ones((days, 24)), np.ones((366, 24)), 1, "UTC", "pv")
        forecaster.issue(known, day("2001-01-01") + dt.timedelta(days=days))
    assert [(date - day("2001-01-01")).days for date in forecaster.trained_for] == [4000, 4201]


def test_hours_and_seasons_add_up_to_the_whole(tmp_path, output):
    project = project_of(tmp_path, DENVER, output)
    summary = summarise(backtest(project, day("2021-02-20"), day("2021-03-10"), "persistence"))
    assert list(summary.by_season) == ["Dec-Feb", "Mar-May"]
    assert summary.by_hour["12:00"].own.steps == 19
    assert "02:00" not in summary.by_hour
    whole = summary.overall.own
    for parts in (summary.by_hour, summary.by_season):
        total_mw = sum(part.own.steps * part.own.pinball_mw for part in parts.values())
        assert total_mw == pytest.approx(whole.steps * whole.pinball_mw)
    # The days are independent, so yesterday is a worse guide than the season.
    assert summary.overall.pinball_skill_pct("climatology") < 0

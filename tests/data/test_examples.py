import datetime as dt

import numpy as np
import pytest

from data.band import Band
from data.errors import InputError
from data.examples import EXAMPLES, example_folder, init_project
from data.horizon import Horizon
from data.project import load_project
from data.project.check import describe_project
from data.series import Quantity, read_series, values_on
from dispatch import dispatch_day


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_new_project_has_its_own_data_and_credits(tmp_path, name):
    project = load_project(init_project(tmp_path / "new" / "river", name))
    history = (project.solar[0].history if project.solar else project.plants[0].inflow_m3s).path
    assert history.parent == tmp_path / "new" / "river"
    assert history.is_file()
    assert history.with_name("CREDITS.md").is_file()
    assert "assumed" in project.description


def test_init_changes_nothing_if_a_name_is_taken(write, tmp_path):
    mine = write("mine", "sunweir.toml")
    with pytest.raises(InputError, match=r"already has sunweir\.toml"):
        init_project(tmp_path)
    with pytest.raises(InputError, match="choose a folder"):
        init_project(mine)
    assert list(tmp_path.iterdir()) == [mine]
    assert mine.read_text() == "mine"


def test_an_unknown_example_lists_the_known():
    with pytest.raises(InputError, match="seven-forks"):
        example_folder("nile")


def test_the_examples_sun_keeps_its_hour_through_daylight_saving():
    project = load_project(example_folder())
    power_mw = read_series(project.solar[0].history, project.timezone, (Quantity.POWER,)).values.dropna()
    assert 65 < power_mw.max() <= 70

    def middle_of_day_h(months):
        season = power_mw[power_mw.index.month.isin(months)]
        return ((season.index.tz_convert("Etc/GMT+7").hour + 0.5) * season).sum() / season.sum()

    # The source's stamps would put summer about an hour later than winter.
    assert middle_of_day_h([4, 10]) == pytest.approx(middle_of_day_h([12, 1]), abs=0.5)


@pytest.mark.parametrize("name", ["seven-forks", "pumped", "waitaki", "iguacu"])
def test_a_daily_example_covers_the_days_that_a_schedule_asks_for(name):
    project = load_project(example_folder(name))
    horizon = project.horizon(dt.date(2050, 12, 30))
    assert values_on(project.network.reservoirs[0].inflow_m3s, horizon, Quantity.FLOW, "inflow").min() > 0


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_checked_without_a_warning(name):
    assert not [line for line in describe_project(load_project(example_folder(name))) if "Warning" in line]


def test_a_year_of_the_waitakis_water_and_solar_output_meets_its_load():
    project = load_project(example_folder("waitaki"))

    def mean(source, quantity):
        return read_series(source, project.timezone, (quantity,)).values["2024":"2024"].mean()

    # The sums of the stations' MW per m³/s from each lake to the sea
    mw_per_m3s = {"Tekapo": 4.0719, "Pukaki": 2.6105, "Ohau": 2.6105, "Benmore": 1.3098}
    mw_per_m3s |= {"Aviemore": 0.4943, "Waitaki": 0.1668}
    inflows = [part.inflow_m3s for part in project.reservoirs if part.inflow_m3s]
    hydro_mw = sum(mw_per_m3s[source.column] * mean(source, Quantity.FLOW) for source in inflows)
    solar_mw = mean(project.solar[0].history, Quantity.POWER)
    assert hydro_mw + solar_mw == pytest.approx(sum(project.load_mw) / 24, rel=0.02)


def test_a_year_of_the_iguacus_water_and_solar_output_meets_its_load():
    project = load_project(example_folder("iguacu"))

    def mean(source, quantity):
        return read_series(source, project.timezone, (quantity,)).values["2024":"2024"].mean()

    # The sums of the net heads at the start, from each lake down. The Jordão's water takes the tunnel.
    heads_m = [558, 466, 374, 504, 374, 261, 154, 82, 16]
    inflows_m3s = [mean(part.inflow_m3s, Quantity.FLOW) for part in project.reservoirs]
    hydro_mw = 9.81e-3 * 0.9 * np.dot(heads_m, inflows_m3s)
    solar_mw = mean(project.solar[0].history, Quantity.POWER)
    assert hydro_mw + solar_mw == pytest.approx(sum(project.load_mw) / 24, rel=0.05)


def test_the_iguacus_units_serve_the_load_and_hold_reserve_for_a_band():
    project = load_project(example_folder("iguacu"))
    horizon, solar_mw = Horizon(project.horizon(project.day()).times[10:13], 60), np.full(3, 400.0)
    outcome = dispatch_day(project, Band(horizon, solar_mw, solar_mw - 150, solar_mw + 100))
    assert outcome.status == "ok"
    assert outcome.parts.on.shape == (29, 3)
    assert outcome.parts.reserve_up_mw.sum(axis=0) == pytest.approx(150, abs=0.01)

import datetime as dt

import pytest

from data.errors import InputError
from data.examples import EXAMPLES, example_folder, init_project
from data.project import load_project
from data.series import Quantity, read_series, values_on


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


@pytest.mark.parametrize("name", ["seven-forks", "pumped"])
def test_a_daily_example_covers_the_days_that_a_schedule_asks_for(name):
    project = load_project(example_folder(name))
    horizon = project.horizon(dt.date(2050, 12, 30))
    assert values_on(project.plants[0].inflow_m3s, horizon, Quantity.FLOW, "inflow_m3s").min() > 0

"""Set-points from a measurement, against hand calculations."""

import datetime as dt

import pytest

from data.errors import InputError
from data.horizon import Horizon
from dispatch import set_points, validate
from dispatch.results.outcome import conclude
from dispatch.results.run_files import step_at
from flows.cli import main
from tests.dispatch.by_hand import FLAT_M, changed, pumping_day, steady_day

PROJECT = f"""timezone = "Africa/Nairobi"
load_mw = 70
[[plant]]
name = "A"
efficiency = 1
max_power_mw = 100
max_discharge_m3s = 200
head_curve = [[0, {FLAT_M}], [10, {FLAT_M}]]
initial_volume_hm3 = 5
"""


def test_the_rule_answers_the_net_error():
    cascade, band, schedule = steady_day()
    day = changed(cascade, load_band_mw=3), band, changed(schedule, reserve_up_mw=13, reserve_down_mw=8)
    points = set_points(*day, 1, solar_mw=11, load_mw=72)
    assert (points.power_mw.item(), points.discharge_m3s.item(), points.unserved_mw) == pytest.approx(
        (61, 61, 0)
    )
    with pytest.raises(InputError, match="finite"):
        set_points(*day, 1, float("nan"))


@pytest.mark.parametrize(("solar_mw", "power_mw", "unserved_mw"), [(15, 55, 3), (22, 50, 1), (25, 48, 0)])
def test_extra_sun_serves_unserved_load_before_hydro_gives_way(solar_mw, power_mw, unserved_mw):
    cascade, band, schedule = steady_day()  # 50 MW of hydro and 20 of sun
    day = changed(cascade, load_mw=73), band, changed(schedule, unserved_mw=3)
    points = set_points(*day, 1, solar_mw)
    assert (points.power_mw.item(), points.unserved_mw) == pytest.approx((power_mw, unserved_mw))


def test_no_more_is_ordered_than_is_available_now():
    cascade, band, schedule = steady_day()  # 50 MW of hydro and 20 of sun
    points = set_points(changed(cascade, available_mw=33), band, schedule, 1, solar_mw=20)
    assert (points.power_mw.item(), points.unserved_mw) == pytest.approx((33, 17))


def test_a_meter_that_reads_a_little_below_zero_means_no_sun():
    assert set_points(*steady_day(), 0, -0.05).power_mw.item() == pytest.approx(70)
    with pytest.raises(InputError, match="0 or more"):
        set_points(*steady_day(), 0, -5)


def test_a_pump_takes_more_sun_up_to_its_rating():
    points = set_points(*pumping_day(), 0, 32)
    assert (points.pump_mw[0], points.pump_m3s[0], points.curtailed_mw) == pytest.approx((20, 16, 2))


def test_a_time_names_one_step_or_is_refused():
    horizon = Horizon.of_days(dt.date(2024, 10, 27), "Europe/Paris", 60)
    times = ["1:59", "2024-10-27T02:30+01:00", "2024-10-27 03:00"]
    assert [step_at(horizon, time) for time in times] == [1, 3, 4]
    for time, message in [
        ("02:30", "more than once"),
        ("25:00", "not a time"),
        ("2024-10-28T00:00", "not in"),
    ]:
        with pytest.raises(InputError, match=message):
            step_at(horizon, time)


@pytest.mark.parametrize(
    ("name", "solar_mw", "code", "text"),
    [
        ("A", "16", 0, "54.00 MW"),
        ("A", "76", 0, "Curtail 6.00 MW"),
        ("A", "6", 0, "64.00 MW"),
        ("B", "16", 2, "is not a plant of the project"),
    ],
)
def test_the_command_reads_a_run(tmp_path, capsys, name, solar_mw, code, text):
    day = steady_day()
    conclude(*day, validate(*day)).write(tmp_path)
    (tmp_path / "sunweir.toml").write_text(PROJECT.replace('"A"', f'"{name}"'))
    with pytest.raises(SystemExit) as stop:
        main(["setpoints", str(tmp_path), str(tmp_path), "--time", "01:20", "--solar-mw", solar_mw])
    assert text in "".join(capsys.readouterr())
    assert stop.value.code == code

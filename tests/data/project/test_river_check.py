import pytest

from data.errors import InputError
from data.project import SeriesFile
from data.project.check import describe_project
from data.project.drawing import draw_river, layout
from data.series import Quantity, read_series
from tests.data.project.rivers import PLANT, adding, load_river, random_network

LAKE = 'name = "Lake"'


def test_the_drawing_shows_where_each_way_leads(tmp_path):
    more = PLANT + '[[waterway]]\nname = "Tunnel"\nfrom = "Top"\nto = "Pond"\ndelay_h = 1.5'
    assert draw_river(load_river(tmp_path, more=more).network) == [
        "●    Top",
        '├─╮    waterway "Tunnel" → Pond, after 1.5 h',
        "│ │    → Lake",
        "● │  Lake",
        '├─┤    station "Upper" → Pond',
        '╰─┤    spillway "Crest" → Pond',
        "  ●  Pond",
        '  ▽    station "Lower" → out of the system',
        '  ▽    spillway "Gate" → out of the system',
    ]


def test_in_a_layout_water_runs_down_and_through_no_other_reservoir():
    for network in map(random_network, range(100)):
        places = layout(network)
        assert sorted(place.rank for place in places) == list(range(len(places)))
        for link in network.links:
            if link.target is not None:
                (top, _), (bottom, column) = places[link.source], places[link.target]
                assert top < bottom
                assert not any((rank, column) in places for rank in range(top + 1, bottom))
        assert len(draw_river(network)) == len(places) + len(network.links)


def test_check_describes_each_part(tmp_path):
    lines = describe_project(load_river(tmp_path, adding({LAKE: "min_level_masl = 152"})))
    assert {
        "Reservoir Lake: 0 hm³ (150.00 m) to 20 hm³ (164.00 m)",
        "  starts at 7.2 hm³ (156.00 m)",
        "  min_level_masl: 152 m above sea",
        "Station Upper: 60 MW, 100 m³/s, head 48 to 70 m",
        "  units G 1 to G 2, each: 0 to 30 MW, 0 to 50 m³/s",
        "Station Lower: 20 MW, 80 m³/s, no head is known",
        "Spillway Crest: passes exactly 0 to 200 m³/s, by level",
    } <= set(lines)


def test_check_says_what_balances_a_junction(tmp_path):
    intake = {"level_curve = [[0, 94], [4, 100]]\ninitial_volume_hm3 = 2": "level_masl = 97"}
    lines = describe_project(load_river(tmp_path, intake))
    assert lines[lines.index("Junction Pond, at 97 m") + 1] == '  balanced by the waterway "Gate"'


@pytest.mark.parametrize(
    ("header", "value", "words"),
    [
        ("level (masl)", 162, "measured_level_masl: 162 m at 2026-05-19 23:00, which is 16 hm³"),
        ("Stage [ft]", 500, "152.4 m at 2026-05-19 23:00, which is 2.88 hm³"),
        ("level_m", 12, "Warning: 12 m is outside level_curve"),
    ],
)
def test_check_reads_a_gauge(tmp_path, header, value, words):
    (tmp_path / "gauge.csv").write_text(f"time,{header}\n2026-05-19 23:00,{value}")
    project = load_river(tmp_path, adding({LAKE: 'measured_level_masl = { path = "gauge.csv" }'}))
    assert words in "\n".join(describe_project(project))


def read(folder, header, row, quantity):
    (folder / "s.csv").write_text(f"{header}\n2026-05-19 22:00,{row}\n2026-05-19 23:00,{row}", "utf-8")
    return read_series(SeriesFile(path=folder / "s.csv"), "UTC", (quantity,)).values.iloc[0]


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        *(
            (name, 1)
            for name in ("level_masl", "Level (m a.s.l.)", "Pegel [m ü. M.]", "cota (m s.n.m.)", "H m")
        ),
        *((name, 0.3048) for name in ("Elevation, feet", "stage_ft", "Pool (ft NGVD29)")),
    ],
)
def test_a_level_is_found_beside_a_flow(tmp_path, header, factor):
    assert read(tmp_path, f'time,Q (m3/s),"{header}"', "7,100", Quantity.LEVEL) == pytest.approx(100 * factor)


def test_a_length_is_a_unit_only_where_a_level_is_expected(tmp_path):
    assert read(tmp_path, "time,GHI (2 m) [W/m2] (m)", "5", Quantity.IRRADIANCE) == 5
    assert read(tmp_path, "time,flow m cfs", "1", Quantity.FLOW) == pytest.approx(0.3048**3)
    with pytest.raises(InputError, match="names no known unit"):
        read(tmp_path, "time,level (cm)", "5", Quantity.LEVEL)

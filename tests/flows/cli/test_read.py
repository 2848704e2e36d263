import pytest

from flows.cli import main


@pytest.fixture
def read(tmp_path, capsys):
    def read(*flags):
        (tmp_path / "a.csv").write_text("Zeit;Energie [kWh]\n13.06.2024 12:15;250,5\n13.06.2024 12:30;\n")
        with pytest.raises(SystemExit) as stop:
            main(["read", str(tmp_path / "a.csv"), *flags])
        return stop.value.code, *capsys.readouterr()

    return read


def test_values_go_to_stdout_and_notes_to_stderr(read):
    code, out, err = read("--timezone", "Europe/Berlin", "--label", "end")
    assert code == 0
    assert out == "time,value\n2024-06-13T12:00:00+02:00,1.002\n2024-06-13T12:15:00+02:00,\n"
    assert 'column "Energie [kWh]" in kWh, label "end", times in Europe/Berlin' in err
    assert "2 steps of 15 min, 1 empty" in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [((), "--timezone"), (("--timezone", "Berlin"), "Europe/Berlin"), (("--label", "middle"), "--label: ")],
)
def test_a_doubt_or_a_bad_flag_is_bad_input(read, flags, message):
    code, out, err = read(*flags)
    assert (code, out) == (2, "")
    assert message in err

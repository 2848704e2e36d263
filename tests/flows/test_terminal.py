import io
from contextlib import redirect_stdout

import pytest

from data.project.drawing import draw_river
from flows.terminal import say
from tests.data.project.rivers import random_network


def said(text, encoding):
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as stream:
        say(text)
    stream.seek(0)
    return stream.read().rstrip()


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_river_is_drawn_in_any_code_page(encoding):
    for seed in range(20):
        assert "?" not in said("\n".join(draw_river(random_network(seed))), encoding)


def test_only_what_the_code_page_lacks_is_replaced():
    assert said("●├─╮ → Süd, 5 m³/s", "cp1252") == "*+-+ -> Süd, 5 m³/s"
    assert said("●├─╮ → Süd", "utf-8") == "●├─╮ → Süd"

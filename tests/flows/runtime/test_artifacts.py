"""Cells of the UI's tables, through an independent Markdown parser."""

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from flows.runtime.artifacts import literal

PIECES = [*"*_`~<>\\[]()!#&;:+-=.|\n 1a", "amp", "    ", "http://a.b"]


@given(st.lists(st.sampled_from(PIECES), min_size=1, max_size=8).map("".join).filter(str.strip))
@example("![Upper](http://127.0.0.1/x.png)")
@example("<b>R&amp;D</b> `dam`")
@example("1. Stufe")
def test_a_name_is_shown_as_it_was_written(name):
    tokens = MarkdownIt().enable(["strikethrough", "table"]).parse(literal(name))
    assert [token.type for token in tokens] == ["paragraph_open", "inline", "paragraph_close"]
    (shown,) = tokens[1].children
    assert shown.content.split() == name.split()


@pytest.mark.parametrize(
    "cell", ["Río Alto (R&D)", "2024-03-01T00:00:00+03:00", "carry_over in [runs].", 1.5]
)
def test_ordinary_cells_are_left_alone(cell):
    assert literal(cell) == cell

"""Numbers as people write them."""

from collections.abc import Iterable

import pandas as pd

EMPTY_CELLS = (
    *("nan", "-nan", "na", "n/a", "n.a.", "n/e", "null", "none", "nil", "missing", "no data", "\\n"),
    *("-", "--", "---", "—", "?", ".", "#n/a", "#nv", "#value!", "#div/0!", "#ref!", "#num!"),
)
SPACES = " '’\u00a0\u202f\u2009"
LOOSE = rf"[-+−(€]* ?[.,]?[0-9][0-9.,{SPACES}]*([eE][-+]?[0-9]+|[^0-9]*)"
VOTING_CELLS = 5000
DOUBTFUL = "[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"


def pattern(mark: str) -> str:
    """With this decimal mark. Thousands are in threes, or in the Indian twos and a three."""
    group = f"[{',' if mark == '.' else '.'}{SPACES}]"
    whole = f"([0-9]+|[1-9][0-9]{{0,2}}({group}[0-9]{{3}})+|[1-9][0-9]?({group}[0-9]{{2}})+{group}[0-9]{{3}})"
    return f"[+-]?({whole}([{mark}][0-9]*)?|[{mark}][0-9]+)([eE][+-]?[0-9]+)?"


def tidy(text: pd.Series, codes: Iterable[str]) -> pd.Series:
    """Gaps become empty, and the minus signs of typesetters and accountants become plain ones."""
    text = text.str.normalize("NFKC") if text.str.contains("[０-９]").any() else text
    if text.str.contains("[−–€'(]|-$").any():
        text = text.str.replace("[−–]", "-", regex=True).str.replace("€", "").str.strip().str.lstrip("'")
        text = text.str.replace(r"^\(([0-9].*)\)$", r"-\1", regex=True)
        text = text.str.replace(r"^([0-9].*)-$", r"-\1", regex=True)
    return text.mask(text.str.lower().isin([*EMPTY_CELLS, *(code.lower() for code in codes)]), "")


def shown_mark(text: pd.Series) -> str | None:
    """The decimal mark that most cells need, if any cell can be read with only one."""
    text = text[text.str.contains("[.,]")]
    text = text[~text.str.fullmatch(DOUBTFUL)].head(VOTING_CELLS)
    point, comma = (text.str.fullmatch(pattern(mark)) for mark in ".,")
    points, commas = (point & ~comma).sum(), (comma & ~point).sum()
    return "," if commas > points else "." if points else None


def to_floats(text: pd.Series, mark: str) -> pd.Series:
    plain = text.str.replace(f"[{',' if mark == '.' else '.'}{SPACES}]", "", regex=True).str.replace(",", ".")
    return plain.mask(plain == "").astype("float64[pyarrow]")

"""The words in which a backtest is judged."""

import math

import pytest

from flows.report.backtest_verdict import judge


@pytest.mark.parametrize(
    ("skill_pct", "held_pct", "days", "tone", "finding"),
    [
        (12, 79, 400, "good", "beats climatology, and its band holds what it promises"),
        # Two standard errors of 80% in 400 trials are 4 points, and in 100 trials 8.
        (12, 75.9, 400, "bad", "beats climatology, but its band is too narrow"),
        (12, 75.9, 100, "good", "beats climatology, and its band holds what it promises"),
        (12, 84.1, 400, "warning", "beats climatology, but its band is wider than it need be"),
        (1, 80, 400, "warning", "is no better than climatology, but its band holds what it promises"),
        (-9, 60, 400, "bad", "is worse than climatology, and its band is too narrow"),
        (12, 60, 5, "warning", "beats climatology, and its band is not clearly off"),
    ],
)
def test_the_hardest_reference_and_the_band_decide(skill_pct, held_pct, days, tone, finding):
    verdict = judge({"persistence": 40, "climatology": skill_pct}, held_pct, 80, days)
    assert (verdict.tone, verdict.finding) == (tone, f"The forecast {finding}.")
    assert ("too few" in verdict.evidence) == (days < 30)


def test_what_cannot_be_judged_is_not_praised():
    assert "cannot be judged" in str(judge({"climatology": math.nan}, math.nan, 80, 0))
    assert judge({"climatology": math.nan}, 80, 80, 100).tone == "warning"

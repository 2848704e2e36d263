"""A whole dispatch through CBC and SCIP, where they are on the PATH. SCIP gives no duals."""

import json

import numpy as np
import pandas as pd
import pytest

from dispatch import solve_dispatch, validate
from dispatch.results.outcome import conclude
from tests.dispatch.cascades import case, plant
from tests.dispatch.day_ahead.enumeration import OUTPUTS, one_by_one
from tests.dispatch.day_ahead.test_units import assert_most_revenue, market, priced_units
from tests.dispatch.solvers.test_other_solvers import installed

CBC, SCIP = installed("cbc", "cbc"), installed("scip", "scip")


def outcome_of(cascade, band):
    schedule = solve_dispatch(cascade, band)
    return conclude(cascade, band, schedule, validate(cascade, band, schedule))


def two_plants(**settings):
    upper = plant(
        "Upper", downstream="Lower", delay_h=1, head_curve=[[0, 80], [20, 110]], initial_volume_hm3=12
    )
    lower = plant("Lower", head_curve=[[0, 50], [2, 58], [5, 62]], initial_volume_hm3=3, inflow_m3s=10)
    return case([upper, lower], [90, 130, 150, 110], 30, 10, 10, dispatch=settings)


@pytest.mark.parametrize("solver", [CBC, SCIP])
def test_another_solver_commits_units_as_well_as_enumeration(solver):
    rng = np.random.default_rng(0)
    units, prices = priced_units(rng, OUTPUTS[:2], [2, 1]), rng.uniform(20, 80, 6)
    assert_most_revenue(*market(units, prices, dispatch={"solver": solver}), one_by_one(units), prices)


@pytest.mark.parametrize("solver", [CBC, SCIP])
def test_another_solver_finds_the_same_heads_and_only_the_water_values_that_it_knows(solver, tmp_path):
    own, other = outcome_of(*two_plants()), outcome_of(*two_plants(solver=solver))
    assert (own.status, other.status) == ("ok", "ok")
    assert other.schedule.objective.value == pytest.approx(own.schedule.objective.value, rel=1e-6)

    other.write(tmp_path)
    cells = pd.read_csv(tmp_path / "schedule.csv", keep_default_na=False)["water_value_m_per_hm3"]
    stated = json.loads((tmp_path / "summary.json").read_text("utf-8"))["water_value_m_per_hm3"]
    if solver == "scip":
        assert set(cells) == {""}
        assert stated == {"Upper": None, "Lower": None}
    else:
        assert stated == pytest.approx(own.summary()["water_value_m_per_hm3"], rel=1e-3)


@pytest.mark.parametrize("solver", [CBC, SCIP])
def test_another_solver_blames_no_limit_falsely(solver):
    """The rating stands in the way of the load in the second hour, and nothing else does."""
    own, other = (
        outcome_of(*case([plant(max_power_mw=80)], [50, 95, 50], dispatch={"solver": name}))
        for name in (None, solver)
    )
    assert other.schedule.unserved_mw == pytest.approx([0, 15, 0, 0], abs=1e-4)
    assert other.status == "shortfall"
    assert [(binding.limit, binding.steps) for binding in own.schedule.bindings] == [("maximum power", (1,))]
    assert other.schedule.bindings == (() if solver == "scip" else own.schedule.bindings)

import numpy as np
import pyomo.environ as pyo
import pytest
from numpy.testing import assert_allclose

from dispatch.solvers.problem import InfeasibleError, SolverError
from dispatch.solvers.program import Program, new_model


@pytest.fixture
def program():
    """Buy enough of two goods, at given prices and given yields."""
    model = new_model("diet")
    model.amount = pyo.Var([0, 1], bounds=(0, 10))
    model.given.price, model.given.gain, model.given.need = pyo.Var([0, 1]), pyo.Var([0, 1]), pyo.Var([0])
    gained = sum(model.given.gain[i] * model.amount[i] for i in (0, 1))
    model.enough = pyo.Constraint([0], rule={0: gained >= model.given.need[0]})
    model.cost = pyo.Objective(expr=sum(model.given.price[i] * model.amount[i] for i in (0, 1)))
    return Program(model)


def test_costs_coefficients_sides_and_bounds_all_follow_what_is_given(program):
    program.give(price=[1, 3], gain=[1, 2], need=12)
    assert program.solve() == pytest.approx(10 + 3)
    program.give(gain=[1, 4])
    assert program.solve() == pytest.approx(9)
    program.bound("amount", 0, np.array([10, 1]))
    program.solve()
    assert_allclose(program.value("amount", (2,)), [8, 1])


def test_a_missing_given_is_named(program):
    program.give(price=1, need=1)
    with pytest.raises(SolverError, match="gain"):
        program.solve()


def test_infeasibility_is_told_apart(program):
    program.give(price=1, gain=1, need=21)
    with pytest.raises(InfeasibleError):
        program.solve()

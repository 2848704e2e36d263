import numpy as np
import pyomo.environ as pyo
import pytest
from numpy.testing import assert_allclose
from pyomo.gdp import Disjunction

from dispatch.solvers.modelling import add_parameters, earlier, new_model
from dispatch.solvers.problem import InfeasibleError, ModelError
from dispatch.solvers.program import Program
from tests.dispatch.solvers.random_models import random_model, solved_by_pyomo


@pytest.fixture
def model():
    model = new_model("one variable")
    model.x = pyo.Var(bounds=(0, 10))
    model.least = pyo.Constraint(expr=model.x >= 2.5)
    model.cost = pyo.Objective(expr=model.x)
    return model


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda m: None, 2.5),
        (lambda m: setattr(m.x, "domain", pyo.Integers), 3),
        (lambda m: m.cost.set_sense(pyo.maximize), 10),
        (lambda m: m.x.fix(7), 7),
        (lambda m: m.least.deactivate(), 0),
    ],
)
def test_domain_sense_fixing_and_deactivation_count(model, change, expected):
    change(model)
    program = Program(model)
    assert program.solve(integer=True) == program.value("x", ()) == program.objective_bound == expected


@pytest.mark.parametrize("seed", range(40))
def test_random_models_have_the_optimum_that_pyomo_finds(seed):
    model = random_model(seed)
    program, expected = Program(model), solved_by_pyomo(model)
    if expected is None:
        with pytest.raises(InfeasibleError):
            program.solve(integer=True)
    else:
        assert program.solve(integer=True, relative_gap=0) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_random_linear_models_have_pyomos_values_and_duals(seed):
    model = random_model(seed, integer=False)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    program = Program(model)
    assert program.solve() == pytest.approx(solved_by_pyomo(model))
    assert_allclose(program.value("x", (6,)), [x.value for x in model.x.values()], atol=1e-7)
    assert_allclose(
        program.dual("rows", (5,)), [model.dual.get(r, 0) for r in model.rows.values()], atol=1e-7
    )
    slack = [row.slack() if row.active else 0 for row in model.rows.values()]
    assert_allclose(program.slack("rows", (5,)), slack, atol=1e-7)


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (lambda m: pyo.Constraint(expr=m.x * m.y[0] <= 1), r"bad .* x \* y\[0\] is a product of variables"),
        (lambda m: pyo.Constraint(expr=m.parameters.a * m.parameters.b <= m.x), "product of parameters"),
        (lambda m: pyo.Constraint(expr=m.x**2 <= 1), "bad .* not linear"),
        (lambda m: pyo.Constraint(expr=pyo.exp(earlier(m.x)) <= 1), r"exp\(earlier\(x, 1\)\) is not linear"),
        (lambda m: pyo.Constraint(expr=abs(m.x) <= 1), "not linear"),
        (lambda m: pyo.Constraint(expr=m.x / m.parameters.a <= 1), "not linear"),
        (lambda m: pyo.Constraint(expr=np.nan * m.x <= 1), "the number nan"),
        (lambda m: pyo.Constraint(expr=(m.parameters.a, m.x, 3)), "two constraints"),
        (lambda m: pyo.Constraint(expr=m.x <= m.elsewhere[0].alone), "alone is not part of this model"),
        (lambda m: pyo.Constraint(expr=m.x <= earlier(m.x)), "needs a number of steps"),
        (lambda m: pyo.Objective(expr=-m.x), r"several objectives \(cost, bad\)"),
        (lambda m: pyo.SOSConstraint(var=m.y, sos=1), "bad is a SOSConstraint"),
        (lambda m: Disjunction(expr=[[m.x <= 3], [m.x >= 5]]), "bad.* is a Disjunct"),
        (lambda m: pyo.Var(domain=pyo.RangeSet(0, 10, 2)), "domain of bad"),
        (lambda m: pyo.Var(domain=pyo.RangeSet(0.5, 2.5, 1)), "domain of bad"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(model, component, message):
    model.y, model.elsewhere = pyo.Var([0, 1], bounds=(0, 1)), [random_model(0)]
    add_parameters(model, None, "a", "b")
    model.bad = component(model)
    with pytest.raises(ModelError, match=message):
        Program(model)


def test_a_mutable_param_counts_and_a_later_change_is_refused(model):
    model.floor = pyo.Param(initialize=4, mutable=True)
    model.higher = pyo.Constraint(expr=model.x >= model.floor)
    program = Program(model)
    assert program.solve() == 4
    model.floor = 5
    with pytest.raises(ModelError, match="floor has changed"):
        program.solve()


def test_bounds_leave_a_domain_and_a_fixed_member_alone():
    model = new_model("switches")
    model.on = pyo.Var([0, 1], domain=pyo.Binary)
    model.on[1].fix(0)
    model.count = pyo.Objective(expr=sum(model.on.values()), sense=pyo.maximize)
    program = Program(model)
    program.bound("on", 0, 5)
    assert program.solve() == 1


@pytest.mark.parametrize(
    "misuse", [lambda x: earlier(x, -1), lambda x: earlier(x, 0.5), lambda x: earlier(2 * x)]
)
def test_earlier_takes_a_member_and_a_whole_lag(model, misuse):
    with pytest.raises(ModelError):
        misuse(model.x)

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import sparse

from dispatch.solvers.cholesky import SparseNormalEquations
from dispatch.solvers.highs import Highs
from dispatch.solvers.modelling import add_parameters, new_model
from dispatch.solvers.problem import InfeasibleError
from dispatch.solvers.program import Program
from tests.dispatch.solvers.random_models import random_model


@pytest.fixture
def alone(monkeypatch):
    """Call it to take HiGHS away, so that it cannot answer for the barrier."""
    return lambda: monkeypatch.delattr(Highs, "solve")


def two_sources():
    """x + y = need, where x costs 1 and y costs 3, and each is from 0 to 10."""
    model = new_model("sources")
    add_parameters(model, None, "need")
    model.x, model.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    model.balance = pyo.Constraint(expr=model.x + model.y - model.parameters.need == 0)
    model.cost = pyo.Objective(expr=model.x + 3 * model.y)
    program = Program(model)
    program.use_barrier()
    return program


@pytest.mark.parametrize("density", [0.01, 0.05, 0.5])
def test_the_sparse_factor_agrees_with_a_dense_solve(density):
    rng = np.random.default_rng(1)
    a = sparse.hstack([sparse.random_array((60, 90), density=density, rng=rng), sparse.eye_array(60)]).tocsc()
    normal, sides = SparseNormalEquations(a), rng.normal(size=60)
    for d in 10 ** rng.uniform(-2, 2, (2, 150)):
        normal.factor(d)
        assert normal.solve(sides) == pytest.approx(np.linalg.solve(a.toarray() * d @ a.T, sides))


@pytest.mark.parametrize("seed", range(20))
def test_it_agrees_with_the_simplex_method(seed, alone):
    simplex, barrier = (Program(random_model(seed, integer=False)) for _ in range(2))
    barrier.use_barrier()
    try:
        best = simplex.solve()
    except InfeasibleError:
        with pytest.raises(InfeasibleError):
            barrier.solve()
    else:
        alone()
        assert barrier.solve() == pytest.approx(best, abs=1e-4)


def test_each_solve_has_exact_bounds_and_true_duals(alone):
    alone()
    program = two_sources()
    program.set(need=4)
    assert program.solve() == pytest.approx(4)
    assert (program.value("y", ()), program.dual("y", ())) == (0, pytest.approx(2))
    program.set(need=14)
    assert program.solve() == pytest.approx(22)
    assert (program.value("x", ()), program.dual("x", ())) == (10, pytest.approx(-2))
    assert program.dual("balance", ()) == pytest.approx(3)


def test_damping_holds_a_variable_back_and_the_bound_does_not(alone):
    alone()
    program = two_sources()
    program.set(need=8)
    program.damp("x", weight=0.5, centre=1)
    # x grows until 1 + 0.5 (x − 1) = 3. Undamped, it would supply all 8.
    assert program.solve() == pytest.approx(5 + 3 * 3)
    assert 0 < program.objective_bound <= 8

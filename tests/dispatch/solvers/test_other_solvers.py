"""The solvers that are programs of their own are tested where they are on the PATH."""

import shutil

import numpy as np
import pyomo.environ as pyo
import pytest
from numpy.testing import assert_allclose

from data.errors import InputError
from dispatch.solvers.modelling import new_model
from dispatch.solvers.other_solvers import solver_arguments
from dispatch.solvers.problem import Controls, InfeasibleError
from dispatch.solvers.program import Program
from tests.dispatch.solvers.random_models import hard_model, random_model


def installed(name, command):
    return pytest.param(name, marks=pytest.mark.skipif(not shutil.which(command), reason=f"needs {command}"))


IPOPT = installed("ipopt", "ipopt")
MIXED_INTEGER = [
    "highs",
    "appsi_highs",
    installed("cbc", "cbc"),
    installed("scip", "scip"),
    installed("glpk", "glpsol"),
]


def two_goods(need):
    model = new_model("two goods")
    model.amount = pyo.Var([0, 1], bounds=(0, 10))
    model.enough = pyo.Constraint(expr=model.amount[0] + 2 * model.amount[1] >= need)
    model.loose = pyo.Constraint(expr=model.amount[0] + model.amount[1] <= 50)
    model.cost = pyo.Objective(expr=model.amount[0] + 3 * model.amount[1] + 4)
    return model


@pytest.mark.parametrize("solver", [*MIXED_INTEGER, IPOPT])
def test_duals_are_right_or_missing_and_never_a_false_zero(solver):
    program = Program(two_goods(12), solver)
    assert program.solve(time_limit_s=20) == pytest.approx(17)
    duals = [program.dual("enough", ()), program.dual("loose", ()), *program.dual("amount", (2,))]
    assert_allclose(duals, [np.nan] * 4 if solver == "scip" else [1.5, 0, -0.5, 0], atol=1e-6)


@pytest.mark.parametrize("solver", [*MIXED_INTEGER, IPOPT])
def test_infeasibility_is_told_apart(solver):
    with pytest.raises(InfeasibleError):
        Program(two_goods(31), solver).solve()


@pytest.mark.parametrize("solver", MIXED_INTEGER)
@pytest.mark.parametrize("seed", range(4))
def test_a_milp_has_the_built_in_solvers_optimum(solver, seed):
    expected = Program(random_model(seed)).solve(integer=True, relative_gap=0)
    program = Program(random_model(seed), solver)
    for start in (False, True):
        assert program.solve(True, 20, 0, 0, 10_000, start) == pytest.approx(expected, abs=1e-5)
        assert program.proved
        assert program.objective_bound == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("solver", MIXED_INTEGER)
@pytest.mark.parametrize("limit", [{"time_limit_s": 1}, {"node_limit": 30}, {"relative_gap": 0.9}])
def test_each_limit_ends_a_search_that_would_take_hours(solver, limit):
    if solver == "glpk" and "node_limit" in limit:
        pytest.skip("GLPK has no limit on nodes")
    program = Program(hard_model(), solver)
    found = program.solve(integer=True, **limit)
    assert program.proved == ("relative_gap" in limit and solver != "glpk")
    assert program.objective_bound <= 100 + 1e-6 < found
    assert_allclose(program.slack("split", (5,)), 0, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("gurobi", {"TimeLimit": 3, "MIPGap": 0.01}),
        ("gurobi_direct", {"TimeLimit": 3, "MIPGap": 0.01}),
        ("appsi_gurobi", {"TimeLimit": 3, "MIPGap": 0.01}),
        ("cplex_direct", {"timelimit": 3, "mip_tolerances_mipgap": 0.01}),
        ("xpress", {"timelimit": 3, "miprelstop": 0.01}),
    ],
)
def test_commercial_solvers_get_their_own_option_names(name, options):
    assert solver_arguments(name, Controls(time_limit_s=2.5, relative_gap=0.01)) == {"options": options}


@pytest.mark.parametrize("solver", [IPOPT])
def test_a_solver_that_would_relax_integers_is_refused(solver):
    with pytest.raises(InputError, match="whole"):
        Program(hard_model(), solver).solve(integer=True)


def test_an_unknown_solver_is_named():
    with pytest.raises(InputError, match='no solver "simplicity"'):
        Program(two_goods(1), "simplicity")

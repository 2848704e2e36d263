import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from dispatch.solvers.modelling import add_parameters, earlier, new_model
from dispatch.solvers.problem import InfeasibleError, ModelError, OutOfTimeError, SolverError
from dispatch.solvers.program import Program
from tests.dispatch.solvers.random_models import hard_model, solved_by_pyomo

STORES, STEPS = [0, 2, 3], 7
SHAPE = (4, STEPS)


@pytest.fixture
def diet():
    """Buy enough of two goods, whose prices and yields are parameters."""
    model = new_model("diet")
    model.amount = pyo.Var([0, 1], bounds=(0, 10))
    add_parameters(model, [0, 1], "price", "gain")
    add_parameters(model, None, "need")
    gained = sum(model.parameters.gain[i] * model.amount[i] for i in (0, 1))
    model.enough = pyo.Constraint(expr=gained - model.parameters.need >= 0)
    model.cost = pyo.Objective(expr=sum(model.parameters.price[i] * model.amount[i] for i in (0, 1)))
    return Program(model)


def test_costs_coefficients_sides_and_bounds_all_follow_the_parameters(diet):
    diet.set(price=[1, 3], gain=[1, 2], need=12)
    assert diet.solve() == pytest.approx(10 + 3)
    assert diet.dual("enough", ()) == pytest.approx(1.5)
    assert_allclose(diet.dual("amount", (2,)), [-0.5, 0])
    diet.set(gain=[1, 4])
    assert diet.solve() == pytest.approx(9)
    diet.bound("amount", 0, np.array([10, 1]))
    diet.solve()
    assert_allclose(diet.value("amount", (2,)), [8, 1])
    assert diet.largest(["amount", "absent"]) == pytest.approx(8)


def test_an_unset_parameter_is_named_unless_it_is_left_out(diet):
    diet.set(price=1, need=1, gain=[1, np.nan])
    with pytest.raises(SolverError, match=r"parameter gain$"):
        diet.solve()
    diet.keep("amount", [True, False])
    assert diet.solve() == 1
    assert diet.slack("enough", ()) == 0


def test_infeasibility_is_told_apart_and_keeps_the_last_solution(diet):
    diet.set(price=[1, 2], gain=1, need=5)
    diet.solve()
    diet.set(need=21)
    with pytest.raises(InfeasibleError):
        diet.solve()
    assert diet.slack("enough", ()) == -16
    diet.set(need=11)
    assert diet.solve() == 12


def test_a_row_without_variables_must_still_hold(diet):
    diet.set(price=1, gain=1, need=0)
    diet.keep("amount", False)
    assert diet.solve() == 0
    diet.set(need=1)
    with pytest.raises(InfeasibleError, match="enough"):
        diet.solve()


def test_an_infinite_parameter_lifts_a_limit(diet):
    diet.set(price=1, gain=1, need=-np.inf)
    assert diet.solve() == 0
    assert diet.slack("enough", ()) == np.inf


def test_a_snapshot_brings_back_values_and_duals(diet):
    diet.set(price=[1, 2], gain=1, need=5)
    diet.solve()
    snapshot = diet.snapshot()
    diet.set(need=15)
    diet.solve()
    diet.restore(snapshot)
    assert (diet.value("amount", (2,)).tolist(), diet.dual("enough", ())) == ([5, 0], 1)


def test_options_reach_highs_and_can_be_taken_back(diet):
    diet.set(price=[1, 2], gain=1, need=5)
    diet.options.update(presolve="off", simplex_iteration_limit=0)
    with pytest.raises(SolverError, match="Iteration limit"):
        diet.solve()
    diet.options = {"no_such_option": 1}
    with pytest.raises(SolverError, match="no_such_option"):
        diet.solve()
    diet.options.clear()
    assert diet.solve() == 5


def stores_for_one_step():
    model = new_model("stores")
    model.level, model.sale = pyo.Var(STORES, bounds=(0, 9)), pyo.Var(STORES, bounds=(0, 4))
    model.open = pyo.Var(domain=pyo.Binary)
    model.nothing = pyo.Var([])
    add_parameters(model, STORES, "supply", "kept", "price")
    add_parameters(model, None, "most")
    p = model.parameters

    @model.Constraint(STORES)
    def balance(m, s):
        before = p.kept[s] * earlier(m.level[s]) + 0.1 * earlier(p.kept[s]) * earlier(m.sale[0], 2)
        return m.level[s] + m.sale[s] - before - p.supply[s] - earlier(p.supply[s], 3) <= 0

    model.market = pyo.Constraint(expr=sum(model.sale.values()) <= p.most * model.open)
    income = sum(p.price[s] * model.sale[s] + 0.01 * earlier(model.level[s]) for s in STORES)
    model.income = pyo.Objective(expr=income - 3 * model.open + p.most + 1, sense=pyo.maximize)
    return model


def stores_written_out(supply, kept, price, most, sells, limited, integer):
    model = pyo.ConcreteModel()
    model.level = pyo.Var(STORES, range(STEPS), bounds=(0, 9))
    model.sale = pyo.Var(STORES, range(STEPS), bounds=lambda _, s, t: (0, 4 * sells[s, t]))
    model.open = pyo.Var(range(STEPS), domain=pyo.Binary if integer else pyo.UnitInterval)
    model.rows, income = pyo.ConstraintList(), 0
    for t in range(STEPS):
        for s in STORES:
            there = supply[s, t] + (supply[s, t - 3] if t >= 3 else 0)
            there += kept[s, t] * model.level[s, t - 1] if t >= 1 else 0
            there += 0.1 * kept[s, t - 1] * model.sale[0, t - 2] if t >= 2 else 0
            model.rows.add(model.level[s, t] + model.sale[s, t] <= there)
            income += price[t] * model.sale[s, t] + (0.01 * model.level[s, t - 1] if t else 0)
        if limited[t]:
            model.rows.add(sum(model.sale[s, t] for s in STORES) <= most[t] * model.open[t])
        income += most[t] + 1 - 3 * model.open[t]
    model.income = pyo.Objective(expr=income, sense=pyo.maximize)
    return model


def random_parameters(rng):
    return {
        "supply": rng.uniform(0, 2, SHAPE),
        "kept": rng.uniform(0.5, 1, SHAPE),
        "price": rng.uniform(0, 3, STEPS),
        "most": rng.uniform(3, 8, STEPS),
    }


@pytest.mark.parametrize("seed", range(3))
def test_a_repeated_step_equals_the_model_written_out_through_any_changes(seed):
    rng, program = np.random.default_rng(seed), Program(stores_for_one_step(), steps=STEPS)
    parameters, sells, limited = random_parameters(rng), np.ones(SHAPE, bool), np.ones(STEPS, bool)
    allowed = np.ones(SHAPE, bool)
    for _ in range(20):
        change, integer = rng.integers(7), rng.random() < 0.2
        if change < 4:
            name = list(parameters)[change]
            parameters[name] = random_parameters(rng)[name]
        sells = rng.random(SHAPE) < 0.7 if change == 4 else sells
        limited = rng.random(STEPS) < 0.7 if change == 5 else limited
        allowed = rng.random(SHAPE) < 0.8 if change == 6 else allowed
        program.in_place = rng.random() < 0.8
        program.set(**parameters)
        program.keep("sale", sells)
        program.keep("market", limited)
        program.bound("sale", 0, 4 * allowed)
        written = stores_written_out(**parameters, sells=sells & allowed, limited=limited, integer=integer)
        assert program.solve(integer, relative_gap=0) == pytest.approx(solved_by_pyomo(written))
        sale = program.value("sale", SHAPE)
        assert not sale[~sells].any()
        room = parameters["most"] * program.value("open", (STEPS,)) - sale.sum(axis=0)
        assert_allclose(program.slack("market", (STEPS,)), room, atol=1e-9)
        assert_array_equal(np.isnan(program.dual("market", (STEPS,))), limited & integer)


@pytest.fixture
def stores():
    program = Program(stores_for_one_step(), steps=STEPS, options={"presolve": "off"})
    program.set(**random_parameters(np.random.default_rng(0)))
    return program


def test_the_basis_outlives_a_milp_and_a_change_of_masks(stores):
    best = stores.solve()
    loose = stores.slack("balance", SHAPE) > 1e-6
    unsold = stores.dual("sale", SHAPE) < -1e-6
    assert unsold.any()
    stores.solve(integer=True)
    stores.options["simplex_iteration_limit"] = 1  # a cold solve takes dozens
    assert stores.solve() == pytest.approx(best)
    for keep_all in (False, True):
        stores.keep("balance", ~loose | keep_all)
        stores.keep("sale", ~unsold | keep_all)
        assert stores.solve() == pytest.approx(best)


def test_absent_and_empty_components_take_anything_and_read_as_zeros(stores):
    for name in ("nothing", "absent"):
        stores.set(**{name: np.ones((9, 9, 9))})
        stores.bound(name, 1, [2, 3])
        stores.keep(name, [False])
        for read in (stores.value, stores.dual, stores.slack):
            assert_array_equal(read(name, (2, 3)), np.zeros((2, 3)))


@pytest.mark.parametrize("shape", [(4,), (3, STEPS), (4, STEPS + 1), (2, 4, STEPS)])
def test_an_array_of_the_wrong_shape_is_refused(stores, shape):
    with pytest.raises(ModelError, match=r"does not fit supply, which spans \(4, 7\)"):
        stores.set(supply=np.ones(shape))


def test_a_bound_that_is_no_number_is_named(stores):
    stores.bound("open", 0, [1, 1, np.nan, 1, 1, 1, 1])
    with pytest.raises(ModelError, match="open in step 2"):
        stores.solve()


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_written_file_has_the_names_and_the_optimum(stores, tmp_path, suffix):
    stores.write(path := tmp_path / f"stores.{suffix}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert "balance(3_6)" in path.read_text()
    assert -highs.getObjectiveValue() == pytest.approx(stores.solve(integer=True))


def test_a_milp_that_is_cut_short_says_so_and_keeps_its_start():
    program = Program(hard_model(), options={"mip_heuristic_effort": 0.0})
    with pytest.raises(OutOfTimeError):
        program.solve(integer=True, time_limit_s=0)
    found = program.solve(integer=True, node_limit=20)
    assert not program.proved
    assert 100 - 1e-6 <= program.objective_bound < found
    assert program.solve(integer=True, node_limit=0, start=True) <= found + 1e-6
    program.solve(integer=True, relative_gap=0.9)
    assert program.proved

"""The shortcuts against the thesis's own linear program, written out in Pyomo and solved by HiGHS."""

import numpy as np
import pyomo.environ as pyo
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import linprog

from dispatch.seasonal.evaluation import evaluate
from dispatch.seasonal.plan import METHODS
from dispatch.seasonal.policy import Situation, Watch
from dispatch.seasonal.rules.training import foresee, train_whole_year
from dispatch.solvers.interior import minimise
from tests.dispatch.seasonal.small import basin, random_pair, season, years


def direct_objective_eur(prices, inflow, tau, risk, ordered):
    """For `random_pair`: α and β are variables, as in (4.12) to (4.33)."""
    count, _, steps = inflow.shape
    m, most = pyo.ConcreteModel(), (10, 12, 4)
    m.alpha, m.beta = pyo.Var(range(3), range(steps)), pyo.Var(range(3), range(steps), range(2), range(tau))
    m.spill = pyo.Var(range(count), range(2), range(steps), bounds=(0, None))
    m.rows, m.worst, revenues = pyo.ConstraintList(), pyo.Var(), []
    for year in range(count):
        upper, lower, revenue = 20, 3, 0
        for t in range(steps):
            seen = [(i, k) for i in range(2) for k in range(tau) if t - tau + k >= 0]
            first, second, pump = flows = [
                m.alpha[d, t] + sum(m.beta[d, t, i, k] * inflow[year, i, t - tau + k] for i, k in seen)
                for d in range(3)
            ]
            upper = upper + inflow[year, 0, t] + pump - first - m.spill[year, 0, t]
            lower = (
                lower + inflow[year, 1, t] + first + m.spill[year, 0, t] - pump - second - m.spill[year, 1, t]
            )
            for value, limit in zip([*flows, upper, lower], [*most, 40, 6], strict=True):
                m.rows.add((0, value, limit))
            revenue += prices[t] * (0.9 * first + second - pump / 0.8)
        for row in (upper >= 20, lower >= 3, m.worst <= revenue):
            m.rows.add(row)
        revenues.append(revenue)
    for d, t, i, k in m.beta if ordered else ():
        if k:
            m.rows.add(m.beta[d, t, i, k - 1] <= m.beta[d, t, i, k])
    m.goal = pyo.Objective(expr=m.worst if risk == "averse" else sum(revenues) / count, sense=pyo.maximize)
    pyo.SolverFactory("highs").solve(m)
    return pyo.value(m.goal)


@pytest.mark.parametrize("risk", ["neutral", "averse"])
@pytest.mark.parametrize(
    ("tau", "ordered"), [(0, False), (1, False), (3, False), (8, False), (3, True), (5, True)]
)
def test_the_shortcut_agrees_with_the_direct_program(tau, ordered, risk):
    year, inflows = random_pair(tau, count=7, look_back=tau, ordered=ordered, risk=risk)
    trained = METHODS["affine"](year, inflows, Watch())
    expected_eur = direct_objective_eur(year.price_eur_mwh, inflows.inflow_m3s, tau, risk, ordered)
    assert trained.objective_eur == pytest.approx(expected_eur, rel=1e-4)

    # The recovered coefficients make decisions that earn the same.
    earned_eur, still = 0, np.zeros((7, 2))
    for step, price in enumerate(year.price_eur_mwh):
        discharge, pump, _ = trained.policy.decide(
            year, Situation(inflows.inflow_m3s[..., : step + 1], still, still)
        )
        earned_eur += price * (discharge @ [0.9, 1] - pump[:, 0] / 0.8)
    assert (np.min if risk == "averse" else np.mean)(earned_eur) == pytest.approx(expected_eur, rel=1e-4)
    if ordered:
        assert np.diff(trained.policy.beta, axis=-1).min() >= -1e-9


def test_no_look_back_is_the_static_robust_model():
    year, inflows = random_pair(1, look_back=0)
    affine, robust = (METHODS[name](year, inflows, Watch()) for name in ("affine", "robust"))
    assert_allclose(affine.policy.alpha_m3s, robust.policy.alpha_m3s, atol=1e-6)


@pytest.mark.parametrize(("method", "sold"), [("deterministic", 6), ("robust", 3)])
def test_a_schedule_sells_the_mean_or_the_driest_inflow_at_the_best_price(method, sold):
    year = season([basin("A", 100, 50, 10)], [10, 30, 20])
    trained = METHODS[method](year, years([[[1] * 3], [[3] * 3]]), Watch())
    assert_allclose(trained.policy.alpha_m3s[0, :, 0], [0, sold, 0], atol=1e-4)
    assert_allclose(trained.water_values.value_eur_hm3, 30 / 0.0036, rtol=1e-3)


def test_an_evacuation_curve_makes_it_release_early_at_a_loss():
    # 30 enter a full basin and 5 a step can be spilt, so 15 must be sold: 10 at −1 and 5 at −2.
    full = basin("A", 10, 10, 10, spillway_curve=[[0, 5], [1, 5]])
    trained = METHODS["deterministic"](season([full], [-1, -2, -3]), years([[[10] * 3]]), Watch())
    assert trained.objective_eur == pytest.approx(-20, abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_no_decision_depends_on_later_inflow(method):
    year, inflows = random_pair(2, delay_h=0.5, heads=(60, 120), look_back=3, windows=3, levels=21)
    policy = METHODS[method](year, inflows, Watch()).policy
    changed = inflows.inflow_m3s.copy()
    changed[..., 9:] *= 3
    before, after = (evaluate(year, policy, years(m3s)).replay for m3s in (inflows.inflow_m3s, changed))
    for name in ("discharge_m3s", "pump_m3s", "spill_m3s"):
        assert_allclose(getattr(after, name)[..., :9], getattr(before, name)[..., :9], atol=1e-12)
    assert not np.allclose(after.volume_hm3, before.volume_hm3)


@pytest.mark.parametrize("risk", ["neutral", "averse"])
@pytest.mark.parametrize("delay_h", [0, 1.5])
def test_rolling_horizons_gain_from_the_true_head_and_stay_under_foresight(risk, delay_h):
    year, inflows = random_pair(
        3, steps=24, delay_h=delay_h, heads=(40, 160), look_back=2, windows=3, risk=risk
    )
    worth = np.min if risk == "averse" else np.mean
    trained = {name: METHODS[name](year, inflows, Watch()) for name in ("affine", "srh", "drh")}
    earned = {name: worth(evaluate(year, each.policy, inflows).revenue_eur) for name, each in trained.items()}
    bound = worth(evaluate(year, foresee(year, inflows, Watch()), inflows).revenue_eur)
    assert min(trained[name].objective_eur for name in ("srh", "drh")) > earned["affine"]
    assert max(*earned.values(), train_whole_year(year, inflows, Watch()).objective_eur) < bound * 1.001


def test_foresight_keeps_the_head_high():
    # At one price, it is best to let the lake fill and sell last: 5 at a mean level of 7.5 of 10.
    year, inflows = season([basin("A", 10, 5, 10, (100, 200))], [10, 10]), years([[[5, 0]]])
    assert evaluate(year, foresee(year, inflows, Watch()), inflows).revenue_eur == pytest.approx(
        10 * 9.81e-3 * 175 * 5, rel=1e-4
    )


def test_a_time_limit_ends_the_solve_and_is_remembered():
    watch, (year, inflows) = Watch(limit_s=0), random_pair(0)
    assert np.isfinite(evaluate(year, METHODS["drh"](year, inflows, watch).policy, inflows).revenue_eur).all()
    assert watch.ran_out


@pytest.mark.parametrize("seed", range(20))
def test_the_interior_point_method_agrees_with_highs(seed):
    rng = np.random.default_rng(seed)
    matrix = sparse.csc_array(sparse.random(15, 40, density=0.2, rng=rng) + sparse.eye(15, 40))
    lower = rng.uniform(-5, 0, 40)
    upper = lower + rng.choice([0, 3, 100, np.inf], 40)
    sides, cost = matrix @ np.minimum(lower + rng.uniform(0, 3, 40), upper), rng.uniform(0.1, 9, 40)
    cost[np.isfinite(upper)] -= 5
    expected = linprog(cost, A_eq=matrix, b_eq=sides, bounds=np.column_stack([lower, upper]))
    assert cost @ minimise(cost, matrix, sides, lower, upper).values == pytest.approx(expected.fun, rel=1e-5)

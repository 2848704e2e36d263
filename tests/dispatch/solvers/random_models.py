"""Seeded models that use all that the compiler supports, and Pyomo's own answer to them."""

import numpy as np
import pyomo.environ as pyo

from dispatch.solvers.modelling import new_model

DOMAINS = (
    pyo.Reals,
    pyo.NonNegativeReals,
    pyo.Integers,
    pyo.Binary,
    pyo.NonPositiveIntegers,
    pyo.UnitInterval,
)


def random_model(seed, integer=True):
    """Bounded, and mostly feasible."""
    rng = np.random.default_rng(seed)
    domains = [d for d in DOMAINS if integer or d.get_interval()[2] == 0]
    model = new_model("random")
    model.x = pyo.Var(range(6), bounds=(-4, 5), domain=lambda *_: domains[rng.integers(len(domains))])
    model.alone = pyo.Var(bounds=(-2, 3))
    model.weight = pyo.Param(initialize=rng.uniform(1, 2), mutable=True)
    model.part = pyo.Block(range(2))
    for part in model.part.values():
        part.y = pyo.Var(["a", "b"], bounds=(-1, 2))
    variables = list(model.component_data_objects(pyo.Var))

    def linear():
        a, b, c, d = (variables[i] for i in rng.choice(len(variables), 4))
        k = rng.normal(size=4).tolist()
        return k[0] * a - (k[1] * b + 0.1) / model.weight + model.weight**2 * k[2] * (c - k[3] * d)

    def row(*_):
        side = rng.uniform(0.5, 3)
        forms = (linear() <= side, linear() >= -side, (-side, linear(), model.weight))
        return (*forms, linear() <= linear() + side, linear() == model.alone)[
            rng.choice(5, p=[0.23] * 4 + [0.08])
        ]

    model.named = pyo.Expression(expr=linear())
    model.rows = pyo.Constraint(range(5), rule=row)
    model.single = pyo.Constraint(expr=model.named <= 2)
    for part in model.part.values():
        part.rows = pyo.Constraint(range(2), rule=row)
    model.rows[int(rng.integers(5))].deactivate()
    model.part[int(rng.integers(2))].deactivate()
    model.x[int(rng.integers(6))].fix(0)
    model.part[0].y["a"].fix(rng.uniform(-0.3, 0.3))
    model.unused = pyo.Objective(expr=linear())
    model.unused.deactivate()
    aim = sum(float(rng.normal()) * v for v in variables) + model.named + 7
    model.aim = pyo.Objective(expr=aim, sense=pyo.maximize if seed % 2 else pyo.minimize)
    return model


def solved_by_pyomo(model):
    """The objective from Pyomo's own interface to HiGHS, or None if there is no solution."""
    results = pyo.SolverFactory("highs").solve(model, load_solutions=False, options={"mip_rel_gap": 0})
    if not pyo.check_optimal_termination(results):
        return None
    model.solutions.load_from(results)
    return pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))


def hard_model(items=40, rows=5):
    """A market split with slack: any choice is feasible, and a proof takes hours."""
    weights = np.random.default_rng(0).integers(0, 100, (rows, items)).tolist()
    model = new_model("market split")
    model.x = pyo.Var(range(items), domain=pyo.Binary)
    model.miss = pyo.Var(range(rows), [0, 1], bounds=(0, None))

    @model.Constraint(range(rows))
    def split(m, i):
        return (
            sum(w * m.x[j] for j, w in enumerate(weights[i])) + m.miss[i, 0] - m.miss[i, 1]
            == sum(weights[i]) // 2
        )

    model.cost = pyo.Objective(expr=100 + sum(model.miss.values()))
    return model

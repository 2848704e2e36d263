"""The limits of reservoirs and rivers, each at the worst case of the band."""

import numpy as np

from dispatch.physics.water import mean_volume_hm3, step_mean
from dispatch.solvers.terms import Model, Term, add_elastic_limit, add_givens, at, cells_where
from dispatch.system.cascade import Cascade


def add_volume_limits(model: Model, cascade: Cascade) -> None:
    """No path takes a reservoir beyond its limits. Empty and full are also bounds of the volume itself."""
    exposed = np.isin(np.arange(len(model.steps)), list(model.exposed_steps))
    least, most = cascade.min_volume_hm3, cascade.max_volume_hm3
    add_elastic_limit(
        model,
        "min_volume",
        "hm³",
        cells_where(exposed | (least > cascade.column("empty_hm3"))),
        lambda *cell: _lowest_hm3(model, *cell) - float(least[cell]),
    )
    add_elastic_limit(
        model,
        "max_volume",
        "hm³",
        cells_where(exposed | (most < cascade.column("full_hm3"))),
        lambda *cell: float(most[cell]) - model.volume_hm3[cell] - at(model.rise_hm3, *cell),
    )


def add_end_targets(model: Model, cascade: Cascade) -> None:
    """Every path leaves at least the target at the end of the published steps."""
    target = cascade.target_volume_hm3
    cells = cells_where(np.isfinite(target))
    add_elastic_limit(
        model, "end_volume", "hm³", cells, lambda *cell: _lowest_hm3(model, *cell) - float(target[cell])
    )


def add_min_release(model: Model, cascade: Cascade) -> None:
    """Discharge and spill together keep the river's minimum, even with all of the reserve given up."""

    def margin_m3s(*cell: int) -> Term:
        return model.turbines.least_m3s(*cell) + model.spill_m3s[cell] - float(cascade.min_release_m3s[cell])

    add_elastic_limit(model, "min_release", "m³/s", cells_where(cascade.min_release_m3s > 0), margin_m3s)


def add_spillway_capacity(model: Model, cascade: Cascade) -> None:
    """The spillway can pass the spill at the lowest level that the band can cause."""
    cells = [(plant, step) for plant, step in model.cells if cascade.plants[plant].spillway_curve]
    add_givens(model, cells, "spillway_offset_m3s", "spillway_m3s_per_hm3")

    def margin_m3s(*cell: int) -> Term:
        lowest_hm3 = mean_volume_hm3(model, *cell) - step_mean(model.fall_hm3, *cell)
        capacity_m3s = (
            model.given.spillway_offset_m3s[cell] + model.given.spillway_m3s_per_hm3[cell] * lowest_hm3
        )
        return capacity_m3s - model.spill_m3s[cell]

    add_elastic_limit(model, "spillway", "m³/s", cells, margin_m3s)


def _lowest_hm3(m: Model, *cell: int) -> Term:
    return m.volume_hm3[cell] - at(m.fall_hm3, *cell)

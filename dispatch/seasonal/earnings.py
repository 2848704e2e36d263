"""The linear programme's objective: the mean year's revenue, or the worst year's."""

import numpy as np

from data.arrays import Floats, Ints
from dispatch.seasonal.programme import Heads, Programme

OTHER_YEARS = 1e-3
"""The weight of the mean beside the worst year, which would otherwise leave the others to chance."""


def add_revenue(programme: Programme, heads: Heads) -> None:
    """The mean year's. If averse, a running total of each year's as well, and the least of those."""
    lp, eur_per_hm3 = programme.lp, np.zeros(programme.shape) + heads.eur_per_hm3
    stored_eur = eur_per_hm3 * programme.hm3 / 2
    stored_eur[..., :-1] += stored_eur[..., 1:].copy()  # a volume closes one step and opens the next
    earnings = (
        (programme.turbine_eur, programme.discharge),
        (-programme.pump_eur, programme.pump),
        (stored_eur, programme.volume),
    )
    lacking_eur = programme.stretch.shortfall_eur_hm3 * programme.hm3
    weight = OTHER_YEARS if programme.stretch.averse else 1
    for eur, variables in earnings:
        lp.charge(-weight * eur, variables)
    lp.charge(lacking_eur, programme.lacking)
    if programme.stretch.averse:
        opening_eur = (eur_per_hm3[..., 0] * programme.stretch.opening_hm3 / 2).sum(axis=1)
        fixed_eur = opening_eur - (eur_per_hm3 * heads.volume_hm3).sum(axis=(1, 2))
        _add_worst_year(programme, earnings, fixed_eur + programme.stretch.elsewhere_eur)


def _add_worst_year(
    programme: Programme, earnings: tuple[tuple[Floats, Ints], ...], fixed_eur: Floats
) -> None:
    lp, (years, _, steps) = programme.lp, programme.shape
    reach = 4 * steps * float(programme.cascade.column("max_discharge_m3s").sum())
    total = lp.variables((years, 1, steps), -reach, reach)
    rows = lp.equations(np.zeros(total.shape), programme.place)
    lp.add(rows, 1, total)
    lp.add(rows[..., 1:], -1, total[..., :-1])
    for eur, variables in earnings:
        lp.add(rows, -eur / programme.unit_eur, variables)
    worst, ends = (
        lp.variables((1,), -reach, reach),
        lp.equations((fixed_eur - fixed_eur.mean()) / programme.unit_eur, steps),
    )
    lp.add(ends, -1, total[:, 0, -1])
    lp.add(ends, 1, worst)
    lp.add(ends, 1, lp.variables((years,)))
    lp.charge(-years * programme.unit_eur, worst)

"""Compile a Pyomo model to sparse matrices whose entries are affine in what is given."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from data.arrays import Floats, Ints
from dispatch.solvers.monomials import monomials


@dataclass(frozen=True, eq=False)
class Matrices:
    """Rows `lower` ≤ A x + b ≤ `upper`, and the cost c x.

    With g the given values followed by a one, A's stored entries (in compressed rows) are
    `entries @ g`, b is `offsets @ g` and c is `costs @ g`.
    """

    row_starts: Ints
    entry_columns: Ints
    entries: sparse.csr_array
    offsets: sparse.csr_array
    costs: sparse.csr_array
    lower: Floats
    upper: Floats


def compile_model(constraints: list[Any], objective: Any, unknowns: list[Any], givens: list[Any]) -> Matrices:
    """Givens are Pyomo variables too, so a given times an unknown is a term of two variables."""
    column_of = {id(var): column for column, var in enumerate(unknowns)}
    given_of = {id(var): position for position, var in enumerate(givens)}
    no_column, no_given = len(unknowns), len(givens)

    terms: list[tuple[int, int, int, float]] = []  # row, column, given, factor
    sides = [constraint.to_bounded_expression(evaluate_bounds=True) for constraint in constraints]
    for row, body in enumerate([*(body for _, body, _ in sides), objective]):
        for factor, variables in monomials(body):
            column, given = no_column, no_given
            for variable in variables:
                if column == no_column and variable in column_of:
                    column = column_of[variable]
                elif given == no_given and variable in given_of:
                    given = given_of[variable]
                else:
                    raise ValueError(f"Not linear: {body}")
            terms.append((row, column, given, factor))

    table = np.array(terms)
    (rows, columns, positions), factors = table[:, :3].T.astype(np.int64), table[:, 3]

    def gather(chosen: Any, targets: Ints, size: int) -> sparse.csr_array:
        return sparse.csr_array((factors[chosen], (targets, positions[chosen])), shape=(size, no_given + 1))

    count = len(constraints)
    is_entry = (rows < count) & (columns < no_column)
    is_offset = (rows < count) & (columns == no_column)
    is_cost = (rows == count) & (columns < no_column)
    cells, entry_of = np.unique(rows[is_entry] * no_column + columns[is_entry], return_inverse=True)
    return Matrices(
        row_starts=np.searchsorted(cells // no_column, np.arange(count + 1)),
        entry_columns=cells % no_column,
        entries=gather(is_entry, entry_of, len(cells)),
        offsets=gather(is_offset, rows[is_offset], count),
        costs=gather(is_cost, columns[is_cost], no_column),
        lower=np.array([-np.inf if lower is None else lower for lower, _, _ in sides], dtype=float),
        upper=np.array([np.inf if upper is None else upper for _, _, upper in sides], dtype=float),
    )

"""Multiply out a Pyomo expression. Pyomo's own standard form takes three times as long for products."""

from typing import Any

from pyomo.core.expr import (
    DivisionExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
)

Monomial = tuple[float, tuple[int, ...]]
"""A factor, and the `id` of each variable that it multiplies."""


def monomials(node: Any, factor: float = 1.0) -> list[Monomial]:
    """Like terms are not merged."""
    if type(node) is MonomialTermExpression:
        coefficient, variable = node.args
        return [(factor * coefficient, (id(variable),))]
    if isinstance(node, int | float):
        return [(factor * node, ())]
    if node.is_variable_type():
        return [(factor, (id(node),))]
    if isinstance(node, SumExpression):
        return [term for part in node.args for term in monomials(part, factor)]
    if isinstance(node, ProductExpression):
        left, right = monomials(node.args[0], factor), monomials(node.args[1])
        return [(a * b, these + those) for a, these in left for b, those in right]
    if isinstance(node, NegationExpression):
        return monomials(node.args[0], -factor)
    if isinstance(node, DivisionExpression) and isinstance(node.args[1], int | float):
        return monomials(node.args[0], factor / node.args[1])
    if node.is_named_expression_type():
        return monomials(node.expr, factor)
    raise ValueError(f"Not a polynomial: {node}")

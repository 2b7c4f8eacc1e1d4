"""Arrays of comparisons, and what `&`, `|` and `~` make of them."""

from __future__ import annotations

import functools
import operator
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import numpy as np

from ._expression import FUNCTIONS, Expression, Operand, gather

if TYPE_CHECKING:
    from ._native import Graph, Logic

# With the two sides exchanged.
_OPPOSITES = {"<=": "<", "<": "<=", "==": "!=", "!=": "=="}


class _Comparison(NamedTuple):
    sign: str
    left: Expression
    right: Expression
    # What a constraint's name ends with, for a part of a complex equality.
    part: str = ""


class Relation:
    """An array of comparisons: a constraint, a `where`, or the condition of `np.where`.

    `a | b` holds where at least one of the two does, `a & b` where both do, and `~a` where `a` fails.
    """

    # So that an array on the left of `&` is refused, and not taken apart.
    __array_ufunc__ = None

    def __init__(self, alternatives: list[list[_Comparison]]) -> None:
        self._alternatives = alternatives
        self.shape: tuple[int, ...] = np.broadcast_shapes(*(side.shape for side in self._sides()))

    def __or__(self, other: Relation) -> Relation:
        return Relation(self._alternatives + checked(other)._alternatives)

    def __and__(self, other: Relation) -> Relation:
        return Relation([a + b for a in self._alternatives for b in checked(other)._alternatives])

    def __invert__(self) -> Relation:
        failures = (
            Relation([[_Comparison(_OPPOSITES[each.sign], each.right, each.left)] for each in parts])
            for parts in self._alternatives
        )
        return functools.reduce(operator.and_, failures)

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "a comparison of expressions is neither true nor false: write (a <= x) & (x <= b) for "
            "a <= x <= b, | for `or`, np.where for `if`, np.maximum for max, and "
            "sipopt.array for np.array"
        )

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        if function is not np.where:
            raise TypeError(f"`{function.__name__}` takes no relation: write &, | and ~")
        return FUNCTIONS[function](*arguments, **keywords)

    def __repr__(self) -> str:
        return f"<relation of shape {self.shape}>"

    def _sides(self) -> Iterator[Expression]:
        return (side for parts in self._alternatives for each in parts for side in (each.left, each.right))

    def _logic(self, graph: Graph, shape: tuple[int, ...] | None = None) -> Logic:
        gather(self._sides(), graph)
        ids = [[(each.sign, each.left._id, each.right._id) for each in parts] for parts in self._alternatives]
        return self.shape if shape is None else shape, ids

    def _parts(self) -> list[tuple[str, Relation]]:
        """The constraints that it stands for, each with the ending of its name."""
        if len(self._alternatives) > 1:
            return [("", self)]
        (parts,) = self._alternatives
        is_chain = sum(each.part != ".im" for each in parts) > 1
        links = np.cumsum([each.part != ".im" for each in parts])
        return [
            (f".{link}" * is_chain + each.part, Relation([[each]]))
            for link, each in zip(links, parts, strict=True)
        ]


def compare(sign: str, left: Operand, right: Operand) -> Relation:
    """Compare two operands by `<=`, `<` or `==`."""
    _, (a, b) = gather([left, right])
    if not (a._is_complex or b._is_complex):
        return Relation([[_Comparison(sign, a, b)]])
    if sign != "==":
        raise TypeError(
            "an inequality needs real values, but this is complex; write abs(z), z.real or z.imag"
        )
    return Relation([[_Comparison(sign, a.real, b.real, ".re"), _Comparison(sign, a.imag, b.imag, ".im")]])


def checked(relation: object) -> Relation:
    """The argument, if it is a relation."""
    if not isinstance(relation, Relation):
        raise TypeError(
            f"expected a comparison of expressions, not {type(relation).__name__}; "
            "a name goes in name=, and around & and |, comparisons need brackets"
        )
    return relation


def statable(relation: object) -> Relation:
    """The argument, if it is a relation that a model can state."""
    relation = checked(relation)
    if any(each.sign in ("<", "!=") for parts in relation._alternatives for each in parts):
        raise TypeError("<, > and != are allowed only in np.where: write <= or >=, with a margin if need be")
    return relation

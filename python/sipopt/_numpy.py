"""Makes the functions of NumPy and of `scipy.special` work on expressions."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._expression import FUNCTIONS, UFUNCS, Expression, Operand, array, binary, pi, rearrange, unary
from ._functions import norm, where
from ._relation import compare

_UNARY = """negative absolute conjugate sqrt cbrt exp exp2 expm1 log log2 log10 log1p sin cos tan
arcsin arccos arctan sinh cosh tanh arcsinh arccosh arctanh erf erfc"""
_BINARY = "add subtract multiply divide power matmul maximum minimum hypot eval_chebyt eval_legendre"
# These move the entries of their first argument about.
_LAYOUTS = """reshape ravel transpose squeeze expand_dims swapaxes moveaxis broadcast_to flip flipud fliplr
roll tile repeat take delete diagonal atleast_1d atleast_2d copy"""
# These do so with a list of arrays.
_JOINS = "concatenate stack hstack vstack dstack column_stack"
# These do so too, and fill the gaps with zeros.
_SPARSE_LAYOUTS = "diag diagflat tril triu"


def _layout(function: Callable[..., Any], a: Operand, *rest: Any, **keywords: Any) -> Expression:
    return rearrange(lambda positions: function(positions, *rest, **keywords), [a])


def _join(function: Callable[..., Any], parts: Sequence[Operand], *rest: Any, **keywords: Any) -> Expression:
    return rearrange(lambda *positions: function(positions, *rest, **keywords), parts)


def _sparse_layout(function: Callable[..., Any], a: Operand, *rest: Any, **keywords: Any) -> Expression:
    return rearrange(lambda _zero, positions: function(positions, *rest, **keywords), [0, a])


def _method(name: str, a: Operand, *rest: Any, **keywords: Any) -> Any:
    return getattr(array(a), name)(*rest, **keywords)


def _clip(a: Operand, a_min: Operand = None, a_max: Operand = None) -> Expression:
    raised = array(a) if a_min is None else binary("maximum", a, a_min)
    return raised if a_max is None else binary("minimum", raised, a_max)


def _differences(a: Expression, n: int = 1, axis: int = -1) -> Expression:
    rest = _layout(np.moveaxis, a, axis, 0)
    for _ in range(n):
        rest = rest[1:] - rest[:-1]
    return _layout(np.moveaxis, rest, 0, axis)


def _cumsum(a: Expression, axis: int | None = None) -> Expression:
    rows = list(a.ravel() if axis is None else _layout(np.moveaxis, a, axis, 0))
    for k in range(1, len(rows)):
        rows[k] = rows[k - 1] + rows[k]
    return _layout(np.moveaxis, rows, 0, axis or 0)


def _polyval(p: Operand, x: Operand) -> Expression:
    first, *rest = array(p)
    start = _layout(np.broadcast_to, first, array(x).shape)
    return functools.reduce(lambda value, coefficient: value * x + coefficient, rest, start)


UFUNCS.update({name: functools.partial(unary, name) for name in _UNARY.split()})
UFUNCS.update({name: functools.partial(binary, name) for name in _BINARY.split()})
UFUNCS.update(
    positive=array,
    fabs=abs,
    square=lambda x: x**2,
    reciprocal=lambda x: 1 / x,
    float_power=UFUNCS["power"],
    deg2rad=lambda x: x * pi / 180,
    radians=lambda x: x * pi / 180,
    rad2deg=lambda x: x * 180 / pi,
    degrees=lambda x: x * 180 / pi,
    logaddexp=lambda a, b: unary("log", unary("exp", a) + unary("exp", b)),
    exp10=lambda x: 10**x,
    expit=lambda x: 1 / (1 + unary("exp", -x)),
    logit=lambda x: unary("log", x / (1 - x)),
    ndtr=lambda x: unary("erfc", -x / unary("sqrt", 2)) / 2,
    less_equal=lambda a, b: compare("<=", a, b),
    less=lambda a, b: compare("<", a, b),
    greater_equal=lambda a, b: compare("<=", b, a),
    greater=lambda a, b: compare("<", b, a),
    equal=lambda a, b: compare("==", a, b),
    not_equal=lambda a, b: ~compare("==", a, b),
)

for _names, _handler in [(_LAYOUTS, _layout), (_JOINS, _join), (_SPARSE_LAYOUTS, _sparse_layout)]:
    FUNCTIONS.update({getattr(np, n): functools.partial(_handler, getattr(np, n)) for n in _names.split()})
for _name in ["sum", "prod", "max", "min", "amax", "amin", "mean", "dot"]:
    FUNCTIONS[getattr(np, _name)] = functools.partial(_method, _name.removeprefix("a"))
FUNCTIONS.update(
    {
        np.real: lambda z: z.real,
        np.imag: lambda z: z.imag,
        np.shape: lambda a: a.shape,
        np.ndim: lambda a: a.ndim,
        np.size: lambda a, axis=None: a.size if axis is None else a.shape[axis],
        np.iscomplexobj: lambda a: a._is_complex,
        np.zeros_like: lambda a: np.zeros(a.shape),
        np.ones_like: lambda a: np.ones(a.shape),
        np.append: lambda a, b, axis=None: _join(np.concatenate, [a, b], axis),
        np.inner: lambda a, b: array(a).dot(array(b).T),
        np.vdot: lambda a, b: array(a).ravel().conj() @ array(b).ravel(),
        np.outer: lambda a, b: array(a).reshape(-1, 1) * array(b).ravel(),
        np.trace: lambda a, offset=0: _layout(np.diagonal, a, offset).sum(-1),
        np.clip: _clip,
        np.cumsum: _cumsum,
        np.diff: _differences,
        np.polyval: _polyval,
        np.where: where,
        np.linalg.norm: norm,
    }
)

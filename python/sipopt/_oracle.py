"""Oracles that are written in Python."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native


def _flat(y: ArrayLike) -> list[float]:
    return list(np.asarray(y, float).ravel().tolist())


class Query:
    """One question to an oracle: at this x, where is g(x, y) largest? The constraint is g <= 0.

    Its methods work only during the oracle's call, and on that thread.

    Attributes:
        constraint: The constraint's name; "objective" for a worst-case objective.
        x: The variables in their order of declaration. A worst-case objective adds its level at the end.
        lower: The lower corner of the index box, with the indices in their order of declaration.
        upper: Its upper corner.
        alpha: A point is good enough if g there is at least this share of the maximum.
        tolerance: A difference in g that is too small to matter.
        time_left: In seconds, if there is a limit.
    """

    def __init__(self, query: _native.Query) -> None:
        self._query = query
        self.constraint: str = query.constraint
        self.x: NDArray[np.float64] = np.array(query.x)
        self.lower: NDArray[np.float64] = np.array(query.lower)
        self.upper: NDArray[np.float64] = np.array(query.upper)
        self.alpha: float = query.alpha
        self.tolerance: float = query.tolerance
        self.time_left: float | None = query.time_left

    def value(self, y: ArrayLike) -> float:
        """g(x, y), which is infinite where it has no value."""
        return self._query.value(_flat(y))

    def gradient(self, y: ArrayLike) -> NDArray[np.float64]:
        """The gradient of g in y."""
        return np.array(self._query.gradient(_flat(y)))

    def enclose(self, lower: ArrayLike, upper: ArrayLike) -> tuple[float, float]:
        """A proven lower and upper bound on g over a part of the box."""
        return self._query.enclose(_flat(lower), _flat(upper))

    def contains(self, y: ArrayLike) -> bool:
        """Whether y is provably in the index set, which `where` may make smaller than the box."""
        return self._query.contains(_flat(y))


@dataclass(frozen=True)
class Answer:
    """An oracle's points, with a bound on g over the whole index set that counts under `trust_oracle`."""

    points: ArrayLike | None = None
    upper_bound: float | None = None


# It returns a point, an array with a point in each row, None, or an `Answer`.
Oracle: TypeAlias = Callable[[Query], ArrayLike | Answer | None]


class Choice:
    """An oracle, in the form that the solver takes."""

    def __init__(
        self,
        oracle: Oracle | str | os.PathLike[str],
        options: Mapping[str, object],
        folders: Iterable[str | os.PathLike[str]],
        is_trusted: bool,
    ) -> None:
        self.name = getattr(oracle, "__name__", "callable") if callable(oracle) else os.fspath(oracle)
        self.function = (lambda query: _ask(oracle, Query(query))) if callable(oracle) else None
        self.options = [(key, str(value)) for key, value in options.items()]
        self.folders = [folders] if isinstance(folders, str | os.PathLike) else list(folders)
        self.is_trusted = bool(is_trusted)


def _ask(oracle: Oracle, query: Query) -> tuple[list[list[float]], float | None]:
    answer = oracle(query)
    if not isinstance(answer, Answer):
        answer = Answer(answer)
    points = np.asarray([] if answer.points is None else answer.points, float)
    if points.size == 0:
        return [], answer.upper_bound
    # With one index, a flat list is a list of points.
    rows = points.reshape(-1, 1) if query.lower.size == 1 and points.ndim < 2 else np.atleast_2d(points)
    return rows.tolist(), answer.upper_bound

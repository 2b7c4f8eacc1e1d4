"""Python functions and plugins as oracles, and functions without a formula."""

import math

import numpy as np
import pytest

import sipopt as so


def diagonal(query):
    return np.clip(query.x, query.lower, query.upper)


@pytest.mark.parametrize("oracle", [diagonal, "diagonal"])
def test_a_loose_oracle_misleads_only_without_the_safeguard(counterexample, encloses, oracle):
    loose = counterexample.solve(oracle=oracle, algorithm="lower-bound", safeguard=False, max_iterations=3)
    assert loose.status == "iteration_limit"
    assert [step.lower_bound for step in loose.history] == pytest.approx([-1, -0.5, -0.25])
    encloses(counterexample.solve(oracle=oracle), 0.5)


@pytest.mark.parametrize("answer", [None, [], 7.0, [np.nan], [[0.0, 0.0]], so.Answer([0.5], -1.0)])
def test_no_answer_makes_a_result_false(counterexample, encloses, answer):
    encloses(counterexample.solve(oracle=lambda query: answer), 0.5)


def test_a_query_evaluates_the_constraint_while_it_is_open(counterexample):
    seen = []

    def oracle(query):
        (x,) = query.x
        assert query.constraint == "c" and query.value(0.25) == pytest.approx(2 * x - 0.25)
        assert query.gradient([0.0]) == [-1] and query.contains(1) and not query.contains(2)
        lower, upper = query.enclose(query.lower, query.upper)
        assert (lower, upper) == pytest.approx((2 * x - 1, 2 * x + 1), abs=1e-12)
        with pytest.raises(ValueError, match="2 values"):
            query.value([0, 0])
        seen.append(query)
        return so.Answer([-1], upper)

    result = counterexample.solve(oracle=oracle, trust_oracle=True)
    assert (result.status, result.guarantee) == ("optimal", "trusted")
    with pytest.raises(RuntimeError, match="within the oracle"):
        seen[0].value(0)


def test_an_exception_in_an_oracle_reaches_the_caller(counterexample):
    with pytest.raises(KeyError, match="mine"):
        counterexample.solve(oracle=lambda query: {}["mine"])


def test_plugins_take_options(counterexample, encloses):
    encloses(counterexample.solve(oracle="grid", oracle_options={"points": 5}), 0.5)
    for oracle, options, cause in [
        ("grid", {"points": 1}, "at least 2"),
        ("grid", {"side": 5}, "side"),
        ("local", {"points": 5}, "only plugins"),
        ("missing", {}, "missing"),
    ]:
        with pytest.raises(ValueError, match=cause):
            counterexample.solve(oracle=oracle, oracle_options=options)


def simulate(*constraints):
    return so.minimize(lambda x: x[0], constraints, bounds=[(0, 5)], index_bounds=[(0, 3)])


def test_a_black_box_gets_an_answer_and_no_proof():
    result = simulate(lambda x, y: math.sin(y[0]) - x[0], lambda x, y: y[0] / 6 - x[0])
    assert (result.status, result.guarantee, result.is_feasible) == ("converged", "heuristic", False)
    assert (result.lower_bound, result.upper_bound) == (-math.inf, math.inf)
    assert result["x"] == pytest.approx([1], abs=1e-5)
    assert result.constraints["c1"].worst_case["y"] == pytest.approx([math.pi / 2], abs=1e-3)


def test_a_black_box_may_raise_or_be_interrupted():
    def interrupted(x, y):
        raise KeyboardInterrupt

    assert simulate(interrupted).status == "interrupted"
    with pytest.raises(ZeroDivisionError):
        simulate(lambda x, y: 1 / 0)

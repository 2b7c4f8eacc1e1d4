//! Arrays, complex numbers, derivatives, splines and orthogonal polynomials.

use sip_solver::{Array, Builder, Point, Subscript, check};

use crate::support::{options, parse, solve_text};

/// Each expression has its value at x = 2.
fn assert_values(declarations: &str, cases: &[(&str, f64)]) {
    for (expression, value) in cases {
        let model = parse(&format!("var x in [-9, 9]\n{declarations}\nminimize {expression}"));
        let found = check(&model, &Point::from_iter([("x", 2.0)]), &options()).unwrap().objective;
        assert!((found - value).abs() <= 1e-11 * value.abs().max(1.0), "{expression} is {found}");
    }
}

#[test]
fn arrays_work_entry_by_entry_and_multiply_as_matrices() {
    let cases = [
        ("A[2,1] + A[1][2]", 5.0),
        ("[1, x] @ A @ [x, 1]", 24.0),
        ("(transpose(A) @ A)[1, 2]", 14.0),
        ("sum(x*A^2) + prod(A[2]) + max(A) + min(-A[1])", 74.0),
        ("length(concat(x, A[1], [k for k in 0..3]))", 7.0),
        ("norm([x + 1, -4]) + norm([x, -4], 1) + norm([x, -4], inf)", 15.0),
        ("fib(80)/fib(79)", 1.618033988749895),
    ];
    assert_values(
        "param A = [[1, 2], [3, 4]]\ndef fib(k) = if k < 2 then k else fib(k - 1) + fib(k - 2)",
        &cases,
    );
}

#[test]
fn complex_values_follow_their_rules() {
    let cases = [
        ("real(z*z) + imag(z*z)", 17.0),
        ("imag(1/z)", -2.0 / 13.0),
        ("abs(z/(x - 1j))^2", 13.0 / 5.0),
        ("abs(z*exp(x + 3j*x))", 13_f64.sqrt() * 2_f64.exp()),
        ("real(z^-3)", -9.0 / 2197.0),
        ("imag(sqrt(-3 - 4j)) + 10*imag(sqrt(-4 + 0j))", 18.0),
        ("imag([z, 1] @ conj([1j, z]))", -5.0),
    ];
    let cases = cases.map(|(text, value)| (text.replace('z', "(3 + 1j*x)"), value));
    assert_values("", &cases.each_ref().map(|(text, value)| (text.as_str(), *value)));
}

#[test]
fn derivatives_agree_with_differences() {
    let functions = "sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh expm1 log1p exp2 log2 cbrt asinh atanh erf erfc";
    let others = ["acosh(s)", "s^s", "1/(1 + s^3)", "chebyshev(7, s/3)", "legendre(8, s/3)", "hypot(s, 1)"];
    for body in functions.split(' ').map(|name| format!("{name}(s/3)")).chain(others.map(String::from)) {
        let miss = "1e-6*(diff(f(x), x)/((f(2 + 1e-5) - f(2 - 1e-5))/2e-5) - 1)";
        assert_values(&format!("def f(s) = {body}"), &[(miss, 0.0)]);
    }
    let cases = [("d(1)", 6.0), ("d(x)", 24.0), ("sum(d([0, 1, 2]))", 30.0), ("diff(d(x), x, 2)", 36.0)];
    assert_values("def d(s) = diff(x*s^3, s)", &cases);
}

#[test]
fn a_derivative_by_an_array_argument_sees_the_whole_array() {
    let declarations =
        "param w = [1, 2]\ndef weighted(v) = diff(sum(w*v^2), v)\ndef direction(v) = diff(norm(v), v)";
    assert_values(declarations, &[("weighted([3, x]) @ [1, 10]", 86.0), ("direction([3, 2*x])[1]", 0.6)]);
    solve_text("def g(v) = diff(v*norm(v), v)\nminimize g([3, 4])[1]", "").assert_refused(2, "coupled");
    let by_an_entry = "var x in [0, 1]\ndef d(A) = diff(A[1][1]*A[1][2], A[1][1])\nminimize d([[x, x]])";
    solve_text(by_an_entry, "").assert_refused(2, "entry of a function's argument");
    // The point of the derivative needs a value, but another entry only in the branch that uses it.
    let declarations = "def d(v, t) = diff(if t > 0 then v[1]*v[2] else v[1], v)[1]";
    assert_values(declarations, &[("worst d([x, log(t)], t) for all t in {-1, 0.5}", 1.0)]);
    let outside = "def d(a) = diff(a^2, a, 2)\nminimize worst d(log(t)) for all t in [-1, 1]";
    assert_eq!(solve_text(outside, "").json()["status"], "infeasible");
}

#[test]
fn a_power_has_its_derivative_where_its_base_is_zero() {
    let functions = [
        "abs((1 - exp(-1j*s))/(2 - exp(-1j*s)))^2",
        "abs((s + 1j*s)*(1 + 1j*s))^2",
        "abs(1 - exp(-1j*s))^4",
        "abs((s + 1j*s^2)^3)^2",
        "norm([s])^2",
    ];
    for body in functions {
        let miss = "1e-6*(diff(f(x), x)/((f(2 + 1e-5) - f(2 - 1e-5))/2e-5) - 1)";
        assert_values(&format!("def f(s) = {body}"), &[(miss, 0.0), ("diff(f(x - 2), x)", 0.0)]);
    }
    assert_values("", &[("worst diff(t^k, t) for all k in {0, 1, 2}, t in [0, 1]", 2.0)]);
}

#[test]
fn a_choice_or_a_fold_counts_from_one_however_short_it_is() {
    let model =
        "var a[0..1] in [[1, 2], [1, 2]]\nminimize (if 1 <= 2 then a else a)[1] + sum(a for i in 1..1)[1]";
    assert_eq!(solve_text(model, "").json()["upper_bound"], 2.0);
}

#[test]
fn splines_agree_with_the_recurrence_that_defines_them() {
    let declarations = "param k = [0, 0, 0, 0, 1, 1.5, 1.5, 3, 4, 4, 4, 4]; param c = [1, -2, 3, 5, -1, 0.5, 2, 7]
        def share(t, a, b) = if a == b then 0 else (t - a)/(b - a)
        def B(j, p, t, at) = if p == 0 then (if k[j] <= at < k[j + 1] then 1 else 0)
            else share(t, k[j], k[j + p])*B(j, p - 1, t, at) + share(t, k[j + p + 1], k[j + 1])*B(j + 1, p - 1, t, at)
        def miss(t, at) = bspline(c, k, t) - sum(c[j]*B(j, 3, t, at) for j in 1..8)
        def slope(t, at) = diff(miss(t, at), t)";
    let cases = [
        ("sum(abs(miss(x*i/20, i/10)) for i in 0..39)", 0.0),
        ("sum(abs(slope(x*i/20, i/10)) + abs(slope(i/10, i/10)) for i in 0..39)", 0.0),
        ("bspline(c, k, 2*x) + bspline([1, 5], [0, 1, 2], 1)", 12.0),
    ];
    assert_values(declarations, &cases);
}

#[test]
fn the_builders_arrays_slice_and_broadcast_as_numpys_do() {
    let builder = Builder::new();
    let numbers = |array: Array| -> Vec<i64> {
        array.entries().iter().map(|entry| entry.real().as_integer().unwrap()).collect()
    };
    let table = Array::list(&builder, (0..6).map(|k| builder.constant(k))).reshape(&[2, 3]).unwrap();
    let column =
        table.select(&[Subscript::Slice(None, None, -1), Subscript::At(-1), Subscript::NewAxis]).unwrap();
    assert_eq!(numbers(table.zip(&column, |a, b| Ok(a * b)).unwrap()), [0, 5, 10, 6, 8, 10]);
    assert_eq!(numbers(table.concat(&[&column], 1).unwrap()), [0, 1, 2, 5, 3, 4, 5, 2]);
    assert_eq!(numbers(table.reduce(0, |list| Ok(list.sum())).unwrap()), [3, 5, 7]);
    assert!(table.zip(&table.transpose(), |a, _| Ok(a)).is_err());
}

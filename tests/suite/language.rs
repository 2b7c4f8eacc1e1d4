//! What the `.sip` language means.

use sip_solver::{Point, check, solve};

use crate::support::{options, parse};

/// The objective of `declarations; minimize expression` at x = 2.
fn value_at_two(declarations: &str, expression: &str) -> f64 {
    let model = parse(&format!("var x in [-9, 9]\n{declarations}\nminimize {expression}"));
    check(&model, &Point::from_iter([("x", 2.0)]), &options()).unwrap().objective
}

#[test]
fn operators_bind_as_in_mathematics() {
    let cases = [
        ("-x^2", -4.0),
        ("x^3^2", 512.0),
        ("x^-2*8", 2.0),
        ("x**3", 8.0),
        ("8/x/2", 2.0),
        ("8 - x - 1", 5.0),
        ("(-x)^3", -8.0),
        ("(x - 2)^0", 1.0),
        ("- -+x", 2.0),
        ("1E-1*5. + .5*x", 1.5),
        ("min(x, 3, 1) + max(x, 0)", 3.0),
        ("log10(1000) + ln(x/2) + cos(pi)", 2.0),
    ];
    for (expression, value) in cases {
        assert!((value_at_two("", expression) - value).abs() < 1e-12, "{expression}");
    }
}

#[test]
fn sums_lists_and_functions_expand() {
    let declarations =
        "param c = [1, 1/2, 3]; param n = 3\ndef entry(i) = c[i]\ndef twice(x) = 2*x\ndef shifted(t) = t + x";
    let cases = [
        ("sum(c[i]*x^i for i in 1..n)", 28.0),
        ("sum(i*j for i in 1..3 for j in i..3)", 25.0),
        ("sum(x for i in 1..0) + prod(x for i in 1..0)", 1.0),
        ("prod(x + i for i in 0..2)", 24.0),
        ("max(c[i] for i in 1..n) - min(c[i] for i in 1..n)", 2.5),
        ("c[2*(2 + 1)/2] + c[(1/3)*3] + c[0.1*10]", 5.0),
        ("entry(3) + twice(5) + shifted(twice(x))", 19.0),
        ("sum(shifted(x) for x in 5..5)", 7.0),
    ];
    for (expression, value) in cases {
        assert_eq!(value_at_two(declarations, expression), value, "{expression}");
    }
}

#[test]
fn statements_continue_across_lines_and_get_their_names() {
    let model = parse(
        "var a,\n b[0..1] in [0, 9] # a comment\nminimize a +\n\n (b[0]\n + b[1]); subject to\n\
         floor: b[i] >= i + y\n for i in 0..1\n\n for all y in [0, 5]\n where y <= 2\n and y >= 1\n1 <= a <= 2; c2: a >= 0",
    );
    assert_eq!(model.variable_names().collect::<Vec<_>>(), ["a", "b[0]", "b[1]"]);
    assert_eq!(
        model.constraint_names().collect::<Vec<_>>(),
        ["floor[0]", "floor[1]", "c2'.1", "c2'.2", "c2"]
    );
    assert!((solve(&model, &options()).unwrap().upper_bound - 6.0).abs() < 1e-4);
}

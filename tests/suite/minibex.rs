//! What Minibex files mean.

use sip_parse::{Format, Parsed};
use sip_solver::{Point, Status, check, solve};
use xtask::workspace::root;

use crate::support::{options, solve_file, solve_text, warnings};

fn read(text: &str) -> Parsed {
    let mut options = sip_parse::Options::default();
    options.format = Some(Format::Minibex);
    sip_parse::parse(text.as_bytes(), &options).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn expressions_follow_the_grammar_of_ibex() {
    let head =
        "Constants A[2][2] = ((1,2);(3,4)); r[1][2] = (5,6); ones[2] in 1; n = 2; *half = #3fe0000000000000;
        function sum(v[2]) first = v(1); return first + v(2); end
        VARIABLES x in [-9,9], v[n] in ([0,9];[-9,9]);
        function scaled(v[2], half) return half*v end
        minimize";
    let cases = [
        ("x^3^2", 64.0),
        ("x^-1*2", 0.25),
        ("-x^2", -4.0),
        ("8/-x*2", -2.0),
        ("x⁻¹*2", 1.0),
        ("v(1) + 10*v[1]", 73.0),
        ("A(2,1) + 10*A[0][1] + 100*A(2)(2)", 423.0),
        ("r*A*v", 307.0),
        ("v'*v + ones'*v", 68.0),
        ("(A(:,2)'*v(1:2)) + r(2)", 40.0),
        ("((1;2),(3;4))(1,2)", 3.0),
        ("sum(i=1:n, sum(j=i:n, A(i,j)))", 7.0),
        ("sum(scaled(v, 3)) + half", 30.5),
        ("sqr(x) + pow(x,3) + min(x,1,5) + ln(x/2) + atanh(tanh(x)) + asinh(sinh(x)) + acosh(cosh(x))", 19.0),
    ];
    let point = Point::from_iter([("x", 2.0), ("v[0]", 3.0), ("v[1]", 7.0)]);
    for (expression, value) in cases {
        let objective =
            check(&read(&format!("{head} {expression}")).model, &point, &options()).unwrap().objective;
        assert!((objective - value).abs() < 1e-9, "{expression} is {objective}");
    }
}

#[test]
fn constraints_loop_and_take_every_form() {
    let parsed = read(
        "//!--universal=\"y.*\"\nvariables k in [0,9]; x[2] in [0,9]; y1 in [0,1]; my in [0,9];\nminimize k + x(1) + x(2) + my;
        constraints for i=1:2; t = i*y1; x(i) >= t; end for i=1:0; k >= 9; end;
        integer(k); (2*k > 1); my in [3,oo]; x <= (5;5); typo = 1 end",
    );
    let solution = solve(&parsed.model, &options()).unwrap();
    assert!(solution.status == Status::Optimal && solution.lower_bound <= 7.0 && 7.0 <= solution.upper_bound);
    assert!(
        matches!(&parsed.warnings[..], [strict, typo] if strict.contains("strict") && typo.contains("`typo"))
    );
}

#[test]
fn the_example_solves_by_its_extension_or_by_its_first_word() {
    let path = root().join("examples/minibex/fit.mbx");
    for result in
        [solve_file(&path, "").json(), solve_text(&std::fs::read_to_string(&path).unwrap(), "").json()]
    {
        assert!(
            (result["upper_bound"].as_f64().unwrap() - 0.008_756).abs() < 2e-6
                && result["x"]["c[2]"].is_f64()
        );
    }
}

#[test]
fn flags_supply_what_the_file_lacks() {
    let text = "constants top = 1; variables x; y in [0,top]; minimize x; constraints x >= y; end";
    assert!(warnings(&solve_text(text, "").json()).contains("only `y` is bounded"));
    let optimum = |flags: &str| {
        solve_text(text, &format!("--default-bound 9 {flags}")).json()["upper_bound"]
            .as_f64()
            .unwrap()
            .round()
    };
    assert_eq!(
        [optimum(""), optimum("--universal y"), optimum("--universal y --param top=4")],
        [0.0, 1.0, 4.0]
    );
    let warned = warnings(&solve_text(text, "--default-bound 9 --universal z").json());
    assert!(warned.contains("`x` is kept within ±9") && warned.contains("matches no variable"));
    solve_text(text, "--universal (").assert_refused(2, "regular expression");
}

/// The optimum to the nearest integer, and the warnings.
fn optimum_of(text: &str) -> (f64, String) {
    let parsed = read(text);
    let solution = solve(&parsed.model, &options()).unwrap();
    assert_eq!(solution.status, Status::Optimal, "{text}");
    (solution.upper_bound.round(), parsed.warnings.join("\n"))
}

#[test]
fn any_comment_may_hold_the_option_and_prose_is_none() {
    let with = |comment: &str| {
        format!("{comment}\nvariables x in [-5,5]; y in [0,1]; minimize x; constraints x >= y; end")
    };
    let options = [
        r#"/*!--universal="y"*/"#,
        "/* first\n !--universal=y*/",
        r#"///!--universal="y""#,
        r#"// the universal joint: !--universal="y" and no more"#,
        r#"//!--rel-eps-f=1e-3 --universal="y""#,
        "//! --universal y",
        "//! universal = 'y'",
        "//!—universal=“y”",
        "//! Universal x joint\n//!--universal=y",
    ];
    for comment in options {
        assert_eq!(optimum_of(&with(comment)), (1.0, String::new()), "{comment}");
    }
    for comment in ["// a universal y joint", "//! universally y", "/* Done! Universal y joint */"] {
        assert_eq!(optimum_of(&with(comment)), (0.0, String::new()), "{comment}");
    }
    for comment in ["//! Universal y joint", "//! a non-universal y", r#"// --universal="y""#] {
        let (optimum, warning) = optimum_of(&with(comment));
        assert!(optimum == 0.0 && warning.contains("not of the form"), "{comment}");
    }
    solve_text(&with("/* !--universal=y !--universal=x */"), "").assert_refused(2, "does not say clearly");
}

#[test]
fn what_is_a_name_in_ibex_is_one_here() {
    let cases = [
        "constants OO=2; variables x in [0,OO]; minimize -x;",
        "constants Oo=2; variables x in [-Oo,0]; minimize x;",
        "variables In in [-2,0]; minimize In;",
        "Variables eNd in [-9,0], maximize in [-2,0]; MINIMIZE eNd; constraints eNd >= maximize; End",
        "variables Integer[2] in [-9,0]; minimize Integer(1); constraints Integer(1) >= -2; end",
        "variables x in [-2,0]; minimize x; constraints ; end",
        "function f(v[2]) return v'*(1;2); end variables x in [0,1]; minimize f((x,-1));",
        "function f(v[1][2]) return v*(1;2); end variables x in [0,1]; minimize f((x;-1));",
    ];
    for text in cases {
        assert_eq!(optimum_of(text), (-2.0, String::new()), "{text}");
    }
    solve_text("variables In in [0,1]; minimize In + ;", "").assert_refused(2, "expected an expression");
}

#[test]
fn an_exponent_that_ibex_does_not_take_for_a_constant_earns_a_warning() {
    let head = "constants two = 2; function f(a, n) return a^n; end function g(n) return n; end
        function square(a) return pow(a, two); end variables x in [-2,1]; p in [1,2]; minimize x; constraints";
    let cases = [
        ("f(x, 2) <= 9", true),
        ("n = 2; x^(n + 2) <= 99", true),
        ("n = 2; pow(x, n) <= 9", true),
        ("f(p, 2) <= 9", false),
        ("square(x) + x^g(2) <= 9", false),
        ("t = x; for i=1:2; t^i <= 9; end", false),
    ];
    for (constraints, is_warned) in cases {
        let (optimum, warning) = optimum_of(&format!("{head} {constraints} end"));
        assert_eq!((optimum, warning.contains("positive base")), (-2.0, is_warned), "{constraints}");
    }
}

#[test]
fn asinh_does_not_cancel_far_below_zero() {
    let solution = solve(&read("variables x in [-1000,0]; minimize asinh(x);").model, &options()).unwrap();
    let optimum = core_math::asinh(-1000.0);
    assert!(
        solution.lower_bound < optimum && optimum < solution.upper_bound && solution.nodes < 10,
        "{solution:?}"
    );
}

//! The builder states the same models as the text.

use sip_solver::{Builder, IndexSet, ModelError, Solution, Status, solve};

use crate::support::{options, parse};

fn assert_same(text: &str, state: impl FnOnce(&Builder)) {
    let builder = Builder::new();
    state(&builder);
    let [built, read]: [Solution; 2] =
        [builder.build().unwrap(), parse(text)].map(|model| solve(&model, &options()).unwrap());
    assert_eq!((built.status, read.status), (Status::Optimal, Status::Optimal));
    assert!(
        built.lower_bound <= read.upper_bound && read.lower_bound <= built.upper_bound,
        "{built:?}\n{read:?}"
    );
}

#[test]
fn worst_cases_shaped_sets_and_equalities() {
    let text = "var a, b in [0, 1]\nmaximize worst a*(1 + u) + b*(1.2 + v) for all u, v in [-1, 1] where u^2 + v^2 <= 0.1\na + b == 1";
    assert_same(text, |builder| {
        let [a, b] = ["a", "b"].map(|name| builder.variable(name, 0, 1));
        let [u, v] = ["u", "v"].map(|name| builder.index(name, -1, 1));
        let disc = IndexSet::new([u, v]).such_that((u.pow(2) + v.pow(2)).le(builder.decimal("0.1")));
        builder.maximize_worst(a * (1 + u) + b * (builder.decimal("1.2") + v), disc);
        builder.subject_to("budget", (a + b).equals(1));
    });
}

#[test]
fn integers_and_moving_sets() {
    let text = "var k in [0, 9] integer\nmaximize k\nmax(sin(y), y/4) <= 1.5 for all y in [0, 3*pi] where y <= k + 0.5";
    assert_same(text, |builder| {
        let (k, y) = (builder.integer("k", 0, 9), builder.index("y", 0, 3 * builder.pi()));
        builder.maximize(k);
        builder
            .subject_to("c", y.sin().max(y / 4).le(1.5).for_all(IndexSet::new([y]).such_that(y.le(k + 0.5))));
    });
}

#[test]
fn mistakes_are_errors_and_not_panics() {
    let error = |state: fn(&Builder)| {
        let builder = Builder::new();
        state(&builder);
        builder.build().unwrap_err()
    };
    assert_eq!(error(|_| {}), ModelError::NoObjective);
    assert_eq!(error(|b| b.minimize(b.index("y", 0, 1))), ModelError::UnboundIndex("y".into()));
    assert_eq!(error(|b| b.minimize(b.variable("x", f64::INFINITY, 0))), ModelError::Number("inf".into()));
    assert_eq!(
        error(|b| b.minimize(b.variable("x", 0, 1) + b.variable("x", 0, 1))),
        ModelError::DuplicateName("x".into())
    );
    assert_eq!(error(|b| b.minimize_worst(0, [b.variable("x", 0, 1)])), ModelError::NotAnIndex);
    assert_eq!(error(|b| b.minimize(b.decimal("1,5"))), ModelError::Number("1,5".into()));
    let (first, second) = (Builder::new(), Builder::new());
    first.minimize(first.variable("x", 0, 1) + second.variable("z", 0, 1));
    assert_eq!(first.error(), Some(ModelError::ForeignExpression));
}

#[test]
fn the_usual_spellings_of_rust_compile_and_mean_the_same() {
    let text = "var c[0..2] in [-3, 3]\nminimize worst abs(2*sum(c[k]*t^k for k in 0..2) - exp(t)) for all t in [0, 1/3]";
    assert_same(text, |builder| {
        let t = builder.index("t", 0, builder.fraction("1".repeat(30).as_str(), &"3".repeat(30)));
        let mut sum = builder.constant(0);
        for k in 0..3_usize {
            sum += builder.variable(&format!("c{k}"), -3, 3) * t.pow(k);
        }
        let doubled = [sum].iter().map(|borrowed| borrowed * 2).next().unwrap();
        let (error, level) = (doubled - t.exp(), builder.variable("level", 0, 9));
        builder.minimize(level);
        builder.subject_to("error", error.abs().le(level).for_all(vec![t]));
        assert_eq!(format!("{:?}", builder.fraction("2", "-6")), "Expr(-1/3)");
    });
    assert_eq!(format!("{}", Status::TimeLimit), "time_limit");
}

#[test]
fn literals_are_exact_and_malformed_ones_are_errors() {
    let builder = Builder::new();
    for (text, value) in
        [("0.50", "1/2"), ("-12.5e-3", "-1/80"), ("+.4e2", "40"), ("0e999", "0"), ("7.", "7")]
    {
        assert_eq!(format!("{:?}", builder.decimal(text)), format!("Expr({value})"));
    }
    for text in [".", "1e", "0e", "e5", "1.2.3", "--1", "1e+-2", ""] {
        let builder = Builder::new();
        builder.minimize(builder.decimal(text));
        assert_eq!(builder.error(), Some(ModelError::Number(text.into())));
    }
    builder.minimize(builder.fraction("1", "0"));
    assert_eq!(builder.error(), Some(ModelError::Number("1/0".into())));
}

//! `sip check`.

use serde_json::json;

use crate::support::{Ran, sip, warnings};

fn check(model: &str, point: &str) -> Ran {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, point).unwrap();
    Ran::of(sip().args(["check", "-", "--json", "--point"]).arg(file.path()), model)
}

const NEEDLE: &str =
    "var x in [-5, 5]\nminimize x\nspike: exp(-((y - 0.637281)/1e-6)^2) <= x for all y in [0, 1]";

#[test]
fn it_proves_and_refutes_with_the_worst_case() {
    for (x, code, status) in [(1.25, 0, "feasible"), (0.75, 3, "infeasible")] {
        let ran = check(NEEDLE, &format!("\u{feff}{}", json!({"x": x})));
        let result = ran.json();
        let number = |key: &str| result["constraints"][0].pointer(key).unwrap().as_f64().unwrap();
        assert!(
            ran.code == code
                && result["status"] == status
                && (number("/worst_case/y") - 0.637_281).abs() < 1e-8,
            "{ran:?}"
        );
        assert!(
            (number("/value") - (1.0 - x)).abs() < 1e-6
                && (1.0 - x..1.000_001 - x).contains(&number("/bound")),
            "{ran:?}"
        );
    }
}

#[test]
fn what_is_too_close_to_call_is_undecided() {
    assert_eq!(
        check("var x in [0, 1]\nminimize x\nsin(y)^2 + cos(y)^2 <= x for all y in [0, 1]", r#"{"x": 1}"#)
            .code,
        4
    );
    let rim =
        "var x in [0, 1]\nminimize x\nu + v <= 1 + x for all u, v in [-1, 1] where 0.7 <= u^2 + v^2 <= 0.7";
    assert_eq!(check(rim, r#"{"x": 0}"#).code, 4);
}

#[test]
fn bounds_integers_and_domains_count() {
    let model = "var k in [0, 5] integer\nvar x in [1, 2]\nminimize x\nlog(x) <= k";
    assert_eq!(check(model, r#"{"k": 1, "x": 1}"#).code, 0);
    assert!(warnings(&check(model, r#"{"k": 1.5, "x": 1}"#).json()).contains("`k` = 1.5"));
    let outside = check(model, r#"{"k": 1, "x": -1}"#);
    assert!(outside.code == 3 && outside.json()["constraints"][0]["undefined"] == "log", "{outside:?}");
}

#[test]
fn moving_sets_and_conditions_report_g_itself() {
    let model = "var x in [0, 9]\nminimize worst y for all y in [0, 9] where y <= x\ny <= 5 for all y in [0, 9] where y <= x\n\
                 x <= 4 where 1000*x >= 1\nx >= 8 where x >= 7";
    let result = check(model, r#"{"x": 2}"#).json();
    let near = |key: &str, value: f64| (result.pointer(key).unwrap().as_f64().unwrap() - value).abs() < 1e-5;
    assert!(
        near("/objective", 2.0) && near("/constraints/0/bound", -3.0) && near("/constraints/1/bound", -2.0),
        "{result}"
    );
    assert!(result["status"] == "feasible" && result["constraints"][2]["worst_case"].is_null(), "{result}");
}

#[test]
fn a_bad_point_file_is_named_for_what_it_is() {
    for (point, cause) in [
        ("{}", "`x`"),
        ("[1]", "object"),
        ("{\"x\": \"1\"}", "not a number"),
        ("{", "JSON"),
        ("{\"x\": 1, \"w\": 2}", "\"w\""),
    ] {
        check(NEEDLE, point).assert_refused(2, cause);
    }
}

//! Models at the edge of a domain, on which no ending is wrong unless it makes a false claim.

use sip_solver::{Feasibility, Guarantee, Point, Status, check, solve};
use xtask::catalogue::entries;
use xtask::workspace::root;

use crate::support::{options, parse, solve_file};

#[test]
fn a_result_is_true_or_says_what_it_takes_on_trust() {
    for entry in entries(&root().join("tests/faults")).unwrap() {
        let ran = solve_file(&entry.path, "--threads 1 --max-iterations 40 --time-limit 2");
        if ran.code == 2 {
            assert!(entry.name.contains("constant-outside") || entry.name.contains("reversed"), "{ran:?}");
        } else if ran.json()["guarantee"] == "certified" {
            entry.check_sound(&ran.json()).unwrap_or_else(|error| panic!("{}: {error}", entry.name));
        } else {
            assert!(ran.stdout.contains("trusted, not certified: the operand of `"), "{ran:?}");
        }
    }
}

#[test]
fn a_point_just_outside_a_domain_is_never_certified() {
    for (name, x) in [
        ("allowance-solve-against-check", 0.17),
        ("negative-base-check", 2.000_000_000_000_000_4),
        ("allowance-moving-set-check", 1.0),
    ] {
        let model = parse(&std::fs::read_to_string(root().join(format!("tests/faults/{name}.sip"))).unwrap());
        let verdict = check(&model, &Point::from_iter([("x", x)]), &options()).unwrap();
        assert_ne!(
            (verdict.status, verdict.guarantee),
            (Feasibility::Feasible, Guarantee::Certified),
            "{name}"
        );
    }
}

#[test]
fn an_edge_that_only_an_allowance_settles_is_trusted_and_named() {
    // The operand is zero at the upper end, by an identity that exact arithmetic does not know.
    let model = parse("var x in [0, 5]\nminimize x\nx >= sqrt(0.5 - tanh(y)) for all y in [0, log(3)/2]");
    let solution = solve(&model, &options()).unwrap();
    assert_eq!((solution.status, solution.guarantee), (Status::Optimal, Guarantee::Trusted), "{solution:?}");
    let verdict = check(&model, &Point::from_iter([("x", 1.0)]), &options()).unwrap();
    assert_eq!((verdict.status, verdict.guarantee), (Feasibility::Feasible, Guarantee::Trusted));
    assert!(
        [solution.warnings, verdict.warnings].iter().all(|warnings| warnings.concat().contains("`sqrt`"))
    );
}

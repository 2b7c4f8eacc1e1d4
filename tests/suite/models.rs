//! Solves every model that has a known result.

use xtask::catalogue::{Entry, entries};
use xtask::workspace::root;

use crate::support::{example, solve_file};

fn assert_solved(entries: &[Entry], flags: &str) {
    assert!(!entries.is_empty());
    for entry in entries {
        let ran = solve_file(&entry.path, &format!("{} {flags}", entry.options.join(" ")));
        let result = ran.json();
        entry.check_solved(&result).unwrap_or_else(|error| panic!("{} with {flags:?}: {error}", entry.name));
        let code = [("optimal", 0), ("infeasible", 3), ("stalled", 4), ("iteration_limit", 4)]
            .into_iter()
            .find(|(status, _)| result["status"] == *status);
        assert_eq!(Some(ran.code), code.map(|(_, code)| code), "{}", entry.name);
    }
}

fn examples(names: &[&str]) -> Vec<Entry> {
    names.iter().flat_map(|name| entries(&example(name)).unwrap()).collect()
}

#[test]
fn the_examples_are_solved() {
    assert_solved(&entries(&root().join("examples/models")).unwrap(), "--threads 1");
}

#[test]
fn further_models_of_each_kind_are_solved() {
    assert_solved(&entries(&root().join("tests/models")).unwrap(), "--threads 1");
}

#[test]
fn long_searches_are_solved_on_several_threads() {
    assert_solved(&examples(&["classic/d212", "classic/mitsos-h", "classic/watson9"]), "--threads 3");
}

#[test]
fn restriction_solves_the_classic_models() {
    let names = [
        "classic/counterexample",
        "classic/watson2",
        "classic/watson5",
        "classic/watson6",
        "applied/reactor",
    ];
    assert_solved(&examples(&names), "--algorithm restriction");
}

#[test]
fn the_global_oracle_needs_no_local_one() {
    let mut models =
        examples(&["classic/watson8", "applied/lowpass-16", "general/disc-uncertainty", "edge/needle"]);
    models.extend(
        ["edges/exact-fit", "regressions/dip"]
            .iter()
            .flat_map(|name| entries(&root().join(format!("tests/models/{name}.sip"))).unwrap()),
    );
    assert_solved(&models, "--oracle global");
}

#[test]
fn one_thread_gives_the_same_result_on_every_run() {
    let run = || {
        let mut result = solve_file(&example("classic/d212"), "--threads 1").json();
        result["seconds"].take();
        result
    };
    assert_eq!(run(), run());
}

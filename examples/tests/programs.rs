//! Runs each example program.

use std::process::Command;

fn first_lines(program: &str) -> Vec<String> {
    let output = Command::new(program).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().lines().map(String::from).collect()
}

#[test]
fn core_alone_reaches_one_over_root_two() {
    assert_eq!(first_lines(env!("CARGO_BIN_EXE_core_alone")), ["optimal (trusted): x = [0.70711]"]);
}

#[test]
fn the_simulation_agrees_with_the_theory() {
    // An overshoot of 20% needs a damping ratio of 0.456, and the stiffest spring has 2√4 as its unit.
    assert_eq!(first_lines(env!("CARGO_BIN_EXE_simulation")), ["converged (heuristic): damping = [1.82]"]);
}

#[test]
fn the_builder_finds_the_best_cubic() {
    assert_eq!(first_lines(env!("CARGO_BIN_EXE_builder"))[0], "optimal (certified): error = 5.4479e-4");
}

#[test]
fn the_host_loads_a_plugin_from_beside_itself() {
    xtask::workspace::build_for_tests();
    assert_eq!(first_lines(env!("CARGO_BIN_EXE_plugin_host"))[1], "optimal (certified): optimum = 0.50000");
}

//! `sip-core` with `sip-argmin` on plain closures: a simulation that has no formula.
//!
//! What is the least damping that keeps a spring's overshoot within 20%, for every stiffness from
//! 1 to 4? Derivatives come from finite differences and nothing is proven, so the result is heuristic.

#![allow(clippy::print_stdout)]

use sip_argmin::{LocalOracle, LocalSolver};
use sip_core::{Closures, Constraint, Settings, Solver, Variable};

/// The highest position that a unit mass reaches on its way from 0 to its rest at 1, minus 1.
fn overshoot(damping: f64, stiffness: f64) -> f64 {
    const STEP: f64 = 1e-3;
    let (mut position, mut speed, mut highest) = (0.0, 0.0, 0.0_f64);
    for _ in 0..6000 {
        speed += STEP * (stiffness * (1.0 - position) - damping * speed);
        position += STEP * speed;
        highest = highest.max(position);
    }
    highest - 1.0
}

fn main() -> Result<(), sip_core::Error> {
    let every_spring = Constraint::new("overshoot", vec![Variable::new("stiffness", 1.0, 4.0)]);
    let problem = Closures::new(vec![Variable::new("damping", 0.1, 3.0)], |x| x[0])
        .subject_to(every_spring, |x, y| overshoot(x[0], y[0]) - 0.2);

    let solver = Solver::new(&problem, LocalSolver::new(&problem)).cheap_oracle(LocalOracle::new(&problem));
    let outcome = solver.solve(&Settings::default())?;
    let x = outcome.x.unwrap_or_default();
    println!("{} ({}): damping = {x:.2?}", outcome.status.as_str(), outcome.guarantee.as_str());
    Ok(())
}

//! `sip-core` alone, with a solver and an oracle of the caller's own.
//!
//! How far can the point (x, x) go along the diagonal while x cos t + x sin t ≤ 1 for all t in
//! [0, π/2]? With one variable, each stored point is just an upper limit on x.

#![allow(clippy::print_stdout)]

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, SQRT_2};

use sip_core::{
    Answer, Closures, Constraint, FiniteAnswer, FiniteSolver, FiniteTask, Oracle, OracleError, Proven, Query,
    Settings, Solver, Variable,
};

struct LeastLimit;

impl FiniteSolver for LeastLimit {
    fn solve(&mut self, task: &FiniteTask) -> FiniteAnswer {
        let limits = task.cuts.iter().map(|cut| (1.0 - task.margin) / (cut.y[0].cos() + cut.y[0].sin()));
        let x = limits.fold(2.0, f64::min);
        // This is plain floating point, so the bound rests on our word.
        FiniteAnswer::solved(vec![x]).with_bound(Proven::trusted(-x))
    }
}

/// cos t + sin t peaks at π/4, where it is √2.
struct ClosedForm;

impl Oracle for ClosedForm {
    fn name(&self) -> &str {
        "closed form"
    }

    fn maximize(&mut self, query: &Query) -> Result<Answer, OracleError> {
        let bound = query.x[0] * SQRT_2 - 1.0 + 1e-15;
        Ok(Answer::new(vec![vec![FRAC_PI_4]]).with_bound(Proven::trusted(bound)))
    }
}

fn main() -> Result<(), sip_core::Error> {
    let quarter_turn = Constraint::new("inside", vec![Variable::new("t", 0.0, FRAC_PI_2)]);
    let problem = Closures::new(vec![Variable::new("x", 0.0, 2.0)], |x| -x[0])
        .subject_to(quarter_turn, |x, t| x[0] * (t[0].cos() + t[0].sin()) - 1.0);

    let outcome = Solver::new(&problem, LeastLimit).proving_oracle(ClosedForm).solve(&Settings::default())?;
    let x = outcome.x.unwrap_or_default();
    println!("{} ({}): x = {x:.5?}", outcome.status.as_str(), outcome.guarantee.as_str());
    Ok(())
}

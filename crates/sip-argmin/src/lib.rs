//! Local search for sip, on [`argmin`]: it proposes points quickly, and proves nothing.
//!
//! [`LocalOracle`] looks for the worst index points, and [`LocalSolver`] solves the finite problem.
//! They need only values, so they also serve a simulation that has no formula. On their own they give
//! a heuristic result:
//!
//! ```
//! use sip_argmin::{LocalOracle, LocalSolver};
//! use sip_core::{Closures, Constraint, Settings, Solver, Status, Variable};
//!
//! let t = Constraint::new("above", vec![Variable::new("t", 0.0, 3.0)]);
//! let problem = Closures::new(vec![Variable::new("x", -5.0, 5.0)], |x| x[0]).subject_to(t, |x, t| t[0].sin() - x[0]);
//! let solver = Solver::new(&problem, LocalSolver::new(&problem)).cheap_oracle(LocalOracle::new(&problem));
//! let outcome = solver.solve(&Settings::default())?;
//! assert_eq!(outcome.status, Status::Converged);
//! assert!((outcome.x.unwrap()[0] - 1.0).abs() < 1e-5);
//! # Ok::<(), sip_core::Error>(())
//! ```

mod climb;
mod curvature;
mod decades;
mod finite;
mod oracle;
mod qp;
mod sqp;

pub use finite::LocalSolver;
pub use oracle::{LocalOracle, Method};

//! The algorithms, one file each. They are written in the steps of [`crate::run`].

mod auto;
mod convex;
mod note;
mod restriction;

use crate::run::{Run, Step};
use crate::{Algorithm, Error, Outcome, Settings, Solver};

/// What sets one algorithm apart.
pub(crate) trait Loop {
    /// How many answers in a row may fail to show Lemma 2 before the proving oracle is asked.
    const PATIENCE: u32;
    /// How many violated points of one constraint are stored at one x.
    const CUTS_AT_ONCE: usize;
    /// Whether it looks for feasible points, rather than only noticing them.
    const SEEKS_POINTS: bool;

    fn start(run: &mut Run) -> Self;

    fn iterate(&mut self, run: &mut Run) -> Step;
}

pub(crate) fn solve(solver: Solver, settings: &Settings) -> Result<Outcome, Error> {
    match settings.algorithm {
        Algorithm::LowerBound => Run::with::<note::Note>(solver, settings),
        Algorithm::Restriction => Run::with::<restriction::Restriction>(solver, settings),
        Algorithm::Auto if solver.convex.is_some() => Run::with::<convex::Convex>(solver, settings),
        Algorithm::Auto => Run::with::<auto::Auto>(solver, settings),
    }
}

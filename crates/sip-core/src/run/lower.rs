//! Lower bounds: the stored points alone are a relaxation.

use tracing::field::Empty;

use super::{End, Run, Step};
use crate::{FiniteStatus, FiniteTask, Status};

/// The share of the tolerance to which a relaxation is solved.
const RELAXATION_GAP: f64 = 0.2;
/// A search that finds nothing this share of the tolerance below the best point has closed the gap.
const CUTOFF_SHARE: f64 = 0.99;

/// How long a relaxation runs before it reports back.
#[derive(Clone, Copy)]
pub(crate) enum Pace {
    ToTheEnd,
    /// Until it has a promising point, or for this many nodes.
    Eager(u64),
}

/// The point that a relaxation has come to.
pub(crate) struct Relaxed {
    pub(crate) x: Vec<f64>,
    pub(crate) status: FiniteStatus,
    pub(super) multipliers: Vec<(usize, f64)>,
}

impl Run<'_> {
    /// Raises the lower bound. There is no point if the search was cut short before it had one.
    pub(crate) fn solve_relaxation(&mut self, pace: Pace) -> Step<Option<Relaxed>> {
        let span = tracing::info_span!(
            "lower_bound",
            iteration = self.iteration,
            points = self.store.len(),
            upper_bound = self.bounds.upper(),
            lower_bound = Empty,
            nodes = Empty,
        );
        let _entered = span.enter();
        let (best, tolerance) = (self.bounds.best_objective(), self.bounds.tolerance());
        let answer = self.solvers.relax(FiniteTask {
            cutoff: (best - CUTOFF_SHARE * tolerance).next_up().min(best),
            gap: RELAXATION_GAP * tolerance,
            is_eager: matches!(pace, Pace::Eager(_)),
            effort: if let Pace::Eager(effort) = pace { effort } else { u64::MAX },
            stop: self.stop.clone(),
            ..FiniteTask::new(self.store.cuts(), &[])
        });
        self.bounds.raise_lower(&answer, self.problem);
        self.margin.learn_price(answer.price.filter(|_| answer.status == FiniteStatus::Solved));
        span.record("lower_bound", self.bounds.lower()).record("nodes", answer.nodes);

        self.end_if_closed()?;
        match (answer.status, answer.x) {
            _ if self.bounds.lower() == f64::INFINITY => {
                Err(End::Infeasible(self.store.at(&answer.culprits)))
            }
            (FiniteStatus::OutOfMemory, _) => Err(End::Status(Status::MemoryLimit)),
            (status, Some(x)) => Ok(Some(Relaxed { x, status, multipliers: answer.multipliers })),
            (FiniteStatus::Unfinished, None) if answer.nodes > 0 => Ok(None),
            _ => Err(End::Status(self.stop.status().unwrap_or(Status::Stalled))),
        }
    }
}

//! Lower bounds: the stored points alone are a relaxation.

use tracing::field::Empty;

use super::Run;
use super::assisted::solve_to_the_end;
use crate::{Algorithm, FiniteAnswer, FiniteStatus, FiniteTask, Guarantee};

/// The share of the tolerance to which a relaxation is solved.
const RELAXATION_GAP: f64 = 0.2;
/// The most nodes between two iterations, so that progress stays visible.
const MAX_EFFORT: u64 = 8192;

impl Run<'_> {
    pub(super) fn solve_relaxation(&mut self) -> FiniteAnswer {
        self.oracles.calls.lower_bound += 1;
        let span = tracing::info_span!(
            "lower_bound",
            iteration = self.oracles.iteration,
            points = self.store.len(),
            upper_bound = self.progress().upper_bound,
            lower_bound = Empty,
            nodes = Empty,
        );
        let _entered = span.enter();
        let is_eager = self.settings.algorithm == Algorithm::Auto;
        let (best, tolerance) = (self.best_objective(), self.tolerance());
        let task = FiniteTask {
            // A search that finds nothing below this has closed the gap.
            cutoff: (best - 0.99 * tolerance).next_up().min(best),
            gap: RELAXATION_GAP * tolerance,
            is_eager,
            effort: if is_eager { self.effort } else { u64::MAX },
            stop: self.oracles.stop.clone(),
            ..FiniteTask::new(&self.store.cuts, &self.start)
        };
        let assistant = self.local.as_deref_mut().filter(|_| !is_eager);
        let mut answer = solve_to_the_end(self.problem, &mut *self.finite, assistant, &task);
        self.tidy(&mut answer);
        if answer.status == FiniteStatus::Unfinished || self.effort == 1 {
            self.effort = (2 * self.effort).clamp(16, MAX_EFFORT);
        }
        match (answer.bound, &answer.x) {
            (Some(bound), _) if bound.value() > self.lower_bound => {
                self.lower_bound = bound.value();
                self.lower_estimate = bound.value();
                self.lower_guarantee = self.lower_guarantee.max(bound.guarantee());
            }
            (None, Some(x)) if self.lower_bound == f64::NEG_INFINITY => {
                self.lower_guarantee = Guarantee::Heuristic;
                if answer.status == FiniteStatus::Solved {
                    self.lower_estimate = self.problem.objective(x);
                }
            }
            _ => {}
        }
        if answer.status == FiniteStatus::Solved {
            self.search.learn_price(answer.price);
        }
        span.record("lower_bound", self.lower_bound).record("nodes", answer.nodes);
        answer
    }

    /// Moves a solver's point into the box, and drops one that is no point at all.
    pub(super) fn tidy(&mut self, answer: &mut FiniteAnswer) {
        self.oracles.nodes += answer.nodes;
        let variables = self.problem.variables();
        answer.x.take_if(|x| x.len() != variables.len() || x.iter().any(|value| value.is_nan()));
        for (variable, value) in variables.iter().zip(answer.x.iter_mut().flatten()) {
            *value = variable.nearest(*value);
        }
    }
}

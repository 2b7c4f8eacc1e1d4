//! Upper bounds: solve the finite problem with a margin, and prove its solution feasible.

use tracing::field::Empty;

use super::Run;
use super::assisted::solve_to_the_end;
use super::examine::{Depth, Examined};
use crate::{Algorithm, Error, FiniteAnswer, FiniteStatus, FiniteTask};

/// The share of the tolerance that the margin may cost.
const MARGIN_SHARE: f64 = 0.3;
const MAX_MARGIN: f64 = 1e-3;
/// A smaller margin is lost in rounding.
pub(super) const MIN_MARGIN: f64 = 2e-16;
/// Mitsos's r.
const REDUCTION: f64 = 4.0;
/// The proposals in one local search.
const EXCHANGE_ROUNDS: usize = 60;
/// The nodes that a global proposal may take when it only backs up a local solver.
const BACKUP_EFFORT: u64 = 500;

/// A proof that fails after this many nodes is tried again only a few times.
const COSTLY_PROOF: u64 = 1000;

/// How often one search may change its margin.
const PATIENCE: i32 = 13;

#[derive(PartialEq)]
enum Exchange {
    Improved,
    StillCutting,
    Failed,
}

/// What carries over from one search to the next.
pub(super) struct UpperSearch {
    /// Mitsos's ε, which starts large under `restriction` and only falls.
    restriction: f64,
    /// The objective's rise for each unit of margin.
    price: f64,
    failures: usize,
    next_iteration: usize,
}

impl UpperSearch {
    pub(super) fn new(algorithm: Algorithm) -> Self {
        let restriction = if algorithm == Algorithm::Restriction { 0.1 } else { 0.0 };
        Self { restriction, price: 1.0, failures: 0, next_iteration: 1 }
    }

    pub(super) fn learn_price(&mut self, price: Option<f64>) {
        self.price =
            price.map(f64::abs).filter(|price| (0.0..f64::INFINITY).contains(price)).unwrap_or(self.price);
    }
}

impl Run<'_> {
    /// The margin whose cost fits the tolerance. It shrinks whenever the loop stands still.
    pub(super) fn margin(&self) -> f64 {
        let affordable = (MARGIN_SHARE * self.tolerance() / self.search.price).min(MAX_MARGIN);
        (affordable / REDUCTION.powi(self.idle.saturating_sub(1) as i32)).max(self.search.restriction)
    }

    pub(super) fn is_upper_search_due(&self, status: FiniteStatus, examined: &Examined) -> bool {
        let is_solved = status == FiniteStatus::Solved;
        let is_scheduled = self.oracles.iteration >= self.search.next_iteration;
        match self.settings.algorithm {
            Algorithm::LowerBound => false,
            Algorithm::Restriction => true,
            Algorithm::Auto if is_solved && !examined.has_new_cuts => true,
            // An exact relaxation makes the same progress as a search would, and raises the bound too.
            Algorithm::Auto if is_solved && self.local.is_none() => {
                let is_close = examined.distance <= 4.0 * self.margin();
                is_scheduled && (is_close || self.oracles.iteration > 24)
            }
            Algorithm::Auto => is_scheduled,
        }
    }

    pub(super) fn search_upper_bound(&mut self, x: &[f64], status: FiniteStatus) -> Result<(), Error> {
        if self.settings.algorithm == Algorithm::Restriction {
            return self.restriction_step(x);
        }
        // The first relaxation tends to end in a corner, so the middle of the box gets a try too.
        let is_first = self.oracles.iteration == 1 && self.local.is_some();
        let (middle, is_stuck) = (self.start.clone(), status == FiniteStatus::Solved && self.idle > 0);
        let mut improves = |from: &[f64], is_local: bool| {
            self.exchange(from, is_local, EXCHANGE_ROUNDS).map(|ending| ending == Exchange::Improved)
        };
        let has_improved =
            is_first && improves(&middle, true)? || improves(x, true)? || is_stuck && improves(x, false)?;
        if has_improved && self.local.is_some() && self.closing_status().is_none() {
            // A relaxation that touches at the unrestricted optimum closes a convex problem at once.
            let start = self.start.clone();
            self.start = self.propose(&start, 0.0, true).x.unwrap_or(start);
        }
        let search = &mut self.search;
        search.failures = if has_improved { 0 } else { search.failures + 1 };
        search.next_iteration = self.oracles.iteration + 1 + search.failures * search.failures / 4;
        Ok(())
    }

    /// One step of Mitsos's method: a global proposal, and then either a cut or a smaller margin.
    fn restriction_step(&mut self, x: &[f64]) -> Result<(), Error> {
        if self.exchange(x, false, 1)? != Exchange::StillCutting {
            self.search.restriction /= REDUCTION;
        }
        Ok(())
    }

    /// Proposes and examines in turn, until `max_cuts` proposals have been cut off.
    fn exchange(&mut self, from: &[f64], is_local: bool, max_cuts: usize) -> Result<Exchange, Error> {
        let (mut from, mut cuts) = (from.to_vec(), 0);
        // The margin is `factor` times the usual one, and each change to that uses up some patience.
        let (mut factor, mut patience) = (1.0_f64, PATIENCE);
        while patience > 0 && !self.oracles.stop.is_due() && !self.oracles.is_out_of_memory {
            let margin = factor * if factor > 1.0 { self.margin().max(MIN_MARGIN) } else { self.margin() };
            let proposal = self.propose(&from, if margin < MIN_MARGIN { 0.0 } else { margin }, is_local);
            let Some(x) = proposal.x else {
                let is_too_wide = proposal.status == FiniteStatus::Exhausted && factor <= 1.0 && margin > 0.0;
                if !is_too_wide || self.search.restriction > 0.0 {
                    break;
                }
                (factor, patience) = (factor / 64.0, patience - 4);
                continue;
            };
            if !self.is_worth_proving(&x, margin * proposal.price.unwrap_or(0.0)) {
                break;
            }
            self.search.learn_price(proposal.price);
            from = x;
            if factor == 1.0 && margin > 1.5 * self.margin() {
                // The margin has turned out dearer than the tolerance allows.
                patience -= 1;
                continue;
            }
            let nodes_before = self.oracles.nodes;
            let examined = self.examine(&from, Depth::Proof)?;
            if examined.is_accepted {
                self.start = from;
                return Ok(Exchange::Improved);
            } else if examined.has_new_cuts {
                cuts += 1;
                if cuts == max_cuts {
                    return Ok(Exchange::StillCutting);
                }
            } else if factor < 1.0 || examined.findings.iter().all(|finding| finding.holds_within(0.0)) {
                break;
            } else {
                // Rounding or the solver's own tolerance has eaten the margin.
                let was_costly = self.oracles.nodes - nodes_before > COSTLY_PROOF;
                self.idle += u32::from(was_costly);
                factor *= if factor < 2.0 { 1.7 } else { REDUCTION };
                patience -= if was_costly { 7 } else { 1 };
            }
        }
        Ok(Exchange::Failed)
    }

    /// Whether `x` would beat the incumbent by a fair share of the tolerance, but for the `loss` to
    /// its margin. Once the loop stands still, any gain will do.
    fn is_worth_proving(&self, x: &[f64], loss: f64) -> bool {
        let (objective, best) = (self.objective_bound(x).0, self.best_objective());
        objective - loss < best - MARGIN_SHARE * self.tolerance() || self.idle > 0 && objective < best
    }

    fn propose(&mut self, start: &[f64], margin: f64, is_local: bool) -> FiniteAnswer {
        self.oracles.calls.upper_bound += 1;
        let span = tracing::info_span!(
            "upper_bound",
            iteration = self.oracles.iteration,
            points = self.store.len(),
            margin,
            local = is_local,
            lower_bound = self.lower_bound,
            objective = Empty,
            nodes = Empty,
        );
        let _entered = span.enter();
        let is_auto = self.settings.algorithm == Algorithm::Auto;
        let task = FiniteTask {
            is_proposal: true,
            margin,
            is_local,
            cutoff: self.best_objective(),
            gap: (0.1 * self.tolerance()).max(0.1 * margin * self.search.price),
            effort: if is_auto { BACKUP_EFFORT } else { u64::MAX },
            stop: self.oracles.stop.clone(),
            ..FiniteTask::new(&self.store.cuts, start)
        };
        let mut answer = match &mut self.local {
            Some(local) if is_local => local.solve(&task),
            local => solve_to_the_end(self.problem, &mut *self.finite, local.as_deref_mut(), &task),
        };
        answer.x.take_if(|_| answer.status == FiniteStatus::Unfinished);
        self.tidy(&mut answer);
        if let Some(x) = answer.x.as_ref().filter(|_| !span.is_disabled()) {
            span.record("objective", self.problem.objective(x));
        }
        span.record("nodes", answer.nodes);
        answer
    }
}

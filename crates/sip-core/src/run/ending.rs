//! When a run ends, and what it then reports.

use std::time::Duration;

use super::Run;
use super::examine::Examined;
use super::upper::MIN_MARGIN;
use crate::{Algorithm, Error, Finding, FiniteAnswer, FiniteStatus, Goal, Guarantee, Outcome, Status, Stop};

/// Enough idle iterations for the margin to shrink from the tolerance to nothing.
const MAX_IDLE: u32 = 18;
/// The nodes spent on locating each worst case for the summary.
const SUMMARY_EFFORT: u64 = 2000;
/// The time that the summary may take after a limit.
const GRACE: Duration = Duration::from_millis(15);

impl Run<'_> {
    pub(super) fn limit_reached(&self) -> Option<Status> {
        let is_last = self.settings.max_iterations.is_some_and(|limit| self.oracles.iteration >= limit);
        let memory = self.oracles.is_out_of_memory.then_some(Status::MemoryLimit);
        self.oracles.stop.status().or(memory).or(is_last.then_some(Status::IterationLimit))
    }

    /// Optimal or converged, if the gap is closed.
    pub(super) fn closing_status(&self) -> Option<Status> {
        let incumbent = self.incumbent.as_ref()?;
        let gap = incumbent.objective - self.lower_estimate;
        let is_closed = gap <= 0.0 || gap.next_up() <= self.tolerance();
        let is_proven = incumbent.guarantee.max(self.lower_guarantee) != Guarantee::Heuristic;
        is_closed.then_some(if is_proven { Status::Optimal } else { Status::Converged })
    }

    pub(super) fn ending_after(&mut self, relaxed: &FiniteAnswer) -> Option<Status> {
        if let Some(status) = self.closing_status() {
            return Some(status);
        }
        if self.lower_bound == f64::INFINITY {
            let cuts = &self.store.cuts;
            self.culprits = relaxed.culprits.iter().filter_map(|&cut| cuts.get(cut).cloned()).collect();
            if self.culprits.is_empty() {
                self.culprits.clone_from(cuts);
            }
            return Some(Status::Infeasible);
        }
        match relaxed.status {
            FiniteStatus::OutOfMemory => Some(Status::MemoryLimit),
            _ if relaxed.x.is_some() => None,
            FiniteStatus::Unfinished if relaxed.nodes > 0 => None,
            _ => self.oracles.stop.status().or(Some(Status::Stalled)),
        }
    }

    /// Whether `x` ends the run under `feas_tol`. If so it becomes the candidate.
    pub(super) fn is_nearly_feasible(&mut self, x: &[f64], examined: &Examined) -> Result<bool, Error> {
        let (problem, feas_tol) = (self.problem, self.settings.feas_tol);
        let allowed = |c: usize| if problem.constraints()[c].is_domain { 0.0 } else { feas_tol };
        if feas_tol == 0.0 || examined.findings.iter().enumerate().any(|(c, f)| f.value() > allowed(c)) {
            return Ok(false);
        }
        let objective = self.objective_bound(x).0;
        if !(objective - self.lower_bound <= self.settings.tolerance(objective)) {
            return Ok(false);
        }
        let mut findings = Vec::new();
        for constraint in 0..examined.findings.len() {
            let mut probe = self.oracles.glance(constraint, x)?;
            self.oracles.prove(&mut probe, x, Goal::Decide, allowed(constraint), 0.0, u64::MAX)?;
            if !probe.finding.holds_within(allowed(constraint)) {
                return Ok(false);
            }
            findings.push(probe.finding);
        }
        self.candidate = Some((x.to_vec(), findings));
        Ok(true)
    }

    /// Counts the iterations in which a solved relaxation moved neither bound and gave no real cut.
    pub(super) fn has_stalled(
        &mut self,
        (lower, upper): (f64, f64),
        is_solved: bool,
        examined: &Examined,
    ) -> bool {
        let noticeable = |bound: f64| (0.01 * self.tolerance()).max(1e-14 * bound.abs());
        let has_moved = self.lower_estimate - lower > noticeable(self.lower_estimate)
            || upper - self.best_objective() > noticeable(self.best_objective());
        let least_cut = match self.settings.algorithm {
            Algorithm::LowerBound => 0.0,
            _ => 0.01 * self.margin(),
        };
        if has_moved || examined.distance > least_cut.max(1e3 * MIN_MARGIN) {
            self.idle = 0;
        } else if is_solved && !self.oracles.stop.is_due() {
            self.idle += 1;
        }
        self.idle > MAX_IDLE
    }

    pub(super) fn into_outcome(mut self, status: Status) -> Result<Outcome, Error> {
        let mut progress = self.progress();
        let incumbent = self.incumbent.take().filter(|_| status != Status::NearlyFeasible);
        if status == Status::NearlyFeasible {
            progress.upper_bound = f64::INFINITY;
        }
        let point = incumbent.map(|incumbent| (incumbent.x, incumbent.findings)).or(self.candidate.take());
        let (x, mut findings) = point.filter(|_| status != Status::Infeasible).unzip();
        if let (Some(x), Some(findings)) = (&x, &mut findings) {
            self.locate_worst_cases(x, findings)?;
        }
        let findings = findings.unwrap_or_default();
        let guarantee = match status {
            Status::Converged => Guarantee::Heuristic,
            _ => findings
                .iter()
                .filter_map(|f| f.bound)
                .map(|b| b.guarantee())
                .fold(progress.guarantee, Ord::max),
        };
        if status == Status::Stalled {
            let cause = self.stall_cause(progress.upper_bound - progress.lower_bound, &findings);
            self.oracles.warnings.push(cause);
        }
        Ok(Outcome {
            status,
            guarantee,
            lower_bound: progress.lower_bound,
            upper_bound: progress.upper_bound,
            x,
            findings,
            history: self.history,
            cuts: self.store.cuts,
            culprits: self.culprits,
            calls: self.oracles.calls,
            nodes: self.oracles.nodes,
            warnings: self.oracles.warnings,
        })
    }

    /// A proof stops as soon as the sign is settled, which may be far from the worst case.
    fn locate_worst_cases(&mut self, x: &[f64], findings: &mut Vec<Finding>) -> Result<(), Error> {
        if self.oracles.stop.is_due() {
            self.oracles.stop = Stop::new(Some(GRACE), None);
        }
        findings.resize(self.problem.constraints().len(), Finding::default());
        for (constraint, finding) in findings.iter_mut().enumerate() {
            if self.oracles.stop.is_due() {
                break;
            }
            let slope = finding.worst.as_ref().map_or(0.0, |(y, _)| self.oracles.slope_at(constraint, x, y));
            let tolerance = 2.0 * self.margin() * slope;
            let is_located = |bound: f64| bound - finding.value() <= tolerance.max(0.01 * bound.abs());
            if finding.bound.is_some_and(|b| b.guarantee() != Guarantee::Certified || is_located(b.value())) {
                continue;
            }
            let mut probe = self.oracles.glance(constraint, x)?;
            probe.finding.bound = finding.bound.or(probe.finding.bound);
            self.oracles.prove(&mut probe, x, Goal::Locate(1e-3), 0.0, tolerance, SUMMARY_EFFORT)?;
            if probe.finding.value() < finding.value() {
                probe.finding.worst = finding.worst.take();
            }
            *finding = probe.finding;
        }
        Ok(())
    }

    fn stall_cause(&self, gap: f64, findings: &[Finding]) -> String {
        const LOOSEN: &str = "--feas-tol accepts a point with a small proven violation";
        let unproven = || (0..findings.len()).filter(|&c| !findings[c].holds_within(0.0));
        let worst = unproven().max_by(|&a, &b| findings[a].value().total_cmp(&findings[b].value()));
        let is_unresolved = |&c: &usize| !findings[c].is_violated && !findings[c].holds_within(1e-3);
        if self.lower_guarantee == Guarantee::Heuristic {
            "the local search found no feasible point".into()
        } else if self.lower_bound < -1e15 {
            "the objective seems to have no lower bound: it may have a pole, or an empty index set".into()
        } else if self.settings.algorithm == Algorithm::LowerBound {
            format!("the lower bounds have settled, but this algorithm seeks no feasible point; {LOOSEN}")
        } else if let Some(constraint) = worst.filter(is_unresolved) {
            format!(
                "the worst case of constraint `{}` cannot be narrowed down, perhaps because its index set \
                 has no interior; describe a curve by a parameter. Otherwise, {LOOSEN}",
                self.problem.constraints()[constraint].name
            )
        } else if let Some(constraint) = worst {
            format!(
                "no point could be proven feasible, most likely because none meets constraint `{}` \
                 with room to spare; {LOOSEN}",
                self.problem.constraints()[constraint].name
            )
        } else if gap <= 1e-9 * self.lower_bound.abs().max(1.0) {
            format!(
                "the tolerance is most likely below what doubles can give: raise --abs-tol or --rel-tol. \
                 Otherwise, {LOOSEN}"
            )
        } else {
            format!(
                "the gap stays at {gap:.1e}, most likely because no point near the lower bound meets \
                 the constraints with room to spare; {LOOSEN}"
            )
        }
    }
}

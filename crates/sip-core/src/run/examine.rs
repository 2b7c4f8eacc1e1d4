//! Tests one x: stores the points that it violates, or accepts it.

use super::oracles::Probe;
use super::{Incumbent, Run};
use crate::{Algorithm, Error, Finding, Goal, Guarantee};

/// The nodes that the safeguard's first call may take; the allowance grows with the iterations.
const SAFEGUARD_EFFORT: u64 = 2000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Depth {
    /// Look for cuts, and leave proofs to the search for an upper bound.
    Cuts,
    /// Prove the point feasible unless a violation turns up.
    Proof,
}

pub(super) struct Examined {
    pub(super) findings: Vec<Finding>,
    pub(super) has_new_cuts: bool,
    /// Roughly how far x is from meeting the new cuts, in the units of a margin.
    pub(super) distance: f64,
    /// Whether x became the incumbent.
    pub(super) is_accepted: bool,
}

impl Run<'_> {
    pub(super) fn examine(&mut self, x: &[f64], depth: Depth) -> Result<Examined, Error> {
        let mut examined =
            Examined { findings: Vec::new(), has_new_cuts: false, distance: 0.0, is_accepted: false };
        let mut probes = Vec::new();
        for constraint in 0..self.problem.constraints().len() {
            self.oracles.stored = self.store.len();
            let mut probe = self.oracles.glance(constraint, x)?;
            self.safeguard(&mut probe, x, depth)?;
            self.store_violated(&probe, x, &mut examined)?;
            probes.push(probe);
        }
        let is_refuted = |probes: &[Probe]| probes.iter().any(|probe| probe.finding.is_violated);
        if depth == Depth::Proof && !examined.has_new_cuts {
            // Without a new cut the loop would stand still, so even a refuted point gets a closer look.
            let effort = if is_refuted(&probes) { self.safeguard_effort() } else { u64::MAX };
            for probe in &mut probes {
                if !examined.has_new_cuts && !self.oracles.shows_lemma(&probe.finding) {
                    self.oracles.prove(probe, x, Goal::Decide, 0.0, 0.0, effort)?;
                    self.store_violated(probe, x, &mut examined)?;
                }
            }
        }
        let is_open = !is_refuted(&probes) && !self.oracles.stop.is_due();
        examined.findings = probes.into_iter().map(|probe| probe.finding).collect();
        if is_open {
            examined.is_accepted = self.accept(x, &examined.findings)?;
        }
        Ok(examined)
    }

    /// Lemma 2 has to hold infinitely often, so the proving oracle steps in after a bounded wait.
    fn safeguard(&mut self, probe: &mut Probe, x: &[f64], depth: Depth) -> Result<(), Error> {
        if !self.oracles.is_overdue(probe.constraint) || self.oracles.shows_lemma(&probe.finding) {
            return Ok(());
        }
        let negligible = match (&probe.finding.worst, depth) {
            (Some((y, _)), Depth::Cuts) => {
                0.1 * self.margin() * self.oracles.slope_at(probe.constraint, x, y)
            }
            _ => 0.0,
        };
        self.oracles.prove(probe, x, Goal::Decide, 0.0, negligible, self.safeguard_effort())
    }

    fn safeguard_effort(&self) -> u64 {
        SAFEGUARD_EFFORT * self.oracles.iteration.max(1) as u64
    }

    fn store_violated(&mut self, probe: &Probe, x: &[f64], examined: &mut Examined) -> Result<(), Error> {
        if !probe.finding.is_violated {
            return Ok(());
        }
        let constraint = probe.constraint;
        let limit = if self.settings.algorithm == Algorithm::Auto { usize::MAX } else { 1 };
        let mut is_first = true;
        for (y, value) in probe.points.iter().take(limit).filter(|(_, value)| *value > 0.0) {
            if !self.store.add_violated(constraint, y, *value, x) {
                continue;
            }
            if std::mem::take(&mut is_first) {
                examined.has_new_cuts = true;
                examined.distance = examined.distance.max(value / self.oracles.slope_at(constraint, x, y));
            }
            if let Some(incumbent) = &self.incumbent
                && let Some(bound) = incumbent.findings[constraint].bound
            {
                self.oracles.cross_check(constraint, &incumbent.x, y, bound)?;
            }
        }
        Ok(())
    }

    /// An upper bound on the objective at `x`; +∞ if it has no value there.
    pub(super) fn objective_bound(&self, x: &[f64]) -> (f64, Guarantee) {
        let (value, guarantee) = match self.problem.enclose_objective(x) {
            Some(enclosure) => (enclosure.upper, Guarantee::Certified),
            None => (self.problem.objective(x), Guarantee::Trusted),
        };
        (if value.is_finite() { value } else { f64::INFINITY }, guarantee)
    }

    /// Makes `x` the incumbent if it is better and every constraint is proven, or if nothing refutes
    /// it and there is no oracle to prove it with.
    fn accept(&mut self, x: &[f64], findings: &[Finding]) -> Result<bool, Error> {
        let (objective, mut guarantee) = self.objective_bound(x);
        for finding in findings {
            guarantee = guarantee.max(match finding.bound {
                Some(bound) if bound.value() <= 0.0 => bound.guarantee(),
                _ if !self.oracles.can_prove() && finding.value() <= 0.0 => Guarantee::Heuristic,
                _ => return Ok(false),
            });
        }
        if !(objective < self.best_objective()) {
            return Ok(false);
        }
        for (constraint, finding) in findings.iter().enumerate() {
            if let Some(bound) = finding.bound.filter(|bound| bound.guarantee() != Guarantee::Certified) {
                self.store
                    .points(constraint)
                    .try_for_each(|y| self.oracles.cross_check(constraint, x, y, bound))?;
            }
        }
        self.incumbent = Some(Incumbent { x: x.to_vec(), objective, findings: findings.to_vec(), guarantee });
        Ok(true)
    }
}

//! Asks the oracles, takes nothing on their word, and keeps the count behind the α safeguard.

use tracing::field::Empty;

use crate::{
    Algorithm, Answer, Attained, Calls, Error, Finding, Goal, Guarantee, Oracle, Problem, Proven, Query,
    Settings, Stop,
};

/// The most warnings that oracles may add to a result.
const MAX_WARNINGS: usize = 20;

/// Everything learnt about one constraint at one x.
pub(crate) struct Probe {
    pub(super) constraint: usize,
    /// Checked points with their values, the worst first.
    pub(super) points: Vec<(Vec<f64>, f64)>,
    pub(crate) finding: Finding,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Cheap,
    Proving,
}

pub(crate) struct Oracles<'a> {
    problem: &'a dyn Problem,
    cheap: Option<Box<dyn Oracle + 'a>>,
    proving: Option<Box<dyn Oracle + 'a>>,
    alpha: f64,
    tolerance: f64,
    safeguard: bool,
    /// How many answers in a row may fail to show Lemma 2 before the proving oracle is asked.
    patience: u32,
    unproven: Vec<u32>,
    /// For each constraint, the worst points at the latest x.
    hints: Vec<Vec<Vec<f64>>>,
    /// Whose word a trusted bound rests on.
    trusted_name: String,
    pub(super) stop: Stop,
    pub(super) iteration: usize,
    pub(super) stored: usize,
    pub(super) nodes: u64,
    pub(super) is_out_of_memory: bool,
    pub(crate) calls: Calls,
    pub(crate) warnings: Vec<String>,
}

impl<'a> Oracles<'a> {
    pub(crate) fn new(
        problem: &'a dyn Problem,
        cheap: Option<Box<dyn Oracle + 'a>>,
        proving: Option<Box<dyn Oracle + 'a>>,
        settings: &Settings,
        stop: Stop,
    ) -> Self {
        let count = problem.constraints().len();
        Self {
            problem,
            cheap,
            proving,
            alpha: settings.alpha,
            tolerance: settings.abs_tol,
            safeguard: settings.safeguard,
            patience: if settings.algorithm == Algorithm::Auto { 24 } else { 3 },
            unproven: vec![0; count],
            hints: vec![Vec::new(); count],
            trusted_name: String::new(),
            stop,
            iteration: 0,
            stored: 0,
            nodes: 0,
            is_out_of_memory: false,
            calls: Calls::default(),
            warnings: Vec::new(),
        }
    }

    /// Whether an oracle that gives bounds may be asked.
    pub(super) fn can_prove(&self) -> bool {
        self.proving.is_some() && (self.safeguard || self.cheap.is_none())
    }

    /// Whether Lemma 2 has gone unshown for so long that the proving oracle has to be asked.
    pub(super) fn is_overdue(&self, constraint: usize) -> bool {
        self.cheap.is_none() || self.unproven[constraint] >= self.patience
    }

    /// A first look: evaluates an ordinary constraint, or asks the cheap oracle.
    pub(crate) fn glance(&mut self, constraint: usize, x: &[f64]) -> Result<Probe, Error> {
        let mut probe = Probe { constraint, points: Vec::new(), finding: Finding::default() };
        if self.problem.constraints()[constraint].indices.is_empty() {
            self.absorb(&mut probe, x, vec![Vec::new()]);
            probe.finding.bound = Some(match self.problem.enclose(constraint, x, &[], &[]) {
                Some(enclosure) => Proven::certified(enclosure.upper),
                None => Proven::trusted(probe.finding.value()),
            });
        } else {
            let query = Query { tolerance: self.tolerance, ..Query::new(constraint, x) };
            self.ask(Role::Cheap, &mut probe, query)?;
        }
        Ok(probe)
    }

    /// Asks the proving oracle, if there is one to ask and something to ask about.
    pub(crate) fn prove(
        &mut self,
        probe: &mut Probe,
        x: &[f64],
        goal: Goal,
        threshold: f64,
        tolerance: f64,
        effort: u64,
    ) -> Result<(), Error> {
        if !self.can_prove() || self.problem.constraints()[probe.constraint].indices.is_empty() {
            return Ok(());
        }
        let query = Query { goal, threshold, tolerance, effort, ..Query::new(probe.constraint, x) };
        self.ask(Role::Proving, probe, query)
    }

    fn ask(&mut self, role: Role, probe: &mut Probe, query: Query) -> Result<(), Error> {
        let constraint = probe.constraint;
        let slot = if role == Role::Cheap { &mut self.cheap } else { &mut self.proving };
        let Some(oracle) = slot.as_mut().filter(|_| !self.stop.is_due()) else { return Ok(()) };
        let name = oracle.name().to_owned();
        self.calls.llp += 1;
        let span = tracing::info_span!(
            "llp",
            iteration = self.iteration,
            constraint = self.problem.constraints()[constraint].name,
            oracle = name,
            points = self.stored,
            value = Empty,
            bound = Empty,
            nodes = Empty,
        );
        let _entered = span.enter();
        let x = query.x;
        let query =
            Query { alpha: self.alpha, hints: &self.hints[constraint], stop: self.stop.clone(), ..query };
        let answer = match oracle.maximize(&query) {
            Ok(answer) => answer,
            Err(error) => {
                *slot = None;
                self.warn(format!("oracle `{name}` failed and is not asked again: {error}"));
                return Ok(());
            }
        };
        let Answer { points, bound, nodes, is_out_of_memory, warnings } = answer;
        self.is_out_of_memory |= is_out_of_memory;
        warnings.into_iter().for_each(|warning| self.warn(warning));
        let points = points.into_iter().filter(|y| self.accepts(&name, constraint, x, y)).collect();
        self.absorb(probe, x, points);
        self.nodes += nodes;
        if let (Some((y, _)), Some(earlier)) = (&probe.finding.worst, probe.finding.bound) {
            self.cross_check(constraint, x, y, earlier)?;
        }
        if let Some(bound) = bound.filter(|bound| !bound.value().is_nan()) {
            if bound.guarantee() != Guarantee::Certified {
                self.trusted_name = name;
                let indices = &self.problem.constraints()[constraint].indices;
                let diagonal =
                    [0.0, 0.5, 1.0].map(|at| indices.iter().map(|i| i.at_fraction(at)).collect::<Vec<_>>());
                let witnesses = diagonal.iter().filter(|y| self.problem.contains(constraint, x, y));
                let mut witnesses =
                    probe.points.iter().map(|(y, _)| y).chain(witnesses).chain(&self.hints[constraint]);
                witnesses.try_for_each(|y| self.cross_check(constraint, x, y, bound))?;
            }
            if probe.finding.bound.is_none_or(|known| bound.value() < known.value()) {
                probe.finding.bound = Some(bound);
            }
            span.record("bound", bound.value());
        }
        span.record("value", probe.finding.value()).record("nodes", nodes);
        let shown = self.shows_lemma(&probe.finding) || role == Role::Proving;
        self.unproven[constraint] = if shown { 0 } else { self.unproven[constraint] + 1 };
        if !probe.points.is_empty() {
            self.hints[constraint] = probe.points.iter().map(|(y, _)| y.clone()).collect();
        }
        Ok(())
    }

    /// How fast g changes with x at this point, which turns a violation into a distance.
    pub(crate) fn slope_at(&self, constraint: usize, x: &[f64], y: &[f64]) -> f64 {
        let mut gradient = vec![0.0; x.len()];
        self.problem.at_index(constraint, y).gradient(x, &mut gradient);
        crate::slope(self.problem.variables(), x, &gradient)
    }

    /// The α test: either g*(x) ≤ 0 is proven, or the worst point has g ≥ αU ≥ αg*(x) > 0.
    pub(super) fn shows_lemma(&self, finding: &Finding) -> bool {
        finding.holds_within(0.0)
            || finding.is_violated && finding.bound.is_some_and(|u| finding.value() >= self.alpha * u.value())
    }

    fn accepts(&mut self, oracle: &str, constraint: usize, x: &[f64], y: &[f64]) -> bool {
        let info = &self.problem.constraints()[constraint];
        let fault = if y.len() != info.indices.len() {
            "has the wrong length"
        } else if y.iter().any(|value| value.is_nan()) {
            "is NaN"
        } else if !info.box_contains(y) || !self.problem.contains(constraint, x, y) {
            "is outside the index set"
        } else {
            return true;
        };
        self.warn(format!(
            "oracle `{oracle}`: discarded a point for constraint `{}` that {fault}",
            info.name
        ));
        false
    }

    /// Evaluates checked points and brings the finding up to date.
    fn absorb(&self, probe: &mut Probe, x: &[f64], points: Vec<Vec<f64>>) {
        for y in points {
            if probe.points.iter().all(|(known, _)| *known != y) {
                let value = self.problem.value(probe.constraint, x, &y);
                probe.points.push((y, if value.is_nan() { f64::INFINITY } else { value }));
            }
        }
        probe.points.sort_by(|a, b| b.1.total_cmp(&a.1));
        let Some((y, value)) = probe.points.first_mut() else { return };
        let enclosure = self.problem.enclose(probe.constraint, x, y, y);
        if let Some(enclosure) = enclosure {
            // Floating point may have overflowed or cancelled where the enclosure has not.
            *value = value.min(enclosure.upper).max(enclosure.lower);
        }
        probe.finding.is_violated = enclosure.map_or(*value, |enclosure| enclosure.lower) > 0.0;
        probe.finding.worst = Some((y.clone(), Attained(*value)));
    }

    /// Fails if g at `y` lies above a bound that was taken on trust.
    pub(super) fn cross_check(
        &self,
        constraint: usize,
        x: &[f64],
        y: &[f64],
        bound: Proven,
    ) -> Result<(), Error> {
        if bound.guarantee() == Guarantee::Certified {
            return Ok(());
        }
        let enclosure = self.problem.enclose(constraint, x, y, y);
        let value = enclosure.map_or_else(|| self.problem.value(constraint, x, y), |e| e.lower);
        // A bound that was computed in plain floating point may be off in its last digits.
        if value - bound.value() > 1e-12 * value.abs().min(bound.value().abs()) {
            return Err(Error::Contradiction {
                oracle: self.trusted_name.clone(),
                constraint: self.problem.constraints()[constraint].name.clone(),
                bound: bound.value(),
                value,
                y: y.to_vec(),
            });
        }
        Ok(())
    }

    fn warn(&mut self, warning: String) {
        if self.warnings.len() < MAX_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

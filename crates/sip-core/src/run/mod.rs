//! The loop.

mod assisted;
mod ending;
mod examine;
mod lower;
mod oracles;
mod store;
mod upper;

use examine::Depth;
pub(crate) use oracles::Oracles;
use store::Store;
use upper::UpperSearch;

use crate::{
    Algorithm, Cut, Error, Finding, FiniteSolver, FiniteStatus, Guarantee, Observer, Outcome, Problem,
    Progress, Settings, Solver, Status, Stop,
};

/// The best point that no oracle has refuted.
struct Incumbent {
    x: Vec<f64>,
    /// The objective at `x` is at most this.
    objective: f64,
    findings: Vec<Finding>,
    /// Heuristic if some constraint has no proof.
    guarantee: Guarantee,
}

pub(crate) struct Run<'a> {
    problem: &'a dyn Problem,
    settings: Settings,
    finite: Box<dyn FiniteSolver + 'a>,
    local: Option<Box<dyn FiniteSolver + 'a>>,
    oracles: Oracles<'a>,
    observer: Option<&'a mut dyn Observer>,
    store: Store<'a>,
    search: UpperSearch,
    lower_bound: f64,
    lower_guarantee: Guarantee,
    /// What stands in for the lower bound when the finite solver proves none.
    lower_estimate: f64,
    /// The nodes that the next relaxation may take before it reports back.
    effort: u64,
    incumbent: Option<Incumbent>,
    /// The latest relaxed solution, and what is known of it if it may end the run.
    candidate: Option<(Vec<f64>, Vec<Finding>)>,
    start: Vec<f64>,
    is_start_given: bool,
    culprits: Vec<Cut>,
    /// Iterations in a row that solved their relaxation and still gained nothing.
    idle: u32,
    history: Vec<Progress>,
}

impl<'a> Run<'a> {
    pub(crate) fn new(solver: Solver<'a>, settings: &Settings) -> Self {
        let Solver { problem, finite, local, cheap, proving, observer, start, known_cuts } = solver;
        let stop = Stop::new(settings.time_limit, settings.interrupt.clone());
        let is_start_given = start.is_some();
        let variables = problem.variables().iter();
        let start: Vec<f64> = match start {
            Some(start) => variables.zip(start).map(|(variable, x)| variable.nearest(x)).collect(),
            None => variables.map(|variable| variable.at_fraction(0.5)).collect(),
        };
        let mut store = Store::new(problem);
        known_cuts.into_iter().for_each(|cut| store.offer(cut, &start));
        if settings.algorithm == Algorithm::Auto {
            store.seed(&start);
        }
        Self {
            problem,
            settings: settings.clone(),
            finite,
            local,
            oracles: Oracles::new(problem, cheap, proving, settings, stop),
            observer,
            store,
            search: UpperSearch::new(settings.algorithm),
            lower_bound: f64::NEG_INFINITY,
            lower_guarantee: Guarantee::Certified,
            lower_estimate: f64::NEG_INFINITY,
            effort: 1,
            incumbent: None,
            candidate: None,
            start,
            is_start_given,
            culprits: Vec::new(),
            idle: 0,
            history: Vec::new(),
        }
    }

    pub(crate) fn finish(mut self) -> Result<Outcome, Error> {
        if self.is_start_given {
            self.examine(&self.start.clone(), Depth::Proof)?;
        }
        let status = loop {
            if let Some(limit) = self.limit_reached() {
                break limit;
            }
            self.oracles.iteration += 1;
            let ending = self.iterate()?;
            self.report_progress();
            if let Some(status) = ending {
                break status;
            }
        };
        self.into_outcome(status)
    }

    /// One pass of the loop, in the order of the papers.
    fn iterate(&mut self) -> Result<Option<Status>, Error> {
        let before = (self.lower_estimate, self.best_objective());

        let relaxed = self.solve_relaxation();
        if let Some(status) = self.ending_after(&relaxed) {
            return Ok(Some(status));
        }
        let Some(x) = relaxed.x else { return Ok(None) };
        let is_solved = relaxed.status == FiniteStatus::Solved;

        let depth = if self.settings.algorithm == Algorithm::LowerBound { Depth::Proof } else { Depth::Cuts };
        let examined = self.examine(&x, depth)?;

        if self.closing_status().is_none() && self.is_upper_search_due(relaxed.status, &examined) {
            self.search_upper_bound(&x, relaxed.status)?;
        }
        if let Some(status) = self.closing_status() {
            return Ok(Some(status));
        }
        if self.is_nearly_feasible(&x, &examined)? {
            return Ok(Some(Status::NearlyFeasible));
        }
        self.candidate = Some((x, Vec::new()));
        Ok(self.has_stalled(before, is_solved, &examined).then_some(Status::Stalled))
    }

    fn best_objective(&self) -> f64 {
        self.incumbent.as_ref().map_or(f64::INFINITY, |incumbent| incumbent.objective)
    }

    /// The gap that counts as closed, at the best guess of the optimum.
    fn tolerance(&self) -> f64 {
        let best = self.best_objective();
        self.settings.tolerance(if best.is_finite() { best } else { self.lower_estimate })
    }

    fn proven_incumbent(&self) -> Option<&Incumbent> {
        self.incumbent.as_ref().filter(|incumbent| incumbent.guarantee != Guarantee::Heuristic)
    }

    fn progress(&self) -> Progress {
        let incumbent = self.proven_incumbent();
        let upper_bound = incumbent.map_or(f64::INFINITY, |incumbent| incumbent.objective);
        Progress {
            iteration: self.oracles.iteration,
            lower_bound: self.lower_bound.min(upper_bound),
            upper_bound,
            guarantee: incumbent.map_or(Guarantee::Certified, |i| i.guarantee).max(self.lower_guarantee),
            points: self.store.len(),
            nodes: self.oracles.nodes,
            calls: self.oracles.calls,
        }
    }

    fn report_progress(&mut self) {
        let progress = self.progress();
        self.history.push(progress);
        if let Some(observer) = &mut self.observer {
            let incumbent = self.incumbent.as_ref().filter(|_| progress.upper_bound < f64::INFINITY);
            observer.iteration(&progress, incumbent.map(|incumbent| &incumbent.x[..]));
        }
    }
}

//! The loops, driven through their traits by small exact solvers.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use sip_core::*;

/// Minimise −x on [−1, 1] subject to 2x − y ≤ 0 for all y in each range, and to x ≥ `least`.
fn problem(ranges: &[(f64, f64)], least: f64) -> Closures<'static> {
    let base = Closures::new(vec![Variable::new("x", -1.0, 1.0)], |x| -x[0]);
    let with_range = |problem: Closures<'static>, (low, high): &(f64, f64)| {
        problem
            .subject_to(Constraint::new("c", vec![Variable::new("y", *low, *high)]), |x, y| 2.0 * x[0] - y[0])
    };
    ranges
        .iter()
        .fold(base, with_range)
        .subject_to(Constraint::new("least", Vec::new()), move |x, _| least - x[0])
}

struct Exact {
    least: f64,
}

impl FiniteSolver for Exact {
    fn solve(&mut self, task: &FiniteTask) -> FiniteAnswer {
        let x = task
            .cuts
            .iter()
            .filter_map(|cut| cut.y.first())
            .map(|y| (y - task.margin) / 2.0)
            .fold(1.0, f64::min);
        if x < self.least {
            return FiniteAnswer::new(FiniteStatus::Exhausted).with_bound(Proven::certified(f64::INFINITY));
        }
        FiniteAnswer::solved(vec![x]).with_bound(Proven::certified(-x))
    }
}

struct Scripted<F>(F);

impl<F: FnMut(&Query) -> Result<Answer, OracleError>> Oracle for Scripted<F> {
    fn name(&self) -> &str {
        "scripted"
    }

    fn maximize(&mut self, query: &Query) -> Result<Answer, OracleError> {
        self.0(query)
    }
}

fn exact_oracle<'a>(problem: &'a dyn Problem, calls: &'a Cell<u32>) -> impl Oracle + 'a {
    Scripted(move |query: &Query| {
        calls.update(|calls| calls + u32::from(query.goal == Goal::Decide));
        let y = problem.constraints()[query.constraint].indices[0].lower;
        Ok(Answer::new(vec![vec![y]]).with_bound(Proven::certified(2.0 * query.x[0] - y)))
    })
}

fn settings(algorithm: Algorithm, iterations: usize) -> Settings {
    let mut settings = Settings::default();
    (settings.algorithm, settings.max_iterations) = (algorithm, Some(iterations));
    settings
}

/// Solves the note's counterexample with a cheap oracle. Also returns the exact oracle's calls.
fn counterexample(
    settings: &Settings,
    cheap: impl FnMut(&Query) -> Result<Answer, OracleError>,
) -> (Result<Outcome, Error>, u32) {
    let (problem, calls) = (problem(&[(-1.0, 1.0)], -1.0), Cell::new(0));
    let solver = Solver::new(&problem, Exact { least: -1.0 }).proving_oracle(exact_oracle(&problem, &calls));
    (solver.cheap_oracle(Scripted(cheap)).solve(settings), calls.get())
}

fn diagonal(query: &Query) -> Result<Answer, OracleError> {
    Ok(Answer::new(vec![query.x.to_vec()]))
}

fn lower_bounds(outcome: &Outcome) -> Vec<f64> {
    outcome.history.iter().map(|progress| progress.lower_bound).collect()
}

#[test]
fn without_the_safeguard_any_violated_point_leads_to_the_wrong_limit() {
    let mut settings = settings(Algorithm::LowerBound, 5);
    settings.safeguard = false;
    let (outcome, exact_calls) = counterexample(&settings, diagonal);
    let outcome = outcome.unwrap();
    assert_eq!(lower_bounds(&outcome), [-1.0, -0.5, -0.25, -0.125, -0.0625]);
    assert_eq!(
        (outcome.status, outcome.upper_bound, exact_calls),
        (Status::IterationLimit, f64::INFINITY, 0)
    );
}

#[test]
fn the_safeguard_repairs_it_under_every_algorithm() {
    for algorithm in [Algorithm::LowerBound, Algorithm::Restriction, Algorithm::Auto] {
        let outcome = counterexample(&settings(algorithm, 40), diagonal).0.unwrap();
        assert_eq!(outcome.status, Status::Optimal, "{algorithm:?}");
        assert!(outcome.lower_bound <= 0.5 && 0.5 <= outcome.upper_bound && outcome.x.unwrap()[0] <= -0.5);
    }
}

#[test]
fn a_true_bound_does_not_excuse_a_point_that_fails_the_alpha_test() {
    let weak = |query: &Query| Ok(diagonal(query)?.with_bound(Proven::certified(2.0 * query.x[0] + 1.0)));
    let (outcome, exact_calls) = counterexample(&settings(Algorithm::LowerBound, 8), weak);
    assert_eq!((outcome.unwrap().status, exact_calls), (Status::Optimal, 1));
}

#[test]
fn a_point_that_passes_the_alpha_test_needs_no_second_opinion() {
    let adequate = |query: &Query| {
        let worst = 2.0 * query.x[0] + 1.0;
        Ok(Answer::new(vec![vec![2.0 * query.x[0] - query.alpha * worst]])
            .with_bound(Proven::certified(worst)))
    };
    let (outcome, exact_calls) = counterexample(&settings(Algorithm::LowerBound, 12), adequate);
    let by_lemma: Vec<f64> = (0..12).map(|k| 0.5 - 1.5 * 0.5_f64.powi(k)).collect();
    assert_eq!((lower_bounds(&outcome.unwrap()), exact_calls), (by_lemma, 0));
}

#[test]
fn an_oracle_that_finds_nothing_proves_nothing() {
    let mut settings = settings(Algorithm::LowerBound, 9);
    assert_eq!(counterexample(&settings, |_| Ok(Answer::default())).0.unwrap().lower_bound, 0.5);
    settings.safeguard = false;
    let outcome = counterexample(&settings, |_| Ok(Answer::default())).0.unwrap();
    assert_eq!(
        (outcome.status, outcome.guarantee, outcome.upper_bound),
        (Status::Converged, Guarantee::Heuristic, f64::INFINITY)
    );
}

#[test]
fn a_contradicted_bound_is_an_error() {
    let liar = |_: &Query| Ok(Answer::default().with_bound(Proven::trusted(-1.0)));
    assert!(matches!(
        counterexample(&settings(Algorithm::Auto, 9), liar).0,
        Err(Error::Contradiction { .. })
    ));
}

#[test]
fn each_constraint_has_its_own_index_set() {
    let (problem, calls) = (problem(&[(0.0, 1.0), (-0.5, 3.0)], -1.0), Cell::new(0));
    let solver = Solver::new(&problem, Exact { least: -1.0 }).proving_oracle(exact_oracle(&problem, &calls));
    let outcome = solver.solve(&settings(Algorithm::Restriction, 40)).unwrap();
    assert!(outcome.status == Status::Optimal && outcome.lower_bound <= 0.25 && 0.25 <= outcome.upper_bound);
    let worst: Vec<_> = outcome.findings.iter().map(|finding| finding.worst.clone().unwrap().0).collect();
    assert_eq!(worst, [vec![0.0], vec![-0.5], vec![]]);
}

#[test]
fn an_infeasible_relaxation_ends_the_run_with_its_points() {
    let (problem, calls) = (problem(&[(-1.0, 1.0)], 0.0), Cell::new(0));
    let solver = Solver::new(&problem, Exact { least: 0.0 }).proving_oracle(exact_oracle(&problem, &calls));
    let outcome = solver.solve(&settings(Algorithm::LowerBound, 9)).unwrap();
    assert_eq!((outcome.status, outcome.x), (Status::Infeasible, None));
    assert!(outcome.culprits.contains(&Cut { constraint: 0, y: vec![-1.0] }));
}

#[test]
fn the_observer_sees_each_iteration_and_can_interrupt() {
    let (problem, flag, mut seen) =
        (problem(&[(-1.0, 1.0)], -1.0), Arc::new(AtomicBool::new(false)), Vec::new());
    let mut settings = settings(Algorithm::LowerBound, 99);
    settings.interrupt = Some(flag.clone());
    let mut observer = |progress: &Progress, _: Option<&[f64]>| {
        seen.push(*progress);
        flag.store(progress.iteration == 3, Ordering::Relaxed);
    };
    let solver = Solver::new(&problem, Exact { least: -1.0 }).cheap_oracle(Scripted(diagonal));
    let outcome = solver.observer(&mut observer).solve(&settings).unwrap();
    assert_eq!((outcome.status, outcome.lower_bound, outcome.history), (Status::Interrupted, -0.25, seen));
}

#[test]
fn bad_settings_and_problems_are_errors() {
    let mut settings = Settings::default();
    settings.alpha = 1.0;
    assert!(matches!(counterexample(&settings, diagonal).0, Err(Error::Setting { name: "alpha", .. })));
    for (range, cause) in
        [((1.0, -1.0), "no value between"), ((0.0, f64::INFINITY), "finite"), ((0.0, 1.0), "needs an oracle")]
    {
        let error = Solver::new(&problem(&[range], -1.0), Exact { least: -1.0 })
            .solve(&Settings::default())
            .unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn certified_bounds_that_cross_are_an_error() {
    let (problem, calls) = (problem(&[(-1.0, 1.0)], -1.0), Cell::new(0));
    struct Enclosed(Closures<'static>);
    impl Problem for Enclosed {
        fn variables(&self) -> &[Variable] {
            self.0.variables()
        }
        fn constraints(&self) -> &[Constraint] {
            &self.0.constraints()[..1]
        }
        fn objective(&self, x: &[f64]) -> f64 {
            -x[0]
        }
        fn value(&self, _: usize, x: &[f64], y: &[f64]) -> f64 {
            2.0 * x[0] - y[0]
        }
        fn enclose_objective(&self, x: &[f64]) -> Option<Enclosure> {
            Some(Enclosure { lower: -x[0], upper: -x[0] })
        }
    }
    let problem = Enclosed(problem);
    let solver = Solver::new(&problem, Exact { least: -1.0 }).proving_oracle(exact_oracle(&problem, &calls));
    let outcome = solver.known_bound(Proven::certified(7.0)).solve(&settings(Algorithm::Restriction, 40));
    assert!(matches!(outcome, Err(Error::CrossedBounds { lower: 7.0, .. })), "{outcome:?}");
}

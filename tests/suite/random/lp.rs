//! LP bounds and rays against `clarabel`, and against points that are feasible in exact arithmetic.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT, SolverStatus};
use fastrand::Rng;
use sip_interval::Interval;
use sip_lp::{Direction, Lp};

use super::{cases, pick, uniform};

struct Case {
    rows: Vec<(Vec<f64>, f64)>,
    domain: Vec<Interval>,
}

/// Plain, degenerate or nearly singular rows that `inside` meets, many with next to nothing to spare.
fn around(rng: &mut Rng, inside: &[f64]) -> Case {
    let (kind, mut rows) = (rng.u8(..3), Vec::<(Vec<f64>, f64)>::new());
    for _ in 0..rng.usize(1..5 * inside.len()) {
        let row: Vec<f64> = match rows.last() {
            _ if kind == 1 => inside.iter().map(|_| f64::from(rng.i8(-2..3))).collect(),
            Some((last, _)) if kind == 2 && rng.bool() => {
                last.iter().map(|a| a * (1.0 + 1e-9 * rng.f64())).collect()
            }
            _ => inside.iter().map(|_| uniform(rng, -1.0, 1.0)).collect(),
        };
        let at_inside =
            row.iter().zip(inside).fold(Interval::ZERO, |sum, (a, x)| sum + Interval::point(*a) * *x);
        rows.push((row, at_inside.hi() + if rng.bool() { 0.0 } else { rng.f64() }));
    }
    Case {
        rows,
        domain: inside
            .iter()
            .map(|x| Interval::new(x - uniform(rng, 0.0, 3.0), x + uniform(rng, 0.0, 3.0)))
            .collect(),
    }
}

impl Case {
    /// The least value of `sign` × a variable; none if infeasible, and NaN if clarabel is unsure.
    fn reference(&self, variable: usize, sign: f64) -> Option<f64> {
        let n = self.domain.len();
        let unit = |j: usize, sign: f64| (0..n).map(|k| if k == j { sign } else { 0.0 }).collect::<Vec<_>>();
        let bounds = self
            .domain
            .iter()
            .enumerate()
            .flat_map(|(j, side)| [(unit(j, 1.0), side.hi()), (unit(j, -1.0), -side.lo())]);
        let (matrix, limits): (Vec<Vec<f64>>, Vec<f64>) = self.rows.iter().cloned().chain(bounds).unzip();
        let (matrix, cones) = (CscMatrix::from(&matrix), [NonnegativeConeT(limits.len())]);
        let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
        let mut solver = DefaultSolver::new(
            &CscMatrix::zeros((n, n)),
            &unit(variable, sign),
            &matrix,
            &limits,
            &cones,
            settings,
        )
        .unwrap();
        solver.solve();
        match solver.solution.status {
            SolverStatus::PrimalInfeasible => None,
            SolverStatus::Solved => Some(solver.solution.obj_val),
            _ => Some(f64::NAN),
        }
    }

    /// The same problem with its rows and columns scaled by powers of two, which is exact.
    fn scaled(&self, rng: &mut Rng, units: &[f64]) -> (Lp, Vec<Interval>) {
        let domain: Vec<Interval> = self.domain.iter().zip(units).map(|(side, unit)| *side * *unit).collect();
        let mut lp = Lp::default();
        lp.reset(&domain);
        for (k, (row, limit)) in self.rows.iter().enumerate() {
            let factor = pick(rng, &[1.0, 2_f64.powi(30), 2_f64.powi(-30)]);
            lp.add_row(
                &row.iter().zip(units).map(|(a, unit)| a * factor / unit).collect::<Vec<_>>(),
                limit * factor,
            );
            if k % 4 == 1 {
                lp.optimize(0, Direction::Down, &|| false);
            }
        }
        (lp, domain)
    }
}

#[test]
fn safe_bounds_keep_feasible_points_and_match_clarabel() {
    let (mut compared, mut loose) = (0, 0);
    for (seed, mut rng) in cases(600) {
        let inside: Vec<f64> = (0..rng.usize(1..9)).map(|_| uniform(&mut rng, -2.0, 2.0)).collect();
        let case = around(&mut rng, &inside);
        let units: Vec<f64> =
            inside.iter().map(|_| pick(&mut rng, &[1.0, 1.0, 2_f64.powi(20), 2_f64.powi(-20)])).collect();
        let (mut lp, domain) = case.scaled(&mut rng, &units);
        for (j, (direction, sign)) in
            (0..inside.len().min(2)).flat_map(|j| [(j, (Direction::Down, 1.0)), (j, (Direction::Up, -1.0))])
        {
            let mut tightened = domain.clone();
            lp.optimize(j, direction, &|| false);
            assert!(lp.tighten(&mut tightened), "seed {seed}: a feasible LP is called infeasible");
            let is_kept =
                tightened.iter().zip(&inside).zip(&units).all(|((side, x), unit)| side.contains(x * unit));
            assert!(is_kept, "seed {seed}: a feasible point is lost");
            let bound = (tightened[j] * (sign / units[j])).lo();
            let Some(reference) = case.reference(j, sign).filter(|value| !value.is_nan()) else { continue };
            // Clarabel's own tolerance lets it step outside nearly parallel rows, so a few may differ.
            (compared, loose) = (compared + 1, loose + u32::from((bound - reference).abs() > 1e-5));
        }
    }
    assert!(
        compared > 1000 && loose * 100 <= compared,
        "{loose} of {compared} bounds differ from clarabel's"
    );
}

#[test]
fn rays_prove_what_clarabel_finds_infeasible() {
    let mut infeasible = 0;
    for (seed, mut rng) in cases(600) {
        let inside: Vec<f64> = (0..rng.usize(1..7)).map(|_| uniform(&mut rng, -2.0, 2.0)).collect();
        let mut case = around(&mut rng, &inside);
        case.rows.iter_mut().for_each(|(_, limit)| *limit -= uniform(&mut rng, -0.3, 1.0));
        let (mut lp, mut domain) = case.scaled(&mut rng, &vec![1.0; inside.len()]);
        lp.optimize(0, Direction::Down, &|| false);
        let (is_open, reference) = (lp.tighten(&mut domain), case.reference(0, 1.0));
        assert!(reference.is_some_and(f64::is_nan) || is_open == reference.is_some(), "seed {seed}");
        infeasible += u32::from(!is_open);
    }
    assert!(infeasible > 100);
}

/// Whole numbers make the rows exact, so one point meets them all, with nothing to spare for rounding.
#[test]
fn cancellation_never_loses_the_only_feasible_point() {
    for (seed, mut rng) in cases(300) {
        let n = rng.usize(2..5);
        let mut whole = |limit: i32| (0..n).map(|_| f64::from(rng.i32(-limit..=limit))).collect::<Vec<_>>();
        let (only, common) = (whole(1000), whole(100_000));
        // A last variable that is fixed at 1 carries the right sides.
        let mut domain: Vec<Interval> =
            only.iter().map(|x| Interval::symmetric(1e-3) + *x).chain([Interval::ONE]).collect();
        let mut lp = Lp::default();
        lp.reset(&domain);
        for _ in 0..n {
            let mut row: Vec<f64> = common.iter().zip(whole(100)).map(|(a, change)| a + change).collect();
            row.push(-row.iter().zip(&only).map(|(a, x)| a * x).sum::<f64>());
            lp.add_row(&row, 0.0);
            lp.add_row(&row.iter().map(|a| -a).collect::<Vec<_>>(), 0.0);
        }
        for direction in [Direction::Down, Direction::Up] {
            lp.optimize(0, direction, &|| false);
            let is_open = lp.tighten(&mut domain);
            assert!(is_open && domain.iter().zip(&only).all(|(side, x)| side.contains(*x)), "seed {seed}");
        }
    }
}

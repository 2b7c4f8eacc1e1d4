//! The methods for particular structures, on models with a known answer that is no file of the catalogue.

use sip_solver::{Feasibility, Guarantee, Options, Point, Solution, Status, check, solve};

use crate::support::{example, options, parse, solve_text};

fn solved(text: &str) -> Solution {
    solve(&parse(text), &options()).unwrap()
}

fn to_within(abs_tol: f64) -> Options {
    let mut options = options();
    options.settings.abs_tol = abs_tol;
    options
}

#[track_caller]
fn assert_optimum(text: &str, optimum: f64) {
    let solution = solved(text);
    let (lower, upper, slack) = (solution.lower_bound, solution.upper_bound, 1e-13 * optimum.abs());
    assert!(
        (solution.status, solution.guarantee) == (Status::Optimal, Guarantee::Certified)
            && lower <= optimum + slack
            && optimum - slack <= upper,
        "{text}\n{:?} in [{lower}, {upper}]: {:?}",
        solution.status,
        solution.warnings
    );
}

#[test]
fn multipliers_are_those_of_the_constraint_as_it_is_written() {
    let total = |solution: &Solution, near: f64| -> f64 {
        let is_near = |y: &Point| y.iter().all(|(_, y)| (y - near).abs() < 0.01);
        solution.points.iter().filter(|point| is_near(&point.y)).map(|point| point.multiplier).sum()
    };
    let counterexample = solved(&std::fs::read_to_string(example("classic/counterexample")).unwrap());
    assert!((total(&counterexample, -1.0) - 0.5).abs() < 1e-5, "{:?}", counterexample.points);
    // Cantelli's bound is attained by the law with 4/5 at −1/2 and 1/5 at 2.
    let cantelli = solved(
        "var y[0..2]\nminimize y[0] + y[2]\ny[0] + y[1]*s + y[2]*s^2 >= if s >= 2 then 1 else 0 for all s",
    );
    assert!(
        (total(&cantelli, -0.5) - 0.8).abs() < 1e-3 && (total(&cantelli, 2.0) - 0.2).abs() < 1e-3,
        "{:?}",
        cantelli.points
    );
    let concave = solved("var x in [0, 3]\nmaximize x^2\n4*x*y <= 8 for all y in [0, 1]");
    assert!((total(&concave, 1.0) - 1.0).abs() < 1e-3, "{:?}", concave.points);
    assert!(sip_report::page("", &cantelli, None).contains("<th>multiplier</th>"));
}

#[test]
fn the_convex_part_bounds_a_nonconvex_model_from_the_first_iteration() {
    let text = "var x[1..12] in [-3, 3]\nminimize sum((x[i] - x[i + 1])^2 for i in 1..11)\n\
                x[1] <= -y for all y in [0, 1]\nx[12] >= 1\n(x[6] - y)^2 + x[7]^2 >= 0.25 for all y in [-0.1, 0.1]";
    let mut options = options();
    options.settings.max_iterations = Some(1);
    let solution = solve(&parse(text), &options).unwrap();
    assert!((4.0 / 11.0 - 1e-5..0.8).contains(&solution.lower_bound), "{solution:?}");
}

#[test]
fn a_large_sum_of_squares_needs_no_search() {
    let text = "var a, b\nminimize sum((a + b*(-1)^k - 40*cos(pi*k/2))^2 for k in 1..200)";
    assert_optimum(text, 160_000.0);
    assert_eq!(solved(text).calls.upper_bound, 0);
}

#[test]
fn a_long_filter_with_a_curved_objective_is_no_case_for_the_exchange() {
    for penalty in ["0.01*sum(a[k]^2 for k in 0..50)", "0.01*exp(a[1])", "0.01*norm(a)"] {
        let solution = solved(&format!(
            "var a[0..50], t\nminimize t + {penalty}\n\
             abs(sum(a[k]*cos(k*w) for k in 0..50) - 1/(1.01 - cos(w))/100) <= t for all w in [0, 3.14]"
        ));
        assert_eq!((solution.status, solution.calls.upper_bound), (Status::Optimal, 0), "{penalty}");
    }
}

#[test]
fn squares_are_convex_in_any_spelling() {
    let filter = "var h[0..15]\ndef H(f) = h @ exp(-2j*pi*f*[k for k in 0..15])\nH(0) == 1\n\
                  minimize worst real(H(f)*conj(H(f))) for all f in [0.05, 0.5]";
    for text in [filter, "var u, v\nminimize log(1 + exp(u)) + (0.1*u + 0.1*v)*(u + v) + (0.1*v)*v"] {
        let solution = solved(text);
        assert_eq!((solution.status, solution.calls.upper_bound), (Status::Optimal, 0), "{text}");
    }
    assert_optimum("var x in [-1, 2]\nminimize (-x)*x + (0.25*x)*x", -3.0);
}

#[test]
fn a_ray_may_run_along_an_equality() {
    for text in ["var x, z\nminimize x\nx + z == 1", "var x, z >= 0\nmaximize x\nx - z == 1"] {
        assert_eq!(solved(text).status, Status::Unbounded, "{text}");
    }
}

#[test]
fn a_set_that_is_just_a_zero_of_its_constraint_is_not_empty() {
    for constraint in [
        "t^2 <= 1 for all t in [1, 5] where t <= 1",
        "t*s <= 0 for all t, s in [0, 1] where t + s <= 0",
        "t^2 + s^2 <= 0 for all t, s in [-1, 1] where abs(t) + abs(s) <= 0",
    ] {
        let solution = solved(&format!("var x in [1, 2]\nminimize x\n{constraint}"));
        assert_eq!((solution.status, solution.constraints[0].bound), (Status::Optimal, 0.0), "{constraint}");
    }
    let on_an_edge = "var x in [-1, 2]\nmaximize x\nx*t^2 <= 1 - cos(t) for all t in [-1, 1] where t >= 0";
    assert_optimum(on_an_edge, 1.0 - 1_f64.cos());
}

#[test]
fn a_quotient_is_proven_without_its_divisor() {
    let solution = solved(
        "var kp in [0, 5], ki in [0, 2]\ndef L(w, K, T) = (kp + ki/(1j*w))*K*exp(-1j*w)/(1 + 1j*T*w)\nmaximize ki\n\
         abs(L(w, K, T)/(1 + L(w, K, T))) <= 1.2 for all w in [0.001, 100], K in [0.8, 1.2], T in [3, 5]\nkp <= 1.5",
    );
    assert!(solution.status == Status::Optimal && solution.nodes < 4000, "{solution:?}");
    // The peak lies far from where the local search ends, so the proof has to fail.
    assert_optimum(
        "var x in [0, 99]\nminimize x\n(2 + v)/(x + 1e9*(u - 0.3719)^2 + 1) <= 0.1 for all u, v in [0, 1]",
        29.0,
    );
}

#[test]
fn a_convex_model_in_which_nothing_can_move_still_ends() {
    let solution = solved(
        "var x in [1, 1]\nminimize worst x*y for all y in [0, 1] where y >= 2\nx*y <= 3 for all y in [0, 1]",
    );
    assert!(
        solution.status == Status::Stalled && solution.warnings.concat().contains("empty"),
        "{solution:?}"
    );
}

#[test]
fn zeros_that_hold_for_every_x_are_divided_out() {
    let least = |claim: &str| format!("var x in [-9, 9]\nminimize x\n{claim}");
    assert_optimum(&least("x*t^3 >= t - sin(t) for all t in [0, 2]"), 1.0 / 6.0);
    assert_optimum(&least("x*(t - 1)^2 >= t - 1 - log(t) for all t in [1, 3]"), 0.5);
    assert_optimum(&least("x*t^2*(1 - t) >= t^2 - t^3 - t^4*(1 - t) for all t in [-1, 1]"), 1.0);
    assert_optimum(&least("x*sqrt(t) >= atan(sqrt(t)) for all t in [0, 4]"), 1.0);
    assert_optimum(&least("x*t >= p*tanh(t) for all t in [0, 1], p in [1, 2]"), 2.0);
    assert_optimum(&least("x*(a^2 + b^2) >= 2*a*sin(b) for all a, b in [-1, 2]"), 1.0);
    assert_optimum(&least("x >= 1/t - 1/expm1(t) for all t in (0, 1]"), 0.5);
    // A violation that lies far closer to the zero than any other feature is still found.
    assert_optimum(&least("x*t^2 >= t^2/(1 + 1e12*t) for all t in [0, 1]"), 1.0);
}

#[test]
fn a_closed_range_with_a_hole_is_infeasible_and_the_open_end_is_suggested() {
    let solution = solved("var x in [0, 9]\nminimize x\nx >= sin(t)/t for all t in [0, 1]");
    assert!(
        solution.status == Status::Infeasible && solution.warnings.concat().contains("open end"),
        "{solution:?}"
    );
}

#[test]
fn tails_are_proven_up_to_their_limits() {
    let least = |claim: &str| format!("var x in [-9, 9]\nminimize x\n{claim}");
    assert_optimum(&least("x*(1 + s^2) >= 3*s^2 - 1000 for all s"), 3.0);
    assert_optimum(&least("x >= s^3*exp(-s) for all s in [0, inf)"), 27.0 * (-3.0_f64).exp());
    assert_optimum(&least("x*exp(-s) >= 2*exp(-s) - s*exp(-2*s) for all s in [1, inf)"), 2.0);
    assert_optimum(&least("x >= sqrt(s^2 + s) - s for all s in [1, inf)"), 0.5);
    assert_optimum(&least("x >= u + v for all u, v where u^2 + u*v + v^2 <= 3"), 2.0);
    assert_optimum(&least("x*(1 + u^2 + v^2) >= 2*u*v for all u, v"), 1.0);
    assert_optimum(&least("-s*log(s) <= x for all s in (0, 1]"), (-1.0_f64).exp());
    assert_optimum(&least("s*log(s)^2 <= x for all s in (0, 1]"), 4.0 * (-2.0_f64).exp());
    assert_optimum(&least("x*s >= log(s) for all s in [1, inf)"), (-1.0_f64).exp());
    assert_optimum(&least("x*s >= log(s)^3 for all s in [1, inf)"), 27.0 * (-3.0_f64).exp());
    assert_optimum(&least("x*log1p(s) >= 1 - log2(s) for all s in [1, inf)"), 2.0_f64.ln().recip());
    assert_eq!(solved(&least("x + 50 >= log(s) for all s in [1, inf)")).status, Status::Infeasible);
    // The condition loses its value only far out.
    let holed = solved(&least("x >= -cos(s/10) for all s in [0, inf) where 0*sqrt(1.6 - s/10) <= 1"));
    assert!(holed.lower_bound <= -(1.6_f64).cos() + 1e-15, "{holed:?}");
    assert_eq!(solved(&least("x + 1e30 >= s for all s in [0, inf)")).status, Status::Infeasible);
}

#[test]
fn an_optimum_far_outside_the_first_box_is_not_missed() {
    assert_optimum("var x\nminimize (x^2 - 1)^2*(x - 300)^2/1e9 - x/300*max(0, 1 - abs(x - 300))", -1.0);
    assert_optimum("var a, b\nminimize 1 + (1 - a)^2 + 100*(b - a^2)^2", 1.0);
    assert_optimum("var x >= 0\nminimize x\nx*y >= 3e7 for all y in [1, 2]", 3e7);
    assert_optimum("var k >= 0.1 integer\nvar m >= 0\nminimize k\nmin(0, k - 0.001*m) <= -1", 1.0);
    assert_optimum("var k integer\nminimize (k - 100.25)^2", 0.0625);
}

#[test]
fn a_variable_that_needs_a_bound_is_named_and_the_point_is_kept() {
    let solution = solved("var far\nvar x in [0, 1]\nminimize x + sin(far) + sin(1.1*far)");
    assert!(
        solution.status == Status::Stalled
            && solution.is_feasible()
            && solution.warnings.concat().contains("`far`"),
        "{solution:?}"
    );
    assert!(solution.lower_bound <= -1.99 && solution.ray.is_none());
}

#[test]
fn only_a_proven_ray_is_unbounded() {
    for text in [
        "var a, b\nminimize a + b\na*cos(t) - b*sin(t) <= 1 for all t in [0, 1]",
        "var a, b\nmaximize a*b\na == 2*b",
    ] {
        let ran = solve_text(text, "");
        assert!(
            ran.code == 3 && ran.json()["status"] == "unbounded" && ran.json()["ray"]["a"].is_f64(),
            "{ran:?}"
        );
    }
    // It falls in every box that is tried, but turns round beyond them.
    assert_ne!(solved("var x >= 0\nminimize 1e-40*x^3 - x + sin(x)/10").status, Status::Unbounded);
    assert_ne!(solved("var x >= 0\nminimize -x\nsin(1e-15*x) <= 0.5").status, Status::Unbounded);
}

#[test]
fn ratios_need_no_bound_on_their_divisor() {
    let error = "minimize worst abs(a/(b + c*t^2) - cos(t)) for all t in [-1, 1]";
    let solution = solved(&format!("var a, b, c in [-10, 10]\n{error}"));
    assert!(
        solution.status == Status::Optimal
            && (solution.lower_bound..solution.upper_bound).contains(&0.028_928_227_276_6),
        "{solution:?}"
    );
    // The best divisor is negative, and a positive one comes nowhere near.
    assert_optimum(
        "var b, c in [-5, 5]\nminimize worst abs(1/(b + c*t) + 1/(2 + t)) for all t in [0, 1]",
        0.0,
    );
    assert_optimum(
        "var b in [-5, 5]\nvar e in [0, 9]\nminimize e\nabs(1/b + 1 + t) <= e for all t in [0, 1]",
        0.5,
    );
}

#[test]
fn a_small_optimum_gets_three_digits_or_a_warning() {
    let text = "var c[0..8] in [-2, 2]\nminimize worst abs(sum(c[k]*t^k for k in 0..8) - exp(t)) for all t in [-log(2)/2, log(2)/2]";
    let small = solved(text);
    assert!(
        small.status == Status::Optimal
            && small.upper_bound < 1e-12
            && small.upper_bound < 1.001 * small.lower_bound,
        "{small:?}"
    );
    assert!(solve_text(text, "--abs-tol 1e-6").json()["upper_bound"].as_f64().unwrap() > 1e-9);
    let zero = solved("var a, b in [-2, 2]\nminimize worst abs(a + b*t - t/3) for all t in [0, 1]");
    assert!(
        zero.status == Status::Optimal
            && zero.history.len() < 9
            && zero.warnings.concat().contains("--abs-tol"),
        "{zero:?}"
    );
}

#[test]
fn check_proves_three_digits_of_an_error_far_below_doubles() {
    // The error is t⁵/120 + t⁶/720 + … at t = 2⁻¹², less the rounding of 1/6 and 1/24.
    let model = parse(
        "var c[0..4] in [0, 1]\nminimize worst abs(sum(c[k]*t^k for k in 0..4) - exp(t)) for all t in [0, 2^-12]",
    );
    let point = [1.0, 1.0, 0.5, 1.0 / 6.0, 1.0 / 24.0]
        .into_iter()
        .enumerate()
        .map(|(k, c)| (format!("c[{k}]"), c))
        .collect();
    let (verdict, error) =
        (check(&model, &point, &options()).unwrap(), 2_f64.powi(-60) / 120.0 * (1.0 + 2_f64.powi(-12) / 6.0));
    assert!(
        verdict.status == Feasibility::Feasible && (error..1.001 * error).contains(&verdict.objective_bound),
        "{verdict:?}"
    );
}

#[test]
fn a_gap_that_rounding_the_variables_leaves_is_named() {
    let model = parse("var c in [0, 1]\nminimize worst abs(c*t - t/3) for all t in [0, 1]");
    let solution = solve(&model, &to_within(1e-20)).unwrap();
    let nearest = 2_f64.powi(-54) / 3.0;
    assert!(sip_report::page("", &solution, Some((&model, 0.0))).contains("in units of 1e-17"));
    assert!(
        solution.status == Status::Stalled && solution.warnings.concat().contains("rounding the variables"),
        "{solution:?}"
    );
    assert!(
        solution.lower_bound == 0.0 && (nearest..1.001 * nearest).contains(&solution.upper_bound),
        "{solution:?}"
    );
}

#[test]
fn a_solution_is_read_back_from_its_json() {
    for text in [
        "var z, a in [0, 1]\nmaximize a - z\na <= y for all y in [0.5, 1]",
        "var x in [0, 1]\nminimize x\nlog(y) <= x for all y in [0, 1]",
    ] {
        let solution = solved(text);
        let json = serde_json::to_string(&solution).unwrap();
        let read: Solution = serde_json::from_str(&json).unwrap();
        assert_eq!((serde_json::to_string(&read).unwrap(), read.upper_bound), (json, solution.upper_bound));
        assert_eq!(read.status.to_string(), solution.status.as_str());
    }
}

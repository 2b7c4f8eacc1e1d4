//! The iteration table. A long run prints ever fewer of its rows.

use std::time::Duration;

use sip_solver::Iteration;

use crate::number::{gap, outward};

/// Every iteration up to this one is printed.
const ALL_ROWS: usize = 20;

/// The rows of a run, as its iterations come in.
#[derive(Debug, Default)]
pub struct Table {
    iterations: usize,
    next_row: usize,
    printed_at: Duration,
    /// The latest iteration, if its row was left out.
    held_back: Option<(Iteration, Duration)>,
}

impl Table {
    /// What to print for the next iteration.
    pub fn add(&mut self, state: &Iteration, elapsed: Duration) -> Option<String> {
        self.iterations += 1;
        if self.iterations < self.next_row && elapsed < self.printed_at + Duration::from_secs(5) {
            self.held_back = Some((*state, elapsed));
            return None;
        }
        self.next_row = if self.iterations < ALL_ROWS { 0 } else { self.iterations * 3 / 2 };
        (self.printed_at, self.held_back) = (elapsed, None);
        let header = (self.iterations == 1)
            .then(|| line(["iter", "lower bound", "upper bound", "gap", "points", "nodes", "seconds"]));
        Some(header.unwrap_or_default() + &self.row(state, elapsed))
    }

    /// The last row if it was left out, and a blank line.
    pub fn finish(self) -> Option<String> {
        let last = self.held_back.map(|(state, elapsed)| self.row(&state, elapsed));
        (self.iterations > 0).then(|| last.unwrap_or_default() + "\n")
    }

    fn row(&self, state: &Iteration, elapsed: Duration) -> String {
        let (lower, upper) = outward(state.lower_bound, state.upper_bound, 9);
        let (gap, seconds) =
            (gap(state.lower_bound, state.upper_bound), format!("{:.3}", elapsed.as_secs_f64()));
        line([
            &self.iterations.to_string(),
            &lower,
            &upper,
            &gap,
            &state.points.to_string(),
            &state.nodes.to_string(),
            &seconds,
        ])
    }
}

/// The state of a run in one short line.
pub fn progress(state: &Iteration) -> String {
    let (lower, upper) = outward(state.lower_bound, state.upper_bound, 8);
    format!("[{lower}, {upper}]  gap {}  {} nodes", gap(state.lower_bound, state.upper_bound), state.nodes)
}

fn line([iteration, lower, upper, gap, points, nodes, seconds]: [&str; 7]) -> String {
    format!("{iteration:>6} {lower:>16} {upper:>16} {gap:>9} {points:>7} {nodes:>10} {seconds:>8}\n")
}

//! Maximises from values alone, given a Lipschitz constant L: the method of Piyavskii (1972) and
//! Shubert (1972). With several indices, it bounds each box by the cone over its middle.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::time::Instant;

use sip_plugin::{Answer, Failure, Plugin, Query};

#[derive(Default)]
struct Lipschitz;

/// A box on which g is at most `bound`. With one index, `values` are g at its two ends.
struct Cell {
    bound: f64,
    lower: Vec<f64>,
    upper: Vec<f64>,
    values: [f64; 2],
}

struct Search<'a> {
    query: &'a Query<'a>,
    constant: f64,
    best: (f64, Answer),
}

impl Plugin for Lipschitz {
    const NAME: &'static str = "lipschitz";
    const DESCRIPTION: &'static str =
        "Piyavskii-Shubert from values alone, with a bound from a given constant";
    const OPTIONS: &'static [(&'static str, &'static str)] = &[
        ("constant", "L with |g(x, a) - g(x, b)| <= L |a - b| (required)"),
        ("lipschitz", "another name for `constant`"),
        ("L", "another name for `constant`"),
        ("steps", "the most splits in one call (default 20000)"),
    ];

    fn maximize(&mut self, query: &Query) -> Result<Answer, Failure> {
        let constant = constant(query)?;
        let (started, steps) = (Instant::now(), query.option("steps")?.unwrap_or(20_000));

        let mut search = Search { query, constant, best: (f64::NEG_INFINITY, Answer::nothing()) };
        let ends = [search.sample(query.lower()), search.sample(query.upper())];
        let mut cells = BinaryHeap::from([search.cell(query.lower().to_vec(), query.upper().to_vec(), ends)]);
        let mut bound = f64::INFINITY;
        for step in 0..=steps {
            let Some(cell) = cells.pop() else { break };
            let best = search.best.0;
            bound = cell.bound.max(best);
            let is_decided = bound <= 0.0 || best > 0.0 && best >= query.alpha() * bound;
            if is_decided || step == steps || query.time_left().is_some_and(|left| started.elapsed() > left) {
                break;
            }
            cells.extend(search.split(cell));
        }
        Ok(search.best.1.with_upper_bound(bound))
    }
}

/// L, under the first of its names that is given.
fn constant(query: &Query) -> Result<f64, Failure> {
    for key in ["constant", "lipschitz", "L"] {
        match query.option(key)? {
            Some(constant @ 0.0..f64::INFINITY) => return Ok(constant),
            Some(_) => return Err(query.bad_option(key, "it must be finite, and 0 or more")),
            None => {}
        }
    }
    Err(query.bad_option("constant", "it is required"))
}

impl Search<'_> {
    fn sample(&mut self, y: &[f64]) -> f64 {
        let value = self.query.value(y);
        if value > self.best.0 && self.query.contains(y) {
            self.best = (value, Answer::point(y.to_vec()));
        }
        value
    }

    fn cell(&mut self, lower: Vec<f64>, upper: Vec<f64>, values: [f64; 2]) -> Cell {
        let radius = 0.5 * lower.iter().zip(&upper).map(|(a, b)| (b - a) * (b - a)).sum::<f64>().sqrt();
        let base = match lower.len() {
            // Where the cones over the two ends cross.
            1 => 0.5 * (values[0] + values[1]),
            _ => self.sample(&lower.iter().zip(&upper).map(|(a, b)| 0.5 * (a + b)).collect::<Vec<_>>()),
        };
        Cell { bound: base + self.constant * radius, lower, upper, values }
    }

    fn split(&mut self, Cell { lower, upper, values, .. }: Cell) -> [Cell; 2] {
        let width = |j: &usize| upper[*j] - lower[*j];
        let axis = (0..lower.len()).max_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(0);
        let (mut at, mut value) = (0.5 * (lower[axis] + upper[axis]), 0.0);
        if lower.len() == 1 {
            let crossing = at + 0.5 * (values[1] - values[0]) / self.constant;
            at = if lower[0] < crossing && crossing < upper[0] { crossing } else { at };
            value = self.sample(&[at]);
        }
        let (mut left_upper, mut right_lower) = (upper.clone(), lower.clone());
        (left_upper[axis], right_lower[axis]) = (at, at);
        [self.cell(lower, left_upper, [values[0], value]), self.cell(right_lower, upper, [value, values[1]])]
    }
}

impl Ord for Cell {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.total_cmp(&other.bound)
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cell {}

sip_plugin::export!(Lipschitz);

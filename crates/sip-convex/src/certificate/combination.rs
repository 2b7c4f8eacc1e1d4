//! A weighted sum of rows, in plain doubles with a bound on their rounding.

use sip_interval::{Interval, rounding_error};

use super::Centre;
use crate::blocks::Row;

/// Rows are added in groups of this many, so that no term passes through many roundings.
const GROUP: usize = 32;

#[derive(Clone, Copy, Default)]
struct Column {
    group: f64,
    total: f64,
    size: f64,
    doubt: f64,
    is_present: bool,
}

pub(super) struct Combination<'a> {
    centre: &'a Centre,
    /// At the centre.
    value: Interval,
    columns: Vec<Column>,
    rows: usize,
}

impl<'a> Combination<'a> {
    pub(super) fn new(centre: &'a Centre) -> Self {
        Self { centre, value: Interval::ZERO, columns: vec![Column::default(); centre.x.len()], rows: 0 }
    }

    pub(super) fn centre(&self) -> &[f64] {
        &self.centre.x
    }

    pub(super) fn add_constant(&mut self, constant: Interval) {
        self.value += constant;
    }

    pub(super) fn add(&mut self, weight: Interval, row: &Row) {
        self.value += weight * row.enclose(&self.centre.x, &self.centre.blur);
        let (mid, radius) = (weight.mid(), weight.radius_about(weight.mid()));
        for ((j, entry), &entry_radius) in row.entries().zip(&row.radii) {
            let column = &mut self.columns[j];
            column.group += mid * entry;
            column.size += (mid * entry).abs();
            column.doubt += (mid.abs() + radius) * f64::from(entry_radius) + radius * entry.abs();
            column.is_present = true;
        }
        self.rows += 1;
        if self.rows.is_multiple_of(GROUP) {
            self.columns.iter_mut().for_each(|column| column.total += std::mem::take(&mut column.group));
        }
    }

    /// Any number, if a weight was not finite.
    pub(super) fn value(&self) -> Interval {
        if self.value.is_empty() { Interval::ENTIRE } else { self.value }
    }

    pub(super) fn slope(&self, j: usize) -> Interval {
        let Column { group, total, size, doubt, is_present } = self.columns[j];
        let error = rounding_error(self.rows.min(GROUP) + self.rows / GROUP + 2, size)
            + rounding_error(self.rows + 4, doubt);
        match size + doubt {
            _ if !is_present => Interval::ZERO,
            ..f64::INFINITY => Interval::symmetric(doubt) + Interval::symmetric(error) + (total + group),
            _ => Interval::ENTIRE,
        }
    }
}

#[test]
fn a_slope_holds_the_exact_sum() {
    let (mut rng, centre) =
        (fastrand::Rng::with_seed(1), Centre { x: vec![0.0], blur: vec![0.0], free: vec![0] });
    for rows in 2..200 {
        let (mut combination, mut exact) = (Combination::new(&centre), 0_i128);
        for row in 1..=rows {
            let weight = rng.i64(1 << 39..1 << 40);
            // The last row cancels the others, so that what is left is a double.
            let entry =
                if row < rows { rng.i64(-1 << 40..1 << 40) } else { -(exact / i128::from(weight)) as i64 };
            combination.add(Interval::point(weight as f64), &Row::exact([(0, entry as f64)], 0.0));
            exact += i128::from(weight) * i128::from(entry);
        }
        assert!(combination.slope(0).contains(exact as f64), "{rows} rows");
    }
}

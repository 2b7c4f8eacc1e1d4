//! Bounds a box by the plain ranges of its branches, and drops those that are never the least.
//!
//! Valid because a range holds every value in the box, and the objective is at most each branch. A branch
//! without a value counts as +∞.

use sip_interval::Interval;

use super::{Rule, Visit};

#[derive(Default)]
pub(super) struct Range {
    ranges: Vec<Interval>,
}

impl Rule for Range {
    fn apply(&mut self, Visit { part, cell, survey, .. }: &mut Visit) {
        self.ranges.clear();
        self.ranges.extend((0..part.branches.len()).map(|k| survey.range(part, k, &cell.sides).0));
        let tops = self.ranges.iter().filter(|range| !range.is_empty()).map(|range| range.hi());
        let least = tops.reduce(f64::min).unwrap_or(part.undefined_value());
        survey.relevant.retain(|&k| self.ranges[k].lo() < least || self.ranges[k].hi() == least);
        cell.upper = cell.upper.min(least);
    }
}

#[test]
fn is_above_every_sample() {
    super::sampling::check(Range::default());
}

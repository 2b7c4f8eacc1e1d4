//! The finite stretch of an index that a plot shows.

use sip_core::Variable;

/// Stored points farther out than this many times the usual one would flatten the plot.
const OUTLIER: f64 = 20.0;

/// Holds all `ranges`. Toward an infinite end it reaches well past the finite ends and the `stored` points.
pub(super) fn window(ranges: &[&Variable], stored: impl Iterator<Item = f64>) -> Variable {
    let ends = || ranges.iter().flat_map(|range| [range.lower, range.upper]);
    let mut stored: Vec<f64> = stored.collect();
    stored.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    let usual = stored.get(stored.len().saturating_sub(1) / 2).map_or(0.0, |middle| middle.abs()).max(1.0);
    let near = stored.into_iter().filter(|point| point.abs() <= OUTLIER * usual);
    let (low, high) = super::charts::extent(ends().chain(near));
    let reach = |end: f64| {
        if ends().any(|own| own == end) { (high - low).max(low.abs()).max(high.abs()).max(1.0) } else { 0.0 }
    };
    Variable::new(
        &ranges[0].name,
        (low - reach(f64::NEG_INFINITY)).max(f64::MIN),
        (high + reach(f64::INFINITY)).min(f64::MAX),
    )
}

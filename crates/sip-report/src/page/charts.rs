//! The charts, as inline SVG.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use sip_core::Variable;
use sip_solver::Iteration;

use crate::number::nearest;

const INK: RGBColor = RGBColor(31, 95, 168);
const ALERT: RGBColor = RGBColor(197, 48, 48);
const AMBER: RGBColor = RGBColor(183, 121, 31);
const FAINT: RGBColor = RGBColor(227, 231, 236);
/// `plotters` finds no ticks on an axis that is shorter than the rounding of 1.
const LEAST_HEIGHT: f64 = 1e-12;
const FONT: (&str, i32) = ("sans-serif", 16);

type Drawn = Result<(), Box<dyn std::error::Error>>;
type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

pub(super) struct Curve<'a> {
    pub(super) index: &'a Variable,
    pub(super) limit: f64,
    /// NaN where there is nothing to plot.
    pub(super) samples: Vec<(f64, f64)>,
    /// The ends that are left out.
    pub(super) open: Vec<(f64, f64)>,
    pub(super) active: Vec<(f64, f64)>,
    pub(super) worst: Option<(f64, f64)>,
}

impl Curve<'_> {
    fn in_units_of(&self, unit: f64) -> Self {
        let scaled = |(position, value): (f64, f64)| (position, value / unit);
        let [samples, open, active] = [&self.samples, &self.open, &self.active]
            .map(|points| points.iter().copied().map(scaled).collect());
        Self {
            index: self.index,
            limit: self.limit / unit,
            samples,
            open,
            active,
            worst: self.worst.map(scaled),
        }
    }
}

pub(super) struct HeatMap<'a> {
    pub(super) indices: [&'a Variable; 2],
    pub(super) side: usize,
    /// Row by row from the bottom; NaN where there is nothing to plot.
    pub(super) cells: Vec<f64>,
    pub(super) is_worst_high: bool,
    pub(super) active: Vec<(f64, f64)>,
    pub(super) worst: Option<(f64, f64)>,
}

/// The least and the greatest of the finite values; zeros if there are none.
pub(super) fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let ends = values.filter(|value| value.is_finite()).map(|value| (value, value));
    ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default()
}

/// A range that has a width and ticks that doubles can step through, whatever the ends are.
fn padded((low, high): (f64, f64), share: f64) -> Range<f64> {
    let (low, high) = (low.clamp(-1e150, 1e150), high.clamp(-1e150, 1e150));
    let least = if low == high { 0.05 * low.abs().max(1e-3) } else { (1e-12 * low.abs()).max(1e-100) };
    let pad = if high - low < least { least } else { share * (high - low) };
    low - pad..high + pad
}

fn svg(size: (u32, u32), draw: impl FnOnce(&Area) -> Drawn) -> String {
    let mut text = String::new();
    let area = SVGBackend::with_string(&mut text, size).into_drawing_area();
    let drawn = draw(&area).and_then(|()| Ok(area.present()?));
    drop(area);
    // Inline SVG needs no namespace, and without it the page names no address at all.
    drawn.map_or("<p>This could not be plotted.</p>".into(), |()| {
        text.replace(" xmlns=\"http://www.w3.org/2000/svg\"", "")
    })
}

fn axes<'a, 'b>(
    area: &'a Area<'b>,
    x: (&str, Range<f64>),
    y: (&str, Range<f64>),
) -> Result<Chart<'a, 'b>, Box<dyn std::error::Error>> {
    let digits = |range: &Range<f64>| {
        ((range.start.abs().max(range.end.abs()) / (range.end - range.start)).log10() + 4.0).clamp(3.0, 15.0)
            as usize
    };
    let label = |range: &Range<f64>| {
        let (digits, tiny) = (digits(range), 1e-9 * (range.end - range.start));
        move |value: &f64| nearest(if value.abs() < tiny { 0.0 } else { *value }, digits)
    };
    let (x_label, y_label) = (label(&x.1), label(&y.1));
    let mut chart = ChartBuilder::on(area)
        .margin(12)
        .x_label_area_size(42)
        .y_label_area_size(86)
        .build_cartesian_2d(x.1, y.1)?;
    let mut mesh = chart.configure_mesh();
    mesh.x_labels(8).y_labels(6).max_light_lines(0).bold_line_style(FAINT).label_style(FONT);
    mesh.x_desc(x.0).y_desc(y.0).x_label_formatter(&x_label).y_label_formatter(&y_label).draw()?;
    Ok(chart)
}

fn mark(chart: &mut Chart, active: &[(f64, f64)], worst: Option<(f64, f64)>) -> Drawn {
    chart.draw_series(active.iter().map(|point| Circle::new(*point, 3, ALERT.filled())))?;
    chart.draw_series(worst.map(|point| Circle::new(point, 8, ALERT.stroke_width(2))))?;
    Ok(())
}

pub(super) fn curve(curve: &Curve, quantity: &str, size: (u32, u32)) -> String {
    svg(size, |area| {
        let across = padded((curve.index.lower, curve.index.upper), 0.0);
        let values = padded(extent(curve.samples.iter().map(|(_, value)| *value).chain([curve.limit])), 0.08);
        let height = values.end - values.start;
        let power = if height < LEAST_HEIGHT { height.log10().floor() as i32 } else { 0 };
        let (unit, title) = (
            10_f64.powi(power),
            if power == 0 { quantity.into() } else { format!("{quantity}, in units of 1e{power}") },
        );
        let curve = &curve.in_units_of(unit);
        let mut chart = axes(
            area,
            (&curve.index.name, across.clone()),
            (&title, values.start / unit..values.end / unit),
        )?;
        chart.draw_series(DashedLineSeries::new(
            [(across.start, curve.limit), (across.end, curve.limit)],
            6,
            4,
            BLACK.into(),
        ))?;
        for run in curve.samples.split(|(_, value)| value.is_nan()).filter(|run| !run.is_empty()) {
            match run {
                [alone] => chart.draw_series([Circle::new(*alone, 4, INK.filled())])?,
                _ => chart.draw_series(LineSeries::new(run.iter().copied(), INK.stroke_width(2)))?,
            };
        }
        for style in [plotters::style::WHITE.filled(), INK.stroke_width(2)] {
            chart.draw_series(curve.open.iter().map(|end| Circle::new(*end, 5, style)))?;
        }
        mark(&mut chart, &curve.active, curve.worst)
    })
}

/// From dark blue far from the limit to pale yellow at it. The square root spreads the values near it.
fn shade(distance: f64) -> RGBColor {
    let stops = [[255.0, 247.0, 190.0], [110.0, 190.0, 185.0], [35.0, 110.0, 175.0], [15.0, 35.0, 90.0]];
    let position = 3.0 * distance.clamp(0.0, 1.0).sqrt();
    let stop = (position as usize).min(2);
    let [r, g, b] = [0, 1, 2]
        .map(|c| (stops[stop][c] + (position - stop as f64) * (stops[stop + 1][c] - stops[stop][c])) as u8);
    RGBColor(r, g, b)
}

pub(super) fn heat_map(map: &HeatMap, quantity: &str) -> String {
    svg((720, 500), |area| {
        let (plot, legend) = area.split_horizontally(570);
        let values = padded(extent(map.cells.iter().copied()), 0.0);
        let colour = |value: f64| {
            let height = (value - values.start) / (values.end - values.start);
            shade(if map.is_worst_high { 1.0 - height } else { height }).filled()
        };
        let [across, up] = map.indices.map(|index| padded((index.lower, index.upper), 0.0));
        let edge = |range: &Range<f64>, k: usize| {
            range.start + (range.end - range.start) * k as f64 / map.side as f64
        };
        let mut chart =
            axes(&plot, (&map.indices[0].name, across.clone()), (&map.indices[1].name, up.clone()))?;
        chart.draw_series(map.cells.iter().enumerate().filter(|(_, value)| !value.is_nan()).map(
            |(k, value)| {
                let (column, row) = (k % map.side, k / map.side);
                Rectangle::new(
                    [
                        (edge(&across, column), edge(&up, row)),
                        (edge(&across, column + 1), edge(&up, row + 1)),
                    ],
                    colour(*value),
                )
            },
        ))?;
        mark(&mut chart, &map.active, map.worst)?;

        let mut bar = ChartBuilder::on(&legend)
            .margin(12)
            .margin_bottom(54)
            .y_label_area_size(96)
            .build_cartesian_2d(0.0..1.0, values.clone())?;
        let label = |value: &f64| {
            nearest(if value.abs() < 1e-9 * (values.end - values.start) { 0.0 } else { *value }, 5)
        };
        bar.configure_mesh()
            .disable_mesh()
            .y_labels(6)
            .y_desc(quantity)
            .label_style(FONT)
            .y_label_formatter(&label)
            .draw()?;
        let band = |k: usize| {
            Rectangle::new([(0.0, edge(&values, k)), (1.0, edge(&values, k + 1))], colour(edge(&values, k)))
        };
        bar.draw_series((0..map.side).map(band))?;
        Ok(())
    })
}

/// None if there is no finite bound to show.
pub(super) fn bounds(history: &[Iteration]) -> Option<String> {
    let series = |bound: fn(&Iteration) -> f64| {
        let is_shown = |k: &usize| k.is_multiple_of(history.len().div_ceil(400)) || k + 1 == history.len();
        let points = (0..history.len()).filter(is_shown).map(|k| (k as f64 + 1.0, bound(&history[k])));
        points.filter(|(_, value)| value.is_finite()).collect::<Vec<_>>()
    };
    let (lower, upper) = (series(|state| state.lower_bound), series(|state| state.upper_bound));
    // The first bounds can be far off, and would flatten all that follows.
    let (last, _) = *lower.last().or(upper.last())?;
    let size = extent(lower.last().into_iter().chain(upper.last()).map(|(_, value)| value.abs())).1;
    let values = lower
        .iter()
        .chain(&upper)
        .filter(|(k, value)| value.abs() <= 100.0 * size || size < 1e-4 && 2.0 * k > last);
    let values = padded(extent(values.map(|(_, value)| *value)), 0.1);
    Some(svg((860, 280), |area| {
        let mut chart =
            axes(area, ("iteration", 0.0..(1.3 * history.len() as f64).max(6.0)), ("bound", values.clone()))?;
        for (points, colour, name, radius) in
            [(&upper, AMBER, "upper bound", 5), (&lower, INK, "lower bound", 3)]
        {
            let shown = || points.iter().copied().filter(|(_, value)| values.contains(value));
            let line = chart.draw_series(LineSeries::new(shown(), colour.stroke_width(2)))?;
            line.label(name)
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2)));
            chart.draw_series(
                shown()
                    .skip(if points.len() > 60 { points.len() - 1 } else { 0 })
                    .map(|p| Circle::new(p, radius, colour.filled())),
            )?;
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::MiddleRight)
            .label_font(FONT)
            .background_style(WHITE)
            .draw()?;
        Ok(())
    }))
}

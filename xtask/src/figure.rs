//! The demo's picture: the points that each oracle chose, and the bounds that they gave.

use std::path::Path;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

const COLOURS: [RGBColor; 4] =
    [RGBColor(197, 48, 48), RGBColor(214, 140, 20), RGBColor(31, 95, 168), RGBColor(26, 127, 75)];
/// Later runs share points with earlier ones, so their marks differ in size.
const RADII: [i32; 4] = [4, 4, 5, 9];
const FONT: (&str, i32) = ("sans-serif", 17);

/// One run on the counterexample.
pub(crate) struct Story {
    pub(crate) name: String,
    /// The lower bound of each iteration, which is also −x.
    pub(crate) bounds: Vec<f64>,
    /// The y that each iteration stored.
    pub(crate) points: Vec<f64>,
}

pub(crate) fn draw(stories: &[Story], path: &Path) -> Result<()> {
    let area = SVGBackend::new(path, (980, 440)).into_drawing_area();
    area.fill(&WHITE)?;
    let (left, right) = area.split_horizontally(460);
    region(stories, &left)?;
    bounds(stories, &right)?;
    Ok(area.present()?)
}

fn mark(point: (f64, f64), story: usize) -> Circle<(f64, f64), i32> {
    let colour = COLOURS[story];
    Circle::new(point, RADII[story], if RADII[story] > 5 { colour.stroke_width(2) } else { colour.filled() })
}

fn region(stories: &[Story], area: &DrawingArea<SVGBackend, Shift>) -> Result<()> {
    let mut builder = ChartBuilder::on(area);
    builder
        .caption("The points (x, y) that each oracle chose", ("sans-serif", 21))
        .margin(14)
        .x_label_area_size(42)
        .y_label_area_size(52);
    let mut chart = builder.build_cartesian_2d(-1.1..1.1, -1.1..1.1)?;
    chart
        .configure_mesh()
        .disable_mesh()
        .x_labels(5)
        .y_labels(5)
        .x_desc("x")
        .y_desc("y")
        .label_style(FONT)
        .draw()?;
    chart.draw_series([Polygon::new(
        [(-0.5, -1.0), (1.0, -1.0), (1.0, 1.0), (0.5, 1.0)],
        RGBColor(232, 236, 242),
    )])?;
    chart.draw_series([Rectangle::new([(-1.0, -1.0), (1.0, 1.0)], RGBColor(150, 158, 170))])?;
    chart.draw_series(DashedLineSeries::new([(-0.5, -1.0), (-0.5, 1.0)], 5, 4, BLACK.into()))?;
    let labels = [("violated: 2x − y > 0", (0.1, -0.35)), ("feasible x", (-0.97, 0.92))];
    chart.draw_series(labels.map(|(text, at)| Text::new(text, at, FONT)))?;
    for (k, story) in stories.iter().enumerate() {
        chart.draw_series(story.bounds.iter().zip(&story.points).map(|(bound, y)| mark((-bound, *y), k)))?;
    }
    Ok(())
}

fn bounds(stories: &[Story], area: &DrawingArea<SVGBackend, Shift>) -> Result<()> {
    let mut builder = ChartBuilder::on(area);
    builder
        .caption("The lower bounds that follow", ("sans-serif", 21))
        .margin(14)
        .x_label_area_size(42)
        .y_label_area_size(52);
    let last = stories.iter().map(|story| story.bounds.len()).max().unwrap_or(1) as f64;
    let mut chart = builder.build_cartesian_2d(0.7..last + 0.3, -1.1..0.7)?;
    let whole = |k: &f64| format!("{k:.0}");
    chart
        .configure_mesh()
        .disable_mesh()
        .y_labels(5)
        .x_desc("iteration")
        .x_label_formatter(&whole)
        .label_style(FONT)
        .draw()?;
    chart.draw_series(DashedLineSeries::new([(0.7, 0.5), (last + 0.3, 0.5)], 5, 4, BLACK.into()))?;
    chart.draw_series([Text::new("the optimum, 1/2", (last - 1.8, 0.63), FONT)])?;
    for (k, story) in stories.iter().enumerate() {
        let points = || story.bounds.iter().zip(1..).map(|(bound, iteration)| (f64::from(iteration), *bound));
        let line = chart.draw_series(LineSeries::new(points(), COLOURS[k].stroke_width(2)))?;
        line.label(&story.name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], COLOURS[k].stroke_width(3)));
        chart.draw_series(points().map(|point| mark(point, k)))?;
    }
    Ok(chart.configure_series_labels().position(SeriesLabelPosition::LowerRight).label_font(FONT).draw()?)
}

//! Run time against size, as SVG.

use std::ops::Range;
use std::time::Duration;

use anyhow::ensure;
use plotters::prelude::*;

use super::measure::Timing;
use super::report::{Report, Series};
use crate::Engine;

const FONT: &str = "sans-serif";
const LONGEST_LABEL: usize = 70;
/// With ten or more, a short axis is labelled between its powers of ten, and the labels collide.
const MOST_LABELS: usize = 9;

pub fn draw(report: &Report) -> anyhow::Result<String> {
    let all: Vec<Series> = report.series().collect();
    ensure!(!all.is_empty(), "no run finished at a size above 0");
    let points = || all.iter().flat_map(|series| &series.points);
    let sizes = axis(points().map(|(size, _)| *size));
    let extremes = |Timing { runs, .. }: &Timing| [runs.shortest(), runs.longest()].map(seconds);
    let times = axis(points().flat_map(|(_, timing)| extremes(timing)));
    let parameter = label(report.parameter.as_deref().unwrap_or("size"));

    let mut svg = String::new();
    let canvas = SVGBackend::with_string(&mut svg, (760, 480)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&canvas)
        .caption(
            label(&format!("{}: {}", report.file, report.expression)),
            (FONT, 20),
        )
        .margin(16)
        .margin_right(36)
        .x_label_area_size(48)
        .y_label_area_size(80)
        .build_cartesian_2d(sizes.log_scale(), times.log_scale())?;
    (chart.configure_mesh())
        .x_labels(MOST_LABELS)
        .y_labels(MOST_LABELS)
        .x_desc(&parameter)
        .y_desc("run time (median, with min and max)")
        .x_label_formatter(&|size| size_label(*size))
        .y_label_formatter(&|time| time_label(*time))
        .label_style((FONT, 15))
        .light_line_style(BLACK.mix(0.04))
        .bold_line_style(BLACK.mix(0.15))
        .draw()?;
    for Series {
        engine,
        points,
        growth,
    } in &all
    {
        let colour = match engine {
            Engine::Jit => RGBColor(0, 114, 178),
            Engine::Interpreter => RGBColor(213, 94, 0),
        };
        let medians = points
            .iter()
            .map(|(size, timing)| (*size, seconds(timing.runs.median())));
        let ranges = points
            .iter()
            .map(|(size, timing)| extremes(timing).map(|time| (*size, time)));
        chart.draw_series(ranges.map(|ends| PathElement::new(ends, colour)))?;
        chart.draw_series(
            medians
                .clone()
                .map(|point| Circle::new(point, 4, colour.filled())),
        )?;
        let line = colour.stroke_width(2);
        (chart.draw_series(LineSeries::new(medians, line))?)
            .label(match growth {
                Some(growth) => format!("{engine}, growing as {}", growth.formula(&parameter)),
                None => engine.to_string(),
            })
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], line));
    }
    (chart.configure_series_labels())
        .position(SeriesLabelPosition::UpperLeft)
        .label_font((FONT, 15))
        .background_style(WHITE.mix(0.9))
        .border_style(BLACK.mix(0.3))
        .draw()?;
    canvas.present()?;
    drop((chart, canvas));
    Ok(svg)
}

/// A logarithmic axis has no place for a time too short for the clock.
fn seconds(time: Duration) -> f64 {
    time.as_secs_f64().max(1e-9)
}

/// The whole powers of ten around `values`, with a margin so that no point sits on the frame.
fn axis(values: impl Iterator<Item = f64> + Clone) -> Range<f64> {
    const MARGIN: f64 = 1.25;
    let low = values.clone().fold(f64::INFINITY, f64::min).log10().floor();
    let high = values.fold(0.0, f64::max).log10().ceil().max(low + 1.0);
    10_f64.powf(low) / MARGIN..10_f64.powf(high) * MARGIN
}

fn size_label(size: f64) -> String {
    match size {
        ..1e6 => format!("{}", (size * 10.0).round() / 10.0),
        _ => format!("{size:.0e}"),
    }
}

fn time_label(seconds: f64) -> String {
    let text = crate::cli::output::duration(Duration::from_secs_f64(seconds));
    text.replace(".00 ", " ").replace(".0 ", " ")
}

/// A user's text, without the characters that XML forbids. The drawing library escapes markup.
fn label(text: &str) -> String {
    let is_allowed = |c: char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    let characters = text.chars().map(|c| if is_allowed(c) { c } else { ' ' });
    let mut label: String = characters.take(LONGEST_LABEL).collect();
    if text.chars().count() > LONGEST_LABEL {
        label.push('…');
    }
    label
}

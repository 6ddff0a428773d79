//! Measurements as a table, as JSON and as CSV.

use std::time::Duration;

use serde_json::{Map, Value, json};

use super::fit::{Growth, Law};
use super::measure::{Row, Timing};
use crate::Engine;
use crate::cli::output::{self, duration};

pub struct Report {
    pub file: String,
    pub expression: String,
    /// The name that was varied.
    pub parameter: Option<String>,
    pub check_time: Duration,
    pub rows: Vec<Row>,
}

/// The sizes above zero at which one engine finished.
pub struct Series<'a> {
    pub engine: Engine,
    pub points: Vec<(f64, &'a Timing)>,
    pub growth: Option<Growth>,
}

type Measure = fn(&Timing) -> Duration;

/// The times of a row, under their names in JSON and CSV.
const TIMES: [(&str, Measure); 5] = [
    ("compile_seconds", |timing| timing.compile),
    ("median_seconds", |timing| timing.runs.median()),
    ("deviation_seconds", |timing| timing.runs.deviation()),
    ("min_seconds", |timing| timing.runs.shortest()),
    ("max_seconds", |timing| timing.runs.longest()),
];

impl Report {
    pub fn series(&self) -> impl Iterator<Item = Series<'_>> {
        let series = [Engine::Jit, Engine::Interpreter]
            .into_iter()
            .map(|engine| {
                let rows = self.rows.iter().filter(|row| row.engine == engine);
                let mut points: Vec<_> = rows
                    .filter_map(|row| Some((row.size? as f64, row.timing.as_ref().ok()?)))
                    .filter(|(size, _)| *size > 0.0)
                    .collect();
                points.sort_by(|left, right| left.0.total_cmp(&right.0));
                let medians: Vec<_> = (points.iter())
                    .map(|(size, timing)| (*size, timing.runs.median().as_secs_f64()))
                    .collect();
                let growth = Growth::of(&medians);
                Series {
                    engine,
                    points,
                    growth,
                }
            });
        series.filter(|series| !series.points.is_empty())
    }

    pub fn text(&self) -> String {
        let mut heading = vec!["engine"];
        heading.extend(self.parameter.as_deref());
        heading.extend(["compile", "median", "spread", "min", "max", "runs"]);
        let mut table = vec![heading.into_iter().map(String::from).collect()];
        let mut notes = Vec::new();
        for Row {
            engine,
            size,
            timing,
        } in &self.rows
        {
            let mut cells = vec![engine.to_string()];
            cells.extend(size.map(|size| size.to_string()));
            match timing {
                Ok(timing) => cells.extend(figures(timing)),
                Err(stop) => {
                    cells.extend(["-", "stopped"].map(String::from));
                    notes.push(format!("{engine}: {stop}"));
                }
            }
            table.push(cells);
        }
        notes.sort();
        notes.dedup();
        for Series { engine, growth, .. } in self.series() {
            if let (Some(name), Some(growth)) = (&self.parameter, growth) {
                notes.push(format!("{engine}: {}", growth.sentence(name)));
            }
        }
        let title = format!(
            "{}: {}  (checked in {})",
            self.file,
            self.expression,
            duration(self.check_time)
        );
        [vec![title, output::table(&table, 1)], notes]
            .concat()
            .join("\n")
    }

    /// A size is text, as a value is, since a natural may be too large for a JSON reader.
    pub fn json(&self) -> Value {
        let row = |row: &Row| {
            let size = row.size.map(|size| size.to_string());
            let mut object = json!({ "engine": row.engine.to_string(), "size": size });
            match &row.timing {
                Ok(timing) => {
                    object["value"] = json!(timing.value);
                    object["runs"] = json!(timing.runs.count());
                    for (key, time) in TIMES {
                        object[key] = json!(time(timing).as_secs_f64());
                    }
                }
                Err(stop) => object["stopped"] = json!(stop.to_string()),
            }
            object
        };
        let by_engine = |describe: fn(Growth) -> Value| -> Map<_, _> {
            let entry = |series: Series| {
                (
                    series.engine.to_string(),
                    json!(series.growth.map(describe)),
                )
            };
            self.series().map(entry).collect()
        };
        json!({
            "file": self.file,
            "expression": self.expression,
            "parameter": self.parameter,
            "check_seconds": self.check_time.as_secs_f64(),
            "results": self.rows.iter().map(row).collect::<Value>(),
            "exponents": by_engine(|growth| json!(growth.power.slope)),
            "fits": by_engine(fit_json),
        })
    }

    pub fn csv(&self) -> String {
        let times = TIMES.map(|(key, _)| key).join(",");
        let mut lines = vec![format!(
            "file,expression,parameter,size,engine,{times},runs,exponent,value,stopped,law"
        )];
        for Row {
            engine,
            size,
            timing,
        } in &self.rows
        {
            let parameter = self.parameter.as_deref().unwrap_or_default();
            let mut cells = [&self.file, &self.expression, parameter]
                .map(csv_text)
                .to_vec();
            cells.extend([cell(*size), engine.to_string()]);
            let finished = timing.as_ref().ok();
            cells.extend(
                TIMES.map(|(_, time)| cell(finished.map(|timing| time(timing).as_secs_f64()))),
            );
            let series = self.series().find(|series| series.engine == *engine);
            let growth = series.and_then(|series| series.growth);
            cells.extend([
                cell(finished.map(|timing| timing.runs.count())),
                cell(growth.as_ref().map(|growth| growth.power.slope)),
                cell(finished.map(|timing| csv_text(&timing.value))),
                cell(timing.as_ref().err()),
                cell(growth.map(|growth| growth.law().name())),
            ]);
            lines.push(cells.join(","));
        }
        lines.join("\n")
    }
}

fn fit_json(growth: Growth) -> Value {
    json!({
        "law": growth.law().name(),
        "power_miss": growth.power.miss,
        "exponential_miss": growth.exponential.miss,
        "doubling": (growth.law() == Law::Exponential).then(|| growth.doubling()),
    })
}

fn figures(Timing { compile, runs, .. }: &Timing) -> [String; 6] {
    let spread =
        runs.deviation().as_secs_f64() / runs.median().as_secs_f64().max(f64::MIN_POSITIVE);
    [
        duration(*compile),
        duration(runs.median()),
        format!("±{:.1}%", 100.0 * spread),
        duration(runs.shortest()),
        duration(runs.longest()),
        runs.count().to_string(),
    ]
}

fn cell(content: Option<impl ToString>) -> String {
    content.map_or_else(String::new, |content| content.to_string())
}

/// Quotes a user's text. An apostrophe in front keeps a spreadsheet from taking it for a formula.
fn csv_text(text: &str) -> String {
    let is_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let guard = if is_formula { "'" } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

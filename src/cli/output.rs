//! Writing for people. Nothing here panics on a closed pipe, as `println!` would.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use dlpaw_frontend::source::Colour;

use super::failure::{Failure, Status};

/// Writes a line of results, to standard output.
pub fn line(text: impl Display) -> io::Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    writeln!(out, "{text}")?;
    out.flush()
}

/// Writes a line that is no result, to standard error.
pub fn aside(text: impl Display) {
    // There is nowhere left to report that this failed.
    let _ = writeln!(io::stderr(), "{text}");
}

/// Ends a command that has written its verdict. A bad status outweighs a failure to write.
pub fn conclude(written: io::Result<()>, status: Status) -> Result<Status, Failure> {
    match written {
        Err(error) if status == Status::Done => Err(error.into()),
        _ => Ok(status),
    }
}

/// How to write to standard error.
pub fn colour() -> Colour {
    let variable = |name| std::env::var_os(name).unwrap_or_default();
    match io::stderr().is_terminal()
        && variable("NO_COLOR").is_empty()
        && variable("TERM") != "dumb"
    {
        true => Colour::Ansi,
        false => Colour::Plain,
    }
}

pub fn error_label(colour: Colour) -> &'static str {
    match colour {
        Colour::Plain => "error:",
        Colour::Ansi => "\x1b[1;91merror\x1b[0m:",
    }
}

pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn duration(time: Duration) -> String {
    scaled(time.as_secs_f64() * 1e9, 1000.0, &["ns", "µs", "ms", "s"])
}

pub fn bytes(count: u64) -> String {
    scaled(count as f64, 1024.0, &["B", "KiB", "MiB", "GiB", "TiB"])
}

/// Three significant digits, in the largest of `units` that leaves a whole part.
fn scaled(mut amount: f64, step: f64, units: &[&str]) -> String {
    let mut unit = 0;
    while amount >= step - 0.5 && unit + 1 < units.len() {
        (amount, unit) = (amount / step, unit + 1);
    }
    let decimals = match amount {
        _ if unit == 0 => 0,
        ..9.995 => 2,
        ..99.95 => 1,
        _ => 0,
    };
    format!("{amount:.decimals$} {}", units[unit])
}

/// Rows in aligned columns. Those from `first_figure` on are aligned to the right.
pub fn table(rows: &[Vec<String>], first_figure: usize) -> String {
    let width = |column: usize| {
        let cells = rows.iter().filter_map(|row| row.get(column));
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widths: Vec<_> = (0..columns).map(width).collect();
    let lines = rows.iter().map(|row| {
        let cells = row
            .iter()
            .zip(&widths)
            .enumerate()
            .map(|(column, (cell, &width))| {
                let padding = " ".repeat(width - cell.chars().count());
                match column < first_figure {
                    true => format!("{cell}{padding}"),
                    false => format!("{padding}{cell}"),
                }
            });
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    });
    lines.collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_keep_three_digits() {
        let shown = [7, 1_234, 99_960, 999_700, 12_340_000_000].map(Duration::from_nanos);
        let expected = ["7 ns", "1.23 µs", "100 µs", "1.00 ms", "12.3 s"];
        assert_eq!(shown.map(duration), expected);
        assert_eq!(bytes(3 << 19), "1.50 MiB");
    }
}

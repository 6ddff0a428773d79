//! Core as text: what is printed checks again, and runs to the same values.

use dlpaw_frontend::load::STANDARD_LIBRARY;
use dlpaw_frontend::unparse;

use crate::support::{Checked, samples};

fn reprinted(program: &Checked) -> Result<Checked, String> {
    let text = unparse::program(&program.loader.program, None).expect("no formula is too large");
    Checked::try_new(&text, None)
}

#[test]
fn every_program_of_the_project_survives_printing() {
    let mut faults = Vec::new();
    for sample in ["tests/conformance/run", "benches/suite"]
        .into_iter()
        .flat_map(samples)
    {
        match reprinted(&sample.program) {
            Err(fault) => faults.push(format!("{}\n{fault}", sample.path.display())),
            Ok(again) => {
                for (expression, value) in &sample.runs {
                    assert_eq!(again.query(expression).value(), *value, "{expression}");
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_standard_library_survives_printing() {
    for (name, _) in STANDARD_LIBRARY {
        let program = Checked::new(&format!("import std.{name}"));
        if let Err(fault) = reprinted(&program) {
            panic!("std.{name}\n{fault}");
        }
    }
}

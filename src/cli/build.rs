//! `dlpaw build`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Value, json};

use super::arguments::Target;
use super::failure::{Failure, Status};
use super::output;
use crate::Options;
use crate::query::Query;
use crate::standalone::Package;

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    target: Target,
    /// The executable to write
    #[arg(short, long, value_name = "PROGRAM")]
    output: PathBuf,
    /// Compile with the optimiser off
    #[arg(long, alias = "no-optimize")]
    no_optimise: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Build {
    pub fn execute(mut self) -> Result<Status, Failure> {
        if self.output.extension().is_none() {
            self.output.set_extension(std::env::consts::EXE_EXTENSION);
        }
        if is_source(&self.output, &self.target.file) {
            let output = self.output.display();
            return Err(Failure::Usage(format!(
                "`{output}` is a source file; `-o` names the program to write"
            )));
        }
        let program = self.target.program()?;
        // Here `main` may have parameters, which become those of the program.
        let has_main = program.scope.namespace().contains_key("main");
        let expression = match has_main && !self.target.has_expression() {
            true => "main".to_owned(),
            false => self.target.expression(&program)?,
        };
        let query = Query::new(program, &expression)?;
        let options = Options::new().optimise(!self.no_optimise);
        let package = Package::new(&query, &expression, &options)?;
        package.write(&self.output)?;
        if self.json {
            let parameters = package.interface.parameters.iter();
            let parameters =
                parameters.map(|each| json!({ "name": each.name, "type": each.domain }));
            output::line(json!({
                "program": self.output.display().to_string(),
                "statement": package.statement,
                "parameters": parameters.collect::<Value>(),
            }))?;
        }
        Ok(Status::Done)
    }
}

fn is_source(output: &Path, file: &Path) -> bool {
    let is_file = |output| file.canonicalize().is_ok_and(|file| file == output);
    output.extension() == Some("paw".as_ref()) || output.canonicalize().is_ok_and(is_file)
}

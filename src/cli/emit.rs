//! `dlpaw emit`.

use clap::{Args, ValueEnum};
use dlpaw_backend::{Architecture, Listing};
use dlpaw_frontend::elaborate::Resolution;
use dlpaw_frontend::strategy::Strategy;
use dlpaw_frontend::unparse;
use serde_json::json;

use super::arguments::{Target, empty, own_items};
use super::failure::{Failure, Status};
use super::output;
use super::strategy::Evaluation;
use crate::Options;
use crate::query::Query;

#[derive(Args)]
pub struct Emit {
    /// What to print
    #[arg(value_enum)]
    stage: Stage,
    #[command(flatten)]
    target: Target,
    /// Compile with the optimiser off
    #[arg(long, alias = "no-optimize")]
    no_optimise: bool,
    /// The processor that `clif` and `asm` are for [default: that of this machine]
    #[arg(long, value_enum)]
    arch: Option<Processor>,
    #[command(flatten)]
    evaluation: Evaluation,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Stage {
    /// Core dLPAω, as source text in sequent syntax: every item, and EXPR if there is one
    Core,
    /// The typed translation that the kernel checks: of EXPR, or else of every item in the file
    Cps,
    /// The closure IR
    Ir,
    /// Cranelift's IR
    Clif,
    /// Assembly
    Asm,
}

#[derive(Clone, Copy, ValueEnum)]
enum Processor {
    #[value(name = "x86-64", alias = "x86_64")]
    X86_64,
    #[value(alias = "arm64")]
    Aarch64,
}

impl Emit {
    pub fn execute(self) -> Result<Status, Failure> {
        let text = match self.stage {
            Stage::Core => self.core()?,
            Stage::Cps if self.is_translated() => {
                let (query, items) = self.target.query()?.under(self.evaluation.strategy())?;
                dlpaw_cps::print(&query.program.kernel, items)
            }
            Stage::Cps => self.cps()?,
            Stage::Ir => self.listing(Listing::Ir)?,
            Stage::Clif => self.listing(Listing::Clif(self.architecture()?))?,
            Stage::Asm => self.listing(Listing::Assembly(self.architecture()?))?,
        };
        match self.json {
            true => output::line(json!({ "text": text }))?,
            false => output::line(text.trim_end())?,
        }
        Ok(Status::Done)
    }

    fn is_translated(&self) -> bool {
        self.evaluation.strategy() != Strategy::Value
    }

    fn core(&self) -> Result<String, Failure> {
        if self.is_translated() {
            let (query, items) = self.target.query()?.under(self.evaluation.strategy())?;
            let text = unparse::items(&query.program.loader, &items, query.entry.item);
            return Ok(text.map_err(|fault| query.program.rejection(vec![*fault]))?);
        }
        let (program, entry) = if self.target.has_expression() {
            let Query { program, entry } = self.target.query()?;
            (program, Some(entry.item))
        } else {
            (self.target.program()?, None)
        };
        if program.signatures().is_empty() {
            return Err(empty(&self.target.file));
        }
        let text = unparse::program(&program.loader, entry);
        Ok(text.map_err(|fault| program.rejection(vec![*fault]))?)
    }

    fn cps(&self) -> Result<String, Failure> {
        let program = self.target.program()?;
        if !self.target.has_expression() {
            if program.signatures().is_empty() {
                return Err(empty(&self.target.file));
            }
            return Ok(dlpaw_cps::print(&program.kernel, own_items(&program)));
        }
        let expression = self.target.expression(&program)?;
        // The translation of a bare name would only refer to the item, so show that instead.
        if let Some(&Resolution::Item(item)) = program.scope.namespace().get(expression.trim()) {
            return Ok(dlpaw_cps::print(&program.kernel, [item]));
        }
        let Query { program, entry } = Query::new(program, &expression)?;
        Ok(dlpaw_cps::print(&program.kernel, [entry.item]))
    }

    fn architecture(&self) -> Result<Architecture, Failure> {
        match self.arch {
            Some(Processor::X86_64) => Ok(Architecture::X86_64),
            Some(Processor::Aarch64) => Ok(Architecture::Aarch64),
            None => Architecture::host().map_err(|_| {
                Failure::Usage("there is no code for this machine; `--arch` names another".into())
            }),
        }
    }

    fn listing(&self, listing: Listing) -> Result<String, Failure> {
        let Query { program, entry } = self.evaluation.query(&self.target)?;
        let options = Options::new().optimise(!self.no_optimise).backend;
        let text = crate::native::emit(&program.kernel, entry.item, &entry.shape, options, listing);
        Ok(text?)
    }
}

//! `--strategy`.

use clap::{Args, ValueEnum};
use dlpaw_frontend::strategy::Strategy;

use super::arguments::Target;
use super::failure::Failure;
use crate::query::Query;

#[derive(Args)]
pub struct Evaluation {
    /// When a proof that is bound or passed runs
    #[arg(long, value_enum, default_value = "value")]
    strategy: StrategyName,
}

#[derive(Clone, Copy, ValueEnum)]
enum StrategyName {
    /// At once
    Value,
    /// At each mention; for proofs with no dependency, stream or arith
    Name,
    /// At the first mention; for the same proofs
    Need,
}

impl Evaluation {
    pub fn strategy(&self) -> Strategy {
        match self.strategy {
            StrategyName::Value => Strategy::Value,
            StrategyName::Name => Strategy::Name,
            StrategyName::Need => Strategy::Need,
        }
    }

    /// The target's query, translated for the strategy.
    pub fn query(&self, target: &Target) -> Result<Query, Failure> {
        Ok(target.query()?.under(self.strategy())?.0)
    }
}

//! Runs one case for each seed of a range, and keeps count.

use std::collections::BTreeMap;
use std::io::{Write, stderr};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;
use std::{env, fs, process, thread};

/// A case that takes this long hangs.
const PATIENCE: Duration = Duration::from_secs(300);
/// A campaign ends early after this many failures.
const MOST_FAILURES: usize = 10;
const PROGRESS_EVERY: u64 = 5_000;

pub struct Campaign {
    name: &'static str,
    seeds: Range<u64>,
    cases: u64,
    tally: BTreeMap<String, u64>,
    /// Holds the input in hand, in case it takes the process down.
    record: PathBuf,
    heartbeat: Sender<u64>,
}

impl Campaign {
    /// `count` cases from seed 0, unless `DLPAW_COUNT` or `DLPAW_SEED` says otherwise.
    pub fn new(name: &'static str, count: u64) -> Campaign {
        let first = setting("DLPAW_SEED").unwrap_or(0);
        let count = setting("DLPAW_COUNT").unwrap_or(count);
        let record = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}-{first}.paw"));
        Campaign {
            name,
            seeds: first..first.saturating_add(count),
            cases: 0,
            tally: BTreeMap::new(),
            heartbeat: watchdog(record.clone()),
            record,
        }
    }

    /// Prints each failure and then the tally, and panics if any case failed.
    pub fn run(&mut self, mut case: impl FnMut(&mut Campaign, u64) -> Result<(), String>) {
        let mut failures = Vec::new();
        for seed in self.seeds.clone() {
            self.heartbeat.send(seed).expect("the watchdog is awake");
            self.cases += 1;
            if let Err(report) = case(self, seed) {
                println!("==== DLPAW_SEED={seed} DLPAW_COUNT=1 fails\n{report}");
                failures.push(seed);
            }
            if failures.len() == MOST_FAILURES {
                break;
            }
            if self.cases.is_multiple_of(PROGRESS_EVERY) {
                println!("{} done, {} failed", self.cases, failures.len());
            }
        }
        let (name, cases, first) = (self.name, self.cases, self.seeds.start);
        println!(
            "{cases} {name} from seed {first}, {} failed",
            failures.len()
        );
        for (fact, count) in &self.tally {
            println!("{count:>8} {:>5.1}%  {fact}", self.percent(fact));
        }
        assert!(failures.is_empty(), "these seeds fail: {failures:?}");
        fs::remove_file(&self.record).ok();
    }

    /// Saves the input that is about to be tried.
    pub fn record(&self, input: &[u8]) {
        fs::write(&self.record, input).expect("the folder for temporary files is writable");
    }

    /// Notes something that is true of this case.
    pub fn count(&mut self, fact: &str) {
        *self.tally.entry(fact.to_owned()).or_default() += 1;
    }

    /// Panics if `fact` is rare, among enough cases to tell.
    pub fn expect_at_least(&self, percent: f64, fact: &str) {
        let found = self.percent(fact);
        let is_enough = self.cases < 200 || found >= percent;
        assert!(
            is_enough,
            "\"{fact}\" holds of only {found:.1}% of the cases"
        );
    }

    fn percent(&self, fact: &str) -> f64 {
        100.0 * self.tally.get(fact).copied().unwrap_or(0) as f64 / self.cases as f64
    }
}

fn setting(name: &str) -> Option<u64> {
    let text = env::var(name).ok()?;
    let number = text.parse();
    Some(number.unwrap_or_else(|_| panic!("{name} must be a whole number, not `{text}`")))
}

/// Ends the process if it is sent no seed for too long, as a thread that hangs cannot be stopped.
fn watchdog(record: PathBuf) -> Sender<u64> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut seed = 0;
        loop {
            match receiver.recv_timeout(PATIENCE) {
                Ok(next) => seed = next,
                Err(RecvTimeoutError::Disconnected) => return,
                Err(RecvTimeoutError::Timeout) => {
                    // The harness would capture `eprintln!`, and never show it.
                    writeln!(stderr(), "seed {seed} hangs on {}", record.display()).ok();
                    process::exit(1);
                }
            }
        }
    });
    sender
}

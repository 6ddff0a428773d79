//! Runs one case for each seed of a range, on several threads, and keeps count.

use std::collections::BTreeMap;
use std::io::{Write, stderr};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;
use std::{env, fs, process, thread};

/// A case that takes this long hangs.
const PATIENCE: Duration = Duration::from_secs(300);
/// A campaign ends early after this many failures.
const MOST_FAILURES: usize = 10;
const PROGRESS_EVERY: u64 = 5_000;

/// What the cases so far have shown.
pub struct Campaign {
    /// Those that no thread has taken yet.
    seeds: Range<u64>,
    cases: u64,
    failures: Vec<u64>,
    tally: BTreeMap<String, u64>,
}

/// One seed's turn.
pub struct Case<'a> {
    pub seed: u64,
    facts: Vec<String>,
    /// Holds the input in hand, in case it takes the process down.
    record: &'a Path,
}

impl Case<'_> {
    /// Saves the input that is about to be tried.
    pub fn record(&self, input: &[u8]) {
        fs::write(self.record, input).expect("the folder for temporary files is writable");
    }

    /// Notes something that is true of this case.
    pub fn count(&mut self, fact: &str) {
        self.facts.push(fact.to_owned());
    }
}

impl Campaign {
    /// Tries `count` cases from seed 0, on a thread for each core, unless `DLPAW_COUNT`, `DLPAW_SEED`
    /// or `DLPAW_THREADS` says otherwise. Prints each failure and then the tally, and panics if any
    /// case failed.
    pub fn run(
        name: &str,
        count: u64,
        attempt: impl Fn(&mut Case) -> Result<(), String> + Sync,
    ) -> Campaign {
        let first = setting("DLPAW_SEED").unwrap_or(0);
        let count = setting("DLPAW_COUNT").unwrap_or(count);
        let cores = || thread::available_parallelism().map_or(1, |cores| cores.get() as u64);
        let shared = Mutex::new(Campaign {
            seeds: first..first.saturating_add(count),
            cases: 0,
            failures: Vec::new(),
            tally: BTreeMap::new(),
        });
        thread::scope(|scope| {
            for worker in 0..setting("DLPAW_THREADS").unwrap_or_else(cores).max(1) {
                let file = format!("{name}-{first}-{worker}.paw");
                let (shared, attempt) = (&shared, &attempt);
                let record = Path::new(env!("CARGO_TARGET_TMPDIR")).join(file);
                scope.spawn(move || work(shared, &record, attempt));
            }
        });
        let campaign = shared.into_inner().expect("no thread has panicked");
        let Campaign {
            cases, failures, ..
        } = &campaign;
        println!(
            "{cases} {name} from seed {first}, {} failed",
            failures.len()
        );
        for (fact, count) in &campaign.tally {
            println!("{count:>8} {:>5.1}%  {fact}", campaign.percent(fact));
        }
        assert!(failures.is_empty(), "these seeds fail: {failures:?}");
        campaign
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

    fn next_seed(&mut self) -> Option<u64> {
        (self.seeds.next()).filter(|_| self.failures.len() < MOST_FAILURES)
    }

    fn conclude(&mut self, mut case: Case, verdict: Result<(), String>) {
        case.facts.sort();
        case.facts.dedup();
        for fact in case.facts {
            *self.tally.entry(fact).or_default() += 1;
        }
        if let Err(report) = verdict {
            println!(
                "==== DLPAW_SEED={} DLPAW_COUNT=1 fails\n{report}",
                case.seed
            );
            self.failures.push(case.seed);
        }
        self.cases += 1;
        if self.cases.is_multiple_of(PROGRESS_EVERY) {
            println!("{} done, {} failed", self.cases, self.failures.len());
        }
    }
}

/// One thread's share of a campaign.
fn work(
    shared: &Mutex<Campaign>,
    record: &Path,
    attempt: &impl Fn(&mut Case) -> Result<(), String>,
) {
    let heartbeat = watchdog(record.to_owned());
    let campaign = || shared.lock().expect("no thread has panicked");
    for seed in std::iter::from_fn(|| campaign().next_seed()) {
        heartbeat.send(seed).expect("the watchdog is awake");
        let mut case = Case {
            seed,
            facts: Vec::new(),
            record,
        };
        let verdict = attempt(&mut case);
        campaign().conclude(case, verdict);
    }
    fs::remove_file(record).ok();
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

//! One test for each `.paw` file, held to the directives in its comments:
//!
//! - `-- run: EXPR ==> VALUE`: the interpreter gives this value, which passes `--verify`, and so
//!   does the JIT with the optimiser on and off and under collector stress. Its code is also
//!   generated and linked for AArch64.
//! - `-- error: CODE`: the file is rejected, and this is its first error.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use libtest_mimic::{Arguments, Failed, Trial};
use serde_json::Value;

const FOLDERS: [&str; 6] = [
    "tests/conformance",
    "tests/language",
    "tests/data",
    "benches/suite",
    "benches/data",
    "examples",
];

/// Stress verifies the whole heap at each allocation, and unoptimised code keeps its frames there.
/// The two together take quadratic time, so they are tried on runs of at most this many bytes.
const SMALL_RUN: u64 = 200_000;
/// For the same reason, a run that keeps a list of a million is not stressed.
const SMALL_HEAP: u64 = 8 << 20;

fn main() -> ExitCode {
    let programs = FOLDERS
        .iter()
        .flat_map(|folder| programs_in(Path::new(folder)));
    let trials = programs.map(|path| Trial::test(path.display().to_string(), move || test(&path)));
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit_code()
}

fn programs_in(place: &Path) -> Vec<PathBuf> {
    if place
        .extension()
        .is_some_and(|extension| extension == "paw")
    {
        return vec![place.to_owned()];
    }
    if place.is_file() {
        return Vec::new();
    }
    let entries = place.read_dir().expect("the folders of programs exist");
    let mut programs: Vec<_> = (entries.flatten())
        .flat_map(|entry| programs_in(&entry.path()))
        .collect();
    programs.sort();
    programs
}

fn test(path: &Path) -> Result<(), Failed> {
    let text = std::fs::read_to_string(path)?;
    let directives = |prefix| {
        text.lines()
            .filter_map(move |line| line.strip_prefix(prefix))
    };
    if directives("-- run: ")
        .chain(directives("-- error: "))
        .count()
        == 0
    {
        return Err("it has no `-- run:` or `-- error:` line".into());
    }
    let mut faults = Vec::new();
    for code in directives("-- error: ") {
        let (status, said) = dlpaw(&["check"], path, &[])?;
        if status != Some(1) || said["errors"][0]["code"] != code.trim() {
            faults.push(format!(
                "wanted the error {code}, got status {status:?} and {said}"
            ));
        }
    }
    for line in directives("-- run: ") {
        let (expression, value) = line.split_once(" ==> ").ok_or("a `run` has no `==>`")?;
        let mut run = |flags: &[&str]| {
            let words = [&[expression, "--timeout", "60"], flags].concat();
            let (status, said) = dlpaw(&["run"], path, &words)?;
            if status != Some(0) || said["value"] != value.trim() {
                faults.push(format!(
                    "{line} with {flags:?}: got status {status:?} and {said}"
                ));
            }
            Ok::<_, Failed>(said)
        };
        run(&["--engine", "interpreter", "--verify"])?;
        let native = run(&["--engine", "jit", "--stats"])?;
        if native["stats"]["peak_heap_bytes"].as_u64() <= Some(SMALL_HEAP) {
            run(&["--stress-collector"])?;
        }
        let unoptimised = run(&["--no-optimise", "--stats"])?;
        if unoptimised["stats"]["bytes_allocated"].as_u64() <= Some(SMALL_RUN) {
            run(&["--no-optimise", "--stress-collector"])?;
        }
        let (status, said) = dlpaw(&["emit", "asm"], path, &[expression, "--arch", "aarch64"])?;
        if status != Some(0) || !said["text"].to_string().contains("stp fp, lr") {
            faults.push(format!(
                "{line} for AArch64: got status {status:?} and {said}"
            ));
        }
    }
    match faults.is_empty() {
        true => Ok(()),
        false => Err(faults.join("\n").into()),
    }
}

/// The status, and the JSON output or else the standard error. `DLPAW_EMULATOR` may name a program
/// to run the binary with.
fn dlpaw(command: &[&str], path: &Path, words: &[&str]) -> Result<(Option<i32>, Value), Failed> {
    let emulator = std::env::var("DLPAW_EMULATOR").ok();
    let mut line = emulator
        .as_deref()
        .into_iter()
        .chain([env!("CARGO_BIN_EXE_dlpaw")]);
    let mut process = Command::new(line.next().unwrap_or_default());
    process.args(line);
    let output = process
        .args(command)
        .arg("--json")
        .arg(path)
        .args(words)
        .output()?;
    let said = serde_json::from_slice(&output.stdout);
    let said = said.unwrap_or_else(|_| String::from_utf8_lossy(&output.stderr).into());
    Ok((output.status.code(), said))
}

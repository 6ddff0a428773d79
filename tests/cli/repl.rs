//! `dlpaw repl`, driven through a pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::Child;

use crate::{DLPAW, HALF, MINIMUM, SPIN, folder};

#[test]
fn a_session_defines_runs_and_outlives_its_errors() {
    let script = "def twice (n : Nat) : Nat :=\n  -- over two lines\n  2 * sum n\ntwice 3\n\
                  def twice (n : Nat) : Nat := oops\ntwice 4\ndef twice (n : Nat) : Nat := n + n\n\
                  :engine interpreter\ntwice 4\n:type sum 2\n:type half\n:take 3 twice\n:nonsense\n\
                  :load b.paw\nmain\ntwice 1\n:quit\nmain\n";
    let said = folder(HALF)
        .with("b.paw", MINIMUM)
        .typing("repl a.paw", script);
    let expected = r"a.paw: 2 items loaded
defined twice
12
20
defined twice
the engine is interpreter
8
Nat
half (n : Nat) : exists q : Nat, 2 * q = n \/ 2 * q + 1 = n
[0, 2, 4, ...]
provisional: using its functions or streams further may change this result
b.paw: 4 items loaded
x = 1023
";
    assert_eq!(said.out, expected);
    assert_eq!(said.err.matches("error").count(), 3, "{said:?}");
    assert_eq!(said.status, 2);
}

/// Sends a line, and gives the next line of output.
fn ask(repl: &mut Child, line: &str) -> String {
    writeln!(repl.stdin.as_ref().unwrap(), "{line}").unwrap();
    let mut answer = String::new();
    let mut reader = BufReader::with_capacity(1, repl.stdout.as_mut().unwrap());
    reader.read_line(&mut answer).unwrap();
    answer.trim_end().to_owned()
}

#[test]
fn reloading_keeps_what_was_defined_at_the_prompt() {
    let files = folder("def base : Nat := 1");
    let mut repl = files.command(DLPAW).arg("repl").spawn().unwrap();
    assert_eq!(ask(&mut repl, ":load a.paw"), "a.paw: 1 item loaded");
    assert_eq!(ask(&mut repl, "def mine : Nat := base + 1"), "defined mine");
    let _files = files.with("a.paw", "def base : Nat := 41");
    assert_eq!(ask(&mut repl, ":reload"), "a.paw: 1 item loaded");
    assert_eq!(ask(&mut repl, "mine"), "42");
    assert!(repl.wait_with_output().unwrap().status.success());
}

#[test]
#[cfg(unix)]
fn an_interrupt_stops_the_run_and_keeps_the_definitions() {
    let files = folder(SPIN);
    let mut repl = files
        .command(DLPAW)
        .args(["repl", "--timeout", "60"])
        .spawn()
        .unwrap();
    assert_eq!(ask(&mut repl, ":load a.paw"), "a.paw: 1 item loaded");
    writeln!(repl.stdin.as_ref().unwrap(), "spin 1000000").unwrap();
    let errors = BufReader::new(repl.stderr.take().unwrap());
    let complaint = std::thread::spawn(|| errors.lines().next().unwrap().unwrap());
    // A signal that comes before the run starts is ignored, so send them until one lands.
    while !complaint.is_finished() {
        let signal = format!("kill -INT {}", repl.id());
        files.command("sh").args(["-c", &signal]).status().unwrap();
        std::thread::sleep(std::time::Duration::from_millis(50));
    }
    assert_eq!(complaint.join().unwrap(), "error: the run was interrupted");
    assert_eq!(ask(&mut repl, "spin 0"), "2");
    repl.wait_with_output().unwrap();
}

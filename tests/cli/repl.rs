//! `dlpaw repl`, driven through a pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::Child;

use crate::{DLPAW, HALF, MINIMUM, folder};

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
fn a_piped_input_takes_the_lines_that_continue_it() {
    let script = "def b : Nat := 1\n  + 2\n-- and\n* 5\nb\n\
                  def f (n : Nat) : Nat := n\ndef c : Nat := f\n  b\r\n\n  c + 1\n  c + 2\n";
    let said = folder("").typing("repl", script);
    assert_eq!(
        said.success(),
        "defined b\n11\ndefined f\ndefined c\n12\n13"
    );
}

#[test]
fn a_late_line_that_cannot_start_an_input_extends_the_last_definition() {
    let files = folder("");
    let mut repl = files.command(DLPAW).arg("repl").spawn().unwrap();
    for line in ["def b : Nat := 1", "def b : Nat := b * 10", "  + 2"] {
        assert_eq!(ask(&mut repl, line), "defined b");
    }
    assert_eq!(ask(&mut repl, "+ refl\nb"), "12");
    assert_eq!(repl.wait_with_output().unwrap().status.code(), Some(1));
}

#[test]
fn a_byte_that_is_not_utf8_fails_only_its_input() {
    let files = folder("");
    let mut repl = files.command(DLPAW).arg("repl").spawn().unwrap();
    let script = b"def a : Nat := 1\n\xff\ndef a : Nat := -- caf\xe9\n  2\na + 1\n";
    repl.stdin.take().unwrap().write_all(script).unwrap();
    let output = repl.wait_with_output().unwrap();
    assert_eq!(output.stdout, b"defined a\n2\n");
    let errors = String::from_utf8(output.stderr).unwrap();
    assert!(errors.contains("not UTF-8") && errors.lines().count() == 2);
    assert!(!output.status.success());
}

#[test]
fn an_item_prints_as_it_was_written() {
    let item = "-- Twice as much.\ndef twice (n : Nat) : Nat :=\n  n + n";
    let files = folder(format!("-- A file.\n\n{item}\n\ndef one : Nat := 1"));
    let said = files.typing("repl a.paw", ":print twice\n:print twise\n");
    assert_eq!(said.out, format!("a.paw: 2 items loaded\n{item}\n"));
    assert!(said.err.contains("`twice`"), "{said:?}");
}

#[cfg(unix)]
fn interrupt(repl: &Child) {
    let mut kill = std::process::Command::new("sh");
    let signal = format!("kill -INT {}", repl.id());
    assert!(kill.args(["-c", &signal]).status().unwrap().success());
}

/// Sends an input that would take long, and interrupts it.
#[cfg(unix)]
fn outlives_an_interrupt(input: &str) {
    let files = folder(crate::SPIN);
    let mut command = files.command(DLPAW);
    let mut repl = command.args(["repl", "--timeout", "60"]).spawn().unwrap();
    assert_eq!(ask(&mut repl, ":load a.paw"), "a.paw: 1 item loaded");
    writeln!(repl.stdin.as_ref().unwrap(), "{input}").unwrap();
    let errors = BufReader::new(repl.stderr.take().unwrap());
    let complaint = std::thread::spawn(|| errors.lines().next().unwrap().unwrap());
    // A signal that comes before the work starts is ignored, so send them until one lands.
    while !complaint.is_finished() {
        interrupt(&repl);
        std::thread::sleep(std::time::Duration::from_millis(50));
    }
    assert_eq!(complaint.join().unwrap(), "error: the run was interrupted");
    assert_eq!(ask(&mut repl, "spin 0"), "2");
    repl.wait_with_output().unwrap();
}

#[test]
#[cfg(unix)]
fn an_interrupt_stops_a_run_and_keeps_the_definitions() {
    outlives_an_interrupt("spin 1000000");
}

#[test]
#[cfg(unix)]
fn an_interrupt_stops_checking() {
    outlives_an_interrupt(&"theorem t : spin 100000 = 0 := refl ".repeat(20));
}

#[test]
#[cfg(unix)]
fn an_interrupt_stops_printing() {
    use std::io::Read;

    let twice = r"theorem twice [A : Prop] (a : A) : A /\ A := (a, a)";
    let files = folder(twice);
    let mut command = files.command(DLPAW);
    let mut repl = command
        .args(["repl", "--engine", "interpreter"])
        .spawn()
        .unwrap();
    assert_eq!(ask(&mut repl, ":load a.paw"), "a.paw: 1 item loaded");
    let number = "7".repeat(1000);
    let input = format!(
        "let a : exists n : Nat, True := ({number}, ()) in {} a\n1 + 1",
        "let a := twice a in ".repeat(10)
    );
    writeln!(repl.stdin.take().unwrap(), "{input}").unwrap();
    // The pipe holds far less than the megabyte, so printing has begun and cannot have ended.
    repl.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    interrupt(&repl);
    std::thread::sleep(std::time::Duration::from_millis(200));
    let output = repl.wait_with_output().unwrap();
    assert!(output.stdout.len() < 500_000 && output.stdout.ends_with(b"\n2\n"));
    assert_eq!(output.stderr, b"error: the run was interrupted\n");
}

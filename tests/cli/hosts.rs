//! Systems that grant less than dlpaw asks for.

#![cfg(target_os = "linux")]
#![allow(unsafe_code)]

use std::io;
use std::os::unix::process::CommandExt;
use std::process::Command;

use wait4::Wait4;

use crate::{DLPAW, ENGINES, Folder, HALF, Said, folder};

/// `dlpaw`, in a process that may not make memory executable, if the kernel can forbid that.
fn without_executable_memory(files: &Folder, line: &str) -> Option<Command> {
    let forbid = || {
        let flag = libc::c_ulong::from(libc::PR_MDWE_REFUSE_EXEC_GAIN);
        // SAFETY: it changes a setting of the calling process, and touches no memory.
        match unsafe { libc::prctl(libc::PR_SET_MDWE, flag, 0_u64, 0_u64, 0_u64) } {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    };
    let [mut trial, mut command] = ["true", DLPAW].map(|program| files.command(program));
    // SAFETY: the closure makes one system call, and so is safe after a fork.
    unsafe {
        trial.pre_exec(forbid);
        command.pre_exec(forbid);
    }
    command.args(line.split_whitespace());
    trial.status().ok().map(|_| command)
}

#[test]
fn where_executable_memory_is_denied_the_interpreter_is_used_unless_the_jit_is_named() {
    let files = folder(HALF);
    let said = |line, input| {
        without_executable_memory(&files, line).map(|mut command| Said::by(&mut command, input))
    };
    let Some(named) = said("run a.paw sum 4 --engine jit", "") else {
        return eprintln!("this kernel is older than 6.3, and cannot deny executable memory");
    };
    named.fails(2, "use `--engine interpreter`");
    for (line, input) in [("run a.paw sum 4", ""), ("repl", "4 + 6\n")] {
        let said = said(line, input).unwrap();
        assert_eq!(said.success(), "10");
        assert_eq!(said.err.lines().count(), 1, "{said:?}");
        assert!(
            said.err.starts_with("note: using the interpreter"),
            "{said:?}"
        );
    }
}

const GREEDY: &str = "
def tower (n : Nat) : Nat := rec n { 0 => 3 | S k, r => r * r }
def deep (n : Nat) : Nat -> Nat := rec n { 0 => fun a => a | S k, r => fun a => r (S a) * 3 % 1009 }
def wrap (f : Nat -> Nat) (k : Nat) : Nat -> Nat := fun x => f (f x % 2 + k)
def chain (n : Nat) : (Nat -> Nat) -> Nat -> Nat :=
  rec n { 0 => fun f => f | S k, r => fun f => r (wrap f k) }
";

/// The most bytes that a run had resident, and its status.
fn resident(files: &Folder, line: &str) -> (u64, Option<i32>) {
    let mut command = files.command(DLPAW);
    let command = command.args(line.split_whitespace());
    let child = command.stdout(std::process::Stdio::null()).spawn().unwrap();
    let used = child.wait4().unwrap();
    (used.rusage.maxrss, used.status.code())
}

#[test]
fn resident_memory_stays_within_a_quarter_of_the_limit() {
    let files = folder(GREEDY);
    let stack_then_heap = "chain (100000000 + deep 1700000 0) (fun x => x) 0";
    for engine in ENGINES {
        let run = |mebibytes, expression| {
            let line = format!("run a.paw --engine {engine} --max-memory {mebibytes} {expression}");
            resident(&files, &line)
        };
        let (process, _) = run(32, "chain (deep 1 0) (fun x => x) 0 + tower 17 % 7");
        for (mebibytes, expression) in
            [(32, stack_then_heap), (16, "tower 25 % 7"), (8, "tower 22")]
        {
            let (peak, status) = run(mebibytes, expression);
            let allowed = process + (mebibytes << 20) / 4 * 5;
            assert_eq!(status, Some(3), "{engine}: {expression}");
            assert!(
                peak <= allowed,
                "{engine}: {expression}: {peak} > {allowed}"
            );
        }
    }
}

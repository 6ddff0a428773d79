//! What only shows in a process of its own: leaks, and a limit on the address space.

#![cfg(all(
    target_os = "linux",
    any(target_arch = "x86_64", target_arch = "aarch64")
))]

use std::process::Command;

use cranelift_entity::PrimaryMap;
use dlpaw_backend::ir::{
    Callee, Exit, Function, FunctionId, Kind, Operation, Program, Property, Statement, Target,
};
use dlpaw_backend::jit::{Error, Limits, Options, Stop, compile};

fn run(functions: Vec<Function>) -> Result<String, Error> {
    let functions = PrimaryMap::from_iter(functions);
    let entry = functions.keys().next_back().unwrap();
    let executable = compile(Program { functions, entry }, Options::default())?;
    let outcome = executable.run(&Limits::default(), |result| result.natural())?;
    Ok(outcome.answer.expect("it is a natural").to_string())
}

/// Runs one of the ignored tests alone, with at most so many KiB of addresses.
fn passes_alone(test: &str, kibibytes: u32) {
    let script = format!("ulimit -v {kibibytes} && exec \"$0\" --ignored --exact {test}");
    let mut shell = Command::new("sh");
    let output = shell
        .args(["-c", &script])
        .arg(std::env::current_exe().unwrap())
        .output();
    let output = output.unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success() && report.contains("1 passed"),
        "{output:?}"
    );
}

#[test]
fn ten_thousand_compilations_leak_nothing() {
    passes_alone("compile_again_and_again", 2_000_000);
}

#[test]
fn running_out_of_addresses_is_an_error() {
    passes_alone("exhaust_the_heap_and_the_stack", 500_000);
}

#[test]
#[ignore = "run by `ten_thousand_compilations_leak_nothing`"]
fn compile_again_and_again() {
    let pages_after = |rounds| {
        for number in 0..rounds {
            let mut main = Function::new("main", Kind::Control);
            main.blocks[Function::ENTRY].exit = Exit::Halt(u64::into(number));
            assert_eq!(run(vec![main]).unwrap(), number.to_string());
        }
        let figures = std::fs::read_to_string("/proc/self/statm").unwrap();
        let resident = figures.split(' ').nth(1).unwrap();
        resident.parse::<u64>().unwrap()
    };
    let (before, after) = (pages_after(100), pages_after(10_000));
    assert!(after < before + 100, "from {before} pages to {after}");
}

#[test]
#[ignore = "run by `running_out_of_addresses_is_an_error`"]
fn exhaust_the_heap_and_the_stack() {
    let mut grow = Function::new("grow", Kind::Control);
    let (top, longer) = (grow.block(1), grow.variable());
    let list = grow.blocks[top].parameters[0];
    let again = |argument| Target {
        block: top,
        arguments: vec![argument],
    };
    let end = grow.block(0);
    grow.blocks[Function::ENTRY].exit = Exit::Jump(again(0.into()));
    let link = Operation::Construct(0, vec![list.into()]);
    grow.blocks[top]
        .statements
        .push(Statement::Let(longer, link));
    grow.blocks[top].exit = Exit::Test {
        property: Property::Tag(0),
        subject: longer.into(),
        then: again(longer.into()),
        otherwise: end.into(),
    };
    assert_eq!(run(vec![grow]), Err(Stop::Memory.into()));

    let recurse = |kind, exit| {
        let mut function = Function::new("recurse", kind);
        function.blocks[Function::ENTRY]
            .statements
            .push(Statement::Call {
                results: Vec::new(),
                callee: Callee::Function(FunctionId::from_u32(0)),
                arguments: Vec::new(),
            });
        function.blocks[Function::ENTRY].exit = exit;
        function
    };
    let down = recurse(Kind::Pure { results: 0 }, Exit::Return(Vec::new()));
    let main = recurse(Kind::Control, Exit::Halt(0.into()));
    assert_eq!(run(vec![down, main]), Err(Stop::Memory.into()));
}

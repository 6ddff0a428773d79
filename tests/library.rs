//! The library, through its public interface alone.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use dlpaw::{Engine, Error, Options, Program, Source, Stop};

const ENGINES: [Engine; 2] = [Engine::Jit, Engine::Interpreter];

fn checked(text: &str) -> Program {
    dlpaw::check(&Source::text("a.paw", text)).unwrap()
}

#[test]
fn a_rejection_tells_where_and_why() {
    let source = Source::text("a.paw", "\ntheorem t : 0 = 1 := refl");
    let Err(Error::Rejected(diagnostics)) = dlpaw::check(&source) else {
        panic!("a falsehood was not rejected");
    };
    let [only] = &diagnostics[..] else {
        panic!("not one diagnostic: {diagnostics:?}");
    };
    let place = (only.file(), only.line(), only.column());
    assert_eq!((only.code(), place), ("mismatch", ("a.paw", 2, 22)));
    assert!(matches!(
        Source::file("no/such.paw"),
        Err(Error::Unreadable { .. })
    ));
}

#[test]
fn an_executable_outlives_its_program_and_runs_again() {
    for engine in ENGINES {
        let program = checked(include_str!("conformance/run/store_order.paw"));
        let executable = program.compile("younger_is_reset", &Options::new().engine(engine));
        drop(program);
        let executable = executable.unwrap();
        for _ in 0..3 {
            assert_eq!(executable.run().unwrap().value(), "(4, 9, ())");
        }
    }
}

#[test]
fn threads_share_a_program() {
    let program = checked(include_str!("conformance/run/numerals.paw"));
    std::thread::scope(|scope| {
        for number in 0..4 {
            let program = &program;
            scope.spawn(move || {
                let outcome = program.run(&format!("square {number}"), &Options::new());
                assert_eq!(outcome.unwrap().value(), (number * number).to_string());
            });
        }
    });
}

#[test]
fn deep_programs_need_no_large_stack() {
    let work = || {
        let depth = 2000;
        let formula = format!("{}True", r"False \/ ".repeat(depth));
        let proof = format!("{}(){}", "inr (".repeat(depth), ")".repeat(depth));
        let program = checked(&format!("theorem main : {formula} := {proof}"));
        let comparison = program.compare("main", &Options::new()).unwrap();
        assert!(comparison.agree() && !comparison.jit.is_provisional());
        assert_eq!(comparison.jit.value().matches("inr").count(), depth);
        let error = program.run("main main", &Options::new()).unwrap_err();
        assert!(error.to_string().contains("main main"));
    };
    let thread = std::thread::Builder::new().stack_size(64 << 10).spawn(work);
    thread.unwrap().join().unwrap();
}

#[test]
fn a_flag_stops_a_run() {
    let program =
        checked("def spin (n : Nat) : Nat := rec n { 0 => 2 | S k, r => r * r % 1000003 }");
    for engine in ENGINES {
        let options = Options::new()
            .engine(engine)
            .interrupt(Arc::new(AtomicBool::new(true)));
        let stopped = program.run("spin 100000000000", &options);
        assert!(
            matches!(stopped, Err(Error::Stopped(Stop::Interrupted))),
            "{stopped:?}"
        );
    }
}

#[test]
fn a_program_is_built_from_a_host_that_is_not_dlpaw() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("square.exe");
    let program = checked("theorem square (n : Nat) : exists m : Nat, m = n * n := (n * n, refl)");
    program.build("square", &path, &Options::new()).unwrap();
    let refused = program.build("cube", &path, &Options::new());
    assert!(matches!(refused, Err(Error::Rejected(_))));
    let output = std::process::Command::new(&path).arg("12").output();
    assert_eq!(output.unwrap().stdout, b"m = 144\n");
    let refused = program.build("square", folder.path(), &Options::new());
    assert!(matches!(refused, Err(Error::Unwritable { .. })));
}

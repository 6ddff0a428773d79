//! Each fault of usage gets one line that says what to do.

use crate::{DLPAW, HALF, Said, folder};

#[test]
fn faults_of_usage_get_one_helpful_line() {
    let files = folder(HALF)
        .with("empty.paw", "")
        .with("folder/notes.paw", "-- nothing yet\n")
        .with("main.paw", "def main (size : Nat) : Nat := size");
    for (line, phrase) in [
        (
            "run nowhere.paw",
            "cannot read `nowhere.paw`: there is no such file",
        ),
        ("check folder", "it is a folder"),
        ("check empty.paw", "`empty.paw` is empty"),
        ("run empty.paw", "`empty.paw` is empty"),
        ("check folder/notes.paw", "is empty"),
        (
            "run a.paw",
            "has no `main`; after the file, say what to run, such as `half <n>`",
        ),
        (
            "run main.paw",
            "`main` needs arguments, as in `main <size>`",
        ),
        ("run a.paw half -5", "`-5` is negative"),
        ("run", "<FILE>"),
        ("run a.paw --timeout", "a value is required"),
        ("run a.paw --timeout -1", "a time above zero"),
        ("run a.paw --max-memory lots", "such as 500M"),
        ("run a.paw --take 0", "--take"),
        ("run a.paw --engine fast", "jit, interpreter"),
        ("chek a.paw", "'check'"),
        ("bench a.paw sum n --over m=1,2", "does not mention"),
        (
            "bench a.paw sum n --over n=1,000",
            "a comma separates sizes",
        ),
        ("bench a.paw sum n --over n=-1", "not a natural"),
        (
            "bench a.paw sum n --over n=1,2 --plot a.paw",
            "must end in .svg",
        ),
    ] {
        files.dlpaw(line).fails(2, phrase);
        let (command, rest) = line.split_once(' ').unwrap_or((line, ""));
        let said = files.dlpaw(&format!("{command} --json {rest}"));
        assert!(said.json(2)["errors"][0]["message"].is_string(), "{line}");
    }
}

#[test]
fn a_quoted_word_is_not_bracketed_and_a_note_says_so() {
    let files = folder(HALF);
    let run = |word| Said::by(files.command(DLPAW).args(["run", "a.paw", "sum", word]), "");
    let (loose, bracketed) = (run("2 + 3"), run("(2 + 3)"));
    assert_eq!((loose.success(), bracketed.success()), ("6", "15"));
    assert!(loose.err.contains("write `(2 + 3)`"), "{loose:?}");
    assert_eq!(bracketed.err, "");
}

#[test]
fn take_is_suggested_only_where_it_would_show_a_number() {
    let files = folder(format!(
        "{HALF}theorem less (n : Nat) (h : 0 < n) : exists m : Nat, m < n := (0, h)"
    ));
    assert!(files.dlpaw("run a.paw half").err.contains("--take"));
    for expression in ["less", "less 3"] {
        let said = files.dlpaw(&format!("run a.paw {expression}"));
        assert!(said.err.contains("`arith` will do"), "{said:?}");
    }
}

#[test]
fn an_item_without_its_arguments_is_a_function_and_says_so() {
    let said = folder(HALF).dlpaw("run a.paw half");
    assert_eq!(said.success(), "<fun>");
    assert!(said.err.contains("give it its arguments"), "{said:?}");
}

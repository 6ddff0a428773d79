//! `dlpaw build`, and the programs that it writes.

use std::sync::LazyLock;

use crate::{Folder, HALF, MINIMUM, SPIN, Said, folder};

impl Folder {
    fn built(self, line: &str) -> Folder {
        assert_eq!(self.dlpaw(&format!("build {line}")).success(), "");
        self
    }

    /// Runs a program that was built in this folder.
    pub fn start(&self, program: &str, words: &[&str]) -> Said {
        let path = self.0.path().join(program);
        Said::by(self.command(path.to_str().unwrap()).args(words), "")
    }

    /// Asserts that `p` says just what `dlpaw run` says of `expression` on the same words.
    #[track_caller]
    fn agrees(&self, expression: &str, words: &[&str]) {
        for flags in [&[][..], &["--json"]] {
            let words = [words, flags].concat();
            let mut run = self.command(crate::DLPAW);
            let run = Said::by(run.args(["run", "a.paw", expression]).args(&words), "");
            assert_eq!(self.start("p", &words).success(), run.success());
        }
    }
}

static HALVES: LazyLock<Folder> = LazyLock::new(|| folder(HALF).built("a.paw half -o p"));

#[test]
fn a_program_prints_what_run_prints() {
    for number in [
        "0",
        "7",
        "1_000",
        "2147483646",
        "2147483647",
        "2147483648",
        "2305843009213693950",
        "2305843009213693951",
        "340282366920938463463374607431768211457",
    ] {
        HALVES.agrees("half", &[number]);
    }
}

#[test]
fn a_program_needs_neither_its_source_nor_a_path() {
    let files = folder(MINIMUM).with(
        "b.paw",
        "import \"a.paw\"\ndef main (a b : Nat) : Nat := a * b",
    );
    let files = files.built("b.paw -o p");
    for source in ["a.paw", "b.paw"] {
        std::fs::remove_file(files.0.path().join(source)).unwrap();
    }
    let mut program = files.command(files.0.path().join("p").to_str().unwrap());
    let said = Said::by(program.env_clear().args(["4294967296", "4294967296"]), "");
    assert_eq!(said.success(), "18446744073709551616");
}

#[test]
fn a_program_backtracks_and_counts_it() {
    let expression = "(fun (n : Nat) => least (fun x => n - x))";
    let files = folder("import std.minimum").built(&format!("a.paw {expression} -o p"));
    files.agrees(expression, &["5"]);
    let files = folder(
        "theorem main (n : Nat) : exists x : Nat, x = n :=
           catch k => exfalso (throw k (n, refl))",
    );
    let files = files.built("a.paw -o p --no-optimise");
    let said = files.start("p", &["5", "--json", "--stats"]).json(0);
    assert_eq!(said["stats"]["throws"], 1);
    let phases = said["stats"]["seconds"].as_object().unwrap();
    assert_eq!(phases.keys().collect::<Vec<_>>(), ["run"]);
}

#[test]
fn help_shows_the_statement() {
    let said = HALVES.start("p", &["--help"]);
    for phrase in [
        "half : forall n : Nat, exists q : Nat",
        "p [OPTIONS] <n>",
        "--max-memory",
    ] {
        assert!(said.success().contains(phrase), "{said:?}");
    }
}

#[test]
fn bad_arguments_are_refused() {
    let refusals: [(&[&str], _, _); 6] = [
        (&[], 2, "`n : Nat` is missing"),
        (&["1", "2"], 2, "`2` is one argument too many"),
        (&["-1"], 2, "negative"),
        (&["1", "--engine"], 2, "unexpected argument"),
        (&["1.5"], 1, "expected a natural number, but found `1.5`"),
        (&["(1"], 1, "expected `)`, but found the end"),
    ];
    for (words, status, phrase) in refusals {
        HALVES.start("p", words).fails(status, phrase);
    }
    let said = HALVES.start("p", &["--json", "x"]).json(1);
    assert_eq!(said["errors"][0]["code"], "mismatch");
}

#[test]
fn a_program_keeps_to_its_limits() {
    let deep = "def deep (n : Nat) : Nat -> Nat :=
        rec n { 0 => fun a => a | S k, r => fun a => r (S a) * 3 % 1000003 }";
    let files = folder(format!("{SPIN}{deep}"));
    let files = files.built("a.paw spin -o p").built("a.paw deep -o q");
    let said = files.start("p", &["1000000", "--timeout", "20ms"]);
    said.fails(3, "time limit");
    let said = files.start("q", &["100000000", "0", "--max-memory", "4"]);
    said.fails(3, "memory limit");
}

#[test]
fn a_failed_build_changes_nothing() {
    let files = folder(HALF).with("bad.paw", "theorem main : 0 = 1 := refl");
    let files = files.with("p.old", "older").with("folder.d/file", "");
    assert_eq!(files.dlpaw("build bad.paw -o p.old").status, 1);
    files.dlpaw("build a.paw -o p.old").fails(2, "no `main`");
    files
        .dlpaw("build a.paw half -o a.paw")
        .fails(2, "is a source file");
    files
        .dlpaw("build a.paw half -o folder.d")
        .fails(2, "cannot write `folder.d`");
    files
        .dlpaw("build a.paw half -o no/p")
        .fails(2, "cannot write `no/p");
    assert_eq!(
        (&*files.read("p.old"), &*files.read("a.paw")),
        ("older", HALF)
    );
    assert_eq!(files.0.path().read_dir().unwrap().count(), 4);
}

#[test]
#[cfg(unix)]
fn a_damaged_program_says_so() {
    let files = folder(HALF).built("a.paw half -o p");
    // Another process cuts it, as a file that this one had open for writing could not be run.
    let mut cut = files.command("dd");
    let end = files.0.path().join("p").metadata().unwrap().len();
    cut.args(["if=/dev/null", "of=p", "bs=1", &format!("seek={}", end - 1)]);
    Said::by(&mut cut, "").success();
    files
        .start("p", &["1"])
        .fails(2, "changed since it was built");
}

const DATA: &str = "
import std.list
data Tree := leaf | node (left : Tree) (label : Nat * Nat) (right : Tree) | lazy (f : Nat -> Nat)
def size (t : Tree) : Nat := rec t { leaf => 0 | node l x r, a, b => a + fst x + b | lazy f => f 0 }
theorem main (t : Tree) (rows : List[List[Nat]]) (p : (Nat * Nat) * Nat * Nat)
  : exists u : Tree * List[List[Nat]] * Nat, size t = size (fst u) /\\ t = t /\\ rows = rows :=
  ((t, rows, snd (fst p) * snd (snd p)), refl, refl, refl)
";

#[test]
fn arguments_may_be_data() {
    let files = folder(DATA).built("a.paw -o p");
    let tree = "(node (node leaf (18446744073709551616, 2) leaf) (3, 4) leaf)";
    files.agrees("main", &[tree, "[[1, 2], [], [3]]", "((1, 2), 3, 4)"]);
    files.agrees(
        "main",
        &[
            "leaf",
            "([1] :: (2 :: nil) :: [])",
            "((1,",
            "2),",
            "(3,",
            "4))",
        ],
    );
    let said = files.start("p", &["node leaf (1, 2) leaf", "[]", "((1, 2), 3, 4)"]);
    assert_eq!(said.success(), "u = (node leaf (1, 2) leaf, [], 8)");
    for (tree, rows, phrase) in [
        (
            "twig",
            "[]",
            "`t : Tree`: expected `leaf` or `node` or `lazy`",
        ),
        ("lazy 1", "[]", "no argument can hold"),
        ("leaf", "[1]", "expected a list, but found `1`"),
    ] {
        files
            .start("p", &[tree, rows, "((1, 2), 3, 4)"])
            .fails(1, phrase);
    }
}

//! Mutation test of the kernel: each mutant of a translated conformance program is refused, or else
//! runs to a value that still satisfies its statement.

mod mutate;

use std::path::Path;
use std::time::Duration;

use dlpaw::statement::verify::{Verdict, verify};
use dlpaw_cps::translate;
use dlpaw_frontend::answer::Answer;
use dlpaw_frontend::core::Program;
use dlpaw_frontend::elaborate::Entry;
use dlpaw_frontend::limits::Limits;
use dlpaw_frontend::load::{Loader, Scope, Text};
use dlpaw_kernel::Kernel;
use dlpaw_kernel::target::Item;
use fastrand::Rng;

use self::mutate::{MUTATIONS, mutate};

const ROUNDS: usize = 3;

/// A translated program, whose last items are the expressions of its `-- run:` lines.
struct Subject {
    core: Program,
    items: Vec<Item>,
    entries: Vec<Entry>,
}

impl Subject {
    fn read(path: &Path) -> Subject {
        let (text, mut loader, mut scope) = (
            std::fs::read_to_string(path).unwrap(),
            Loader::default(),
            Scope::default(),
        );
        loader
            .load(
                Text {
                    name: "subject",
                    bytes: text.as_bytes(),
                    path: None,
                },
                &mut scope,
            )
            .unwrap();
        let runs = text
            .lines()
            .filter_map(|line| line.strip_prefix("-- run: ")?.split_once(" ==> "));
        let entries = runs.map(|(expression, _)| {
            let file = loader.sources.add("run", expression.to_owned());
            loader.entry(file, &scope).unwrap()
        });
        let entries = entries.collect();
        Subject {
            items: loader
                .program
                .ids()
                .map(|id| translate(&loader.program, id))
                .collect(),
            core: loader.program,
            entries,
        }
    }

    /// Runs each entry, with the last item of `kernel` a mutant, and counts the equations that held.
    fn verify(&self, mut kernel: Kernel, story: &str) -> usize {
        for item in &self.items[kernel.signatures().len()..] {
            kernel.accept(item.clone()).unwrap();
        }
        let limits = Limits {
            timeout: Some(Duration::from_secs(60)),
            ..Limits::default()
        };
        let run = |entry: &Entry| {
            let compiled =
                dlpaw::native::compile(&kernel, entry.item, &entry.shape, Default::default())
                    .unwrap();
            let answer = compiled.run(&limits).unwrap().answer;
            self.satisfies(entry, &answer)
                .unwrap_or_else(|| panic!("{story}: {answer} does not satisfy {}", entry.statement))
        };
        self.entries.iter().map(run).sum()
    }

    /// The number of equations that the answer meets, or `None` if it fails one.
    fn satisfies(&self, entry: &Entry, answer: &Answer) -> Option<usize> {
        let claims = verify(&self.core, entry.item, answer).unwrap();
        let count = |verdict| claims.iter().filter(|it| it.verdict == verdict).count();
        (count(Verdict::Fails) == 0).then(|| count(Verdict::Holds))
    }
}

#[test]
fn each_mutant_is_refused_or_still_right() {
    let mut paths: Vec<_> = Path::new("tests/conformance/run")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.sort();
    paths.push("tests/mutants/data.paw".into());
    let mut random = Rng::with_seed(1);
    let (mut refused, mut accepted, mut equations) = ([0; MUTATIONS.len()], 0, 0);
    for path in paths {
        let (subject, mut kernel) = (Subject::read(&path), Kernel::default());
        for item in &subject.items {
            for (kind, mutation) in MUTATIONS.into_iter().enumerate() {
                let mutants =
                    (0..ROUNDS).filter_map(|_| mutate(item.body.as_ref()?, mutation, &mut random));
                for body in mutants {
                    let mut kernel = kernel.clone();
                    if kernel
                        .accept(Item {
                            body: Some(body),
                            ..item.clone()
                        })
                        .is_err()
                    {
                        refused[kind] += 1;
                        continue;
                    }
                    accepted += 1;
                    equations += subject.verify(
                        kernel,
                        &format!(
                            "{}, {mutation:?} in {}",
                            path.display(),
                            item.signature.name
                        ),
                    );
                }
            }
            kernel.accept(item.clone()).unwrap();
        }
    }
    println!("refused {refused:?}; {accepted} accepted, which met {equations} equations");
    assert!(
        refused.iter().all(|count| *count > 0),
        "some kind of mutant was never refused"
    );
    assert!(
        equations > 0,
        "no accepted mutant was held to its statement"
    );
}

#[test]
fn a_wrong_witness_does_not_satisfy_its_statement() {
    let subject = Subject::read(Path::new("tests/conformance/run/square_root.paw"));
    let root_of_99 = &subject.entries[1];
    let evidence = Answer::Pair(Answer::Refl.into(), Answer::Refl.into());
    let answer =
        |root: u8| Answer::Pair(Answer::Natural(root.into()).into(), evidence.clone().into());
    assert_eq!(subject.satisfies(root_of_99, &answer(9)), Some(2));
    assert_eq!(subject.satisfies(root_of_99, &answer(10)), None);
}

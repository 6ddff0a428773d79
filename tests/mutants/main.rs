//! Mutation test of the kernel: each mutant of a translated conformance program is refused, or else
//! runs to a value that still satisfies its statement.

mod mutate;

use std::path::Path;
use std::time::Duration;

use dlpaw_cps::translate;
use dlpaw_frontend::elaborate::Entry;
use dlpaw_frontend::load::{Loader, Scope, Text};
use dlpaw_kernel::Kernel;
use dlpaw_kernel::answer::Answer;
use dlpaw_kernel::index::{Form, Normaliser, Value};
use dlpaw_kernel::limits::Limits;
use dlpaw_kernel::target::Item;
use fastrand::Rng;

use self::mutate::{MUTATIONS, mutate};

const ROUNDS: usize = 3;

/// A translated program, whose last items are the expressions of its `-- run:` lines.
struct Subject {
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
            entries,
        }
    }

    /// Runs each entry, with the last item of `kernel` a mutant, and counts the equations that held.
    fn verify(&self, mut kernel: Kernel, story: &str) -> usize {
        for item in &self.items[kernel.len()..] {
            kernel.accept(item.clone()).unwrap();
        }
        let limits = Limits {
            timeout: Some(Duration::from_secs(60)),
            ..Limits::default()
        };
        let verify = |entry: &Entry| {
            let compiled =
                dlpaw_backend::compile(&kernel, entry.item, &entry.shape, Default::default())
                    .unwrap();
            let answer = compiled.run(&limits).unwrap().answer;
            let mut normaliser = Normaliser::new(kernel.signatures());
            let statement = normaliser
                .evaluate(&kernel.item(entry.item).signature.classifier, &|_| None)
                .unwrap();
            let verdict = satisfies(&mut normaliser, statement, &answer);
            verdict
                .unwrap_or_else(|| panic!("{story}: {answer} does not satisfy {}", entry.statement))
        };
        self.entries.iter().map(verify).sum()
    }
}

/// The number of closed equations that the answer meets, or `None` if it fails one.
fn satisfies(normaliser: &mut Normaliser, formula: Value, answer: &Answer) -> Option<usize> {
    match (normaliser.view(formula).unwrap()?, answer) {
        (Form::And(left, right), Answer::Pair(first, second)) => {
            Some(satisfies(normaliser, left, first)? + satisfies(normaliser, right, second)?)
        }
        (Form::Or(left, right), Answer::Inject(side, payload)) => {
            satisfies(normaliser, side.pick(left, right), payload)
        }
        (Form::Exists(domain, body), Answer::Pair(witness, proof)) => {
            let witness = match &**witness {
                Answer::Natural(number) => normaliser.numeral(number.clone()),
                _ => normaliser.fresh(domain).unwrap(),
            };
            let instance = normaliser.instantiate(body, &[witness]).unwrap();
            satisfies(normaliser, instance, proof)
        }
        (Form::Equal { left, right, .. }, _) => match (
            normaliser.view(left).unwrap(),
            normaliser.view(right).unwrap(),
        ) {
            (Some(Form::Numeral(left)), Some(Form::Numeral(right))) => (left == right).then_some(1),
            _ => Some(0),
        },
        (Form::False, _) => None,
        _ => Some(0),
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
    let signatures: Vec<_> = subject
        .items
        .iter()
        .map(|item| item.signature.clone())
        .collect();
    let mut normaliser = Normaliser::new(&signatures);
    let root_of_99 = normaliser
        .evaluate(
            &signatures[subject.entries[1].item.position()].classifier,
            &|_| None,
        )
        .unwrap();
    let evidence = Answer::Pair(Answer::Refl.into(), Answer::Refl.into());
    let answer =
        |root: u8| Answer::Pair(Answer::Natural(root.into()).into(), evidence.clone().into());
    assert_eq!(satisfies(&mut normaliser, root_of_99, &answer(9)), Some(2));
    assert_eq!(satisfies(&mut normaliser, root_of_99, &answer(10)), None);
}

//! From source text to a compiled program, and what can be seen of its code and its runs.

use std::time::Duration;

use dlpaw::native::{compile, emit};
use dlpaw_backend::{Listing, Options, Statistics};
use dlpaw_cps::translate;
use dlpaw_frontend::elaborate::Entry;
use dlpaw_frontend::limits::Limits;
use dlpaw_frontend::load::{Loader, Scope, Text};
use dlpaw_kernel::Kernel;

pub struct Proof {
    kernel: Kernel,
    entry: Entry,
}

impl Proof {
    pub fn new(source: &str, expression: &str) -> Proof {
        let (mut loader, mut scope) = (Loader::default(), Scope::default());
        let text = Text {
            name: "test.paw",
            bytes: source.as_bytes(),
            path: None,
        };
        loader.load(text, &mut scope).expect("the source checks");
        let file = loader.sources.add("EXPR", expression);
        let entry = loader.entry(file, &scope).expect("the expression checks");
        let mut kernel = Kernel::default();
        for item in loader.program.ids() {
            let translated = translate(&loader.program, item);
            kernel.accept(translated).expect("the kernel agrees");
        }
        Proof { kernel, entry }
    }

    /// The optimised closure IR.
    pub fn code(&self) -> String {
        self.code_with(Options::default())
    }

    pub fn code_with(&self, options: Options) -> String {
        let Entry { item, shape, .. } = &self.entry;
        emit(&self.kernel, *item, shape, options, Listing::Ir).expect("it compiles")
    }

    /// The optimised value, which must also be the value with no optimisation.
    pub fn value(&self) -> String {
        let [plain, optimised] = [false, true].map(|optimise| {
            let options = Options {
                optimise,
                ..Options::default()
            };
            self.run_with(options).0
        });
        assert_eq!(plain, optimised, "the optimiser changed the value");
        optimised
    }

    pub fn run(&self) -> (String, Statistics) {
        self.run_with(Options::default())
    }

    pub fn run_with(&self, mut options: Options) -> (String, Statistics) {
        options.statistics = true;
        let Entry { item, shape, .. } = &self.entry;
        let compiled = compile(&self.kernel, *item, shape, options).expect("it compiles");
        // Only a test that fails gets anywhere near this.
        let limits = Limits {
            timeout: Some(Duration::from_secs(60)),
            ..Limits::default()
        };
        let outcome = compiled.run(&limits).expect("it runs");
        let statistics = outcome.statistics.expect("they were asked for");
        (outcome.answer.to_string(), statistics)
    }
}

/// Asserts the value, and that the whole run is one function that allocates only its answer.
#[track_caller]
pub fn assert_bare_loop(source: &str, expression: &str, expected: &str) {
    let proof = Proof::new(source, expression);
    let ((value, statistics), code) = (proof.run(), proof.code());
    assert_eq!(value, expected);
    assert!(statistics.bytes_allocated < 200, "{statistics:?}\n{code}");
    assert!(!code.contains("call"), "{code}");
}

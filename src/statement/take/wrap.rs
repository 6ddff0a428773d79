//! The proof that takes the samples of `x : A`:
//!
//! ```text
//! see(Nat)            =  (x, ())                                                likewise data
//! see(D)              =  (t, ())                              with the `t` of `data.rs`, if D holds functions
//! see(A /\ B)         =  let (x, y) := x in (see(A), let x := y in see(B))      likewise any pair
//! see(A \/ B)         =  case x { inl x => inl see(A) | inr x => inr see(B) }
//! see(nu X. A)        =  let x := force x in see(A[nu X. A])
//! see(forall n, A)    =  let s0 := fun n => let x := x n in see(A) in           likewise `Nat -> T`
//!                        let s1 := fun n => (s0 n, s0 (n + 1)) in
//!                        let s2 := fun n => (s1 n, s1 (n + 2)) in (s2 0, s0 4, ())      for five
//! see(anything else)  =  ()
//! ```
//!
//! Samples come as balanced tuples, which need no declaration, and whose code is logarithmic.

use dlpaw_frontend::core::build::{Builder, finish};
use dlpaw_frontend::core::{
    ContextKind, Expression, Item, ItemKind, Kind, Obstacle, Program, Purity, Stratum,
};
use dlpaw_frontend::elaborate::Entry;
use dlpaw_frontend::shape::shape;
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Abstraction, Binder, Fault, Form, Index, ItemId, Signature};
use dlpaw_kernel::operator::Side;

use super::data::{self, Walker};
use super::plan::{PartId, PartKind, Plan};

impl Plan {
    /// Adds to the program the item that gives the samples.
    pub fn wrap(&self, program: &mut Program) -> Result<Entry, Fault> {
        let span = program.item(self.entry).span;
        let variables = self.variables;
        let mut wrapper = Wrapper {
            plan: self,
            build: Builder { variables, span },
            seen: (self.looks_inside_data()).then(|| data::declare(program, span)),
        };
        let result = wrapper.entry(program.signature(self.entry));
        let body = wrapper.named(Self::ROOT, result);
        let signature = Signature {
            name: "samples".into(),
            schema: Vec::new(),
            parameters: Vec::new(),
            classifier: body.classifier.clone(),
            definition: None,
            declaration: None,
        };
        let item = Item {
            kind: ItemKind::Theorem,
            span,
            body: Some(body),
            variables: wrapper.build.variables,
        };
        let item = program.push(signature, item);
        let (mut normaliser, formula) = crate::statement::open(program, item)?;
        Ok(Entry {
            item,
            shape: shape(&mut normaliser, formula)?,
            statement: String::new(),
        })
    }

    /// The heights of the balanced tuples that hold a function's samples, first to last.
    pub(super) fn heights(&self) -> impl DoubleEndedIterator<Item = u32> {
        (0..usize::BITS)
            .rev()
            .filter(|height| self.count >> height & 1 == 1)
    }
}

struct Wrapper<'a> {
    plan: &'a Plan,
    build: Builder,
    /// The type of the samples from inside data, if there are any.
    seen: Option<ItemId>,
}

/// `sₕ : forall n : Nat, A`, where `A` is the formula of `2^h` samples from `n` on.
struct Sampler {
    binder: Binder,
    result: Abstraction,
    function: Expression,
}

impl Wrapper<'_> {
    /// A run of the expression that is sampled.
    fn entry(&self, signature: &Signature) -> Expression {
        let item = self.plan.entry;
        let purity = match signature.definition {
            Some(_) => Purity::Nef(Index::form(Form::Item {
                item,
                schema: Box::default(),
                arguments: Box::default(),
            })),
            None => Purity::Classical(Obstacle::Theorem(item), self.build.span),
        };
        let call = Kind::Item {
            item,
            schema: Vec::new(),
            arguments: Vec::new(),
        };
        Expression {
            stratum: self.plan[Plan::ROOT].stratum,
            ..self.build.proof(call, signature.classifier.clone(), purity)
        }
    }

    /// `let x := value in see(A)`
    fn named(&mut self, id: PartId, value: Expression) -> Expression {
        let seen = self.see(id);
        self.build.bind(self.plan[id].binder.clone(), value, seen)
    }

    fn see(&mut self, id: PartId) -> Expression {
        let (plan, part) = (self.plan, &self.plan[id]);
        let (variable, classifier) = (part.binder.variable, part.classifier.clone());
        let held = self.build.variable(variable, part.stratum, classifier);
        let binder = |id: PartId| plan[id].binder.clone();
        grow(|| match part.kind {
            PartKind::Datum => self.witness(held),
            PartKind::Data(_) => {
                let (build, seen) = (&mut self.build, self.seen.expect("the plan has data"));
                let samples = Walker { plan, build, seen }.see(id);
                self.witness(samples)
            }
            PartKind::Plain(_) => self.build.unit(),
            PartKind::Cell { unfolding, .. } => {
                let forced = self.build.force(held, plan[unfolding].classifier.clone());
                self.named(unfolding, forced)
            }
            PartKind::Pair(_, first, second) => {
                let (left, right) = (self.see(first), self.see(second));
                let both = self.both(left, right);
                self.build.consume(held, both.classifier.clone(), |_, end| {
                    ContextKind::Split(binder(first), binder(second), finish(both, end))
                })
            }
            PartKind::Sum(left, right) => {
                let seen = [self.see(left), self.see(right)];
                let [one, other] = seen.each_ref().map(|it| it.classifier.clone());
                let ([one, other], sum) = (seen, Index::form(Form::Or(one, other)));
                self.build.consume(held, sum.clone(), |build, end| {
                    let arm = |side, seen| finish(build.inject(side, seen, sum.clone()), end);
                    ContextKind::Case {
                        motive: None,
                        left: Box::new((binder(left), arm(Side::Left, one))),
                        right: Box::new((binder(right), arm(Side::Right, other))),
                    }
                })
            }
            PartKind::Samples(ref argument, sample) => self.samples(held, argument, sample),
        })
    }

    /// `(term, ())`
    fn witness(&mut self, term: Expression) -> Expression {
        let truth = self.build.constant("v", Index::form(Form::True));
        let formula = Index::form(Form::Exists(term.classifier.clone(), truth));
        self.build.pair(term, self.build.unit(), formula)
    }

    fn samples(&mut self, function: Expression, argument: &Binder, sample: PartId) -> Expression {
        let result = Abstraction::new([argument.clone()], self.plan[sample].classifier.clone());
        let value = self.build.apply(function, self.natural(argument), result);
        let one = self.named(sample, value);
        let mut samplers = vec![self.sampler(argument.clone(), one)];
        for height in 0..self.plan.count.ilog2() as usize {
            let (start, half) = (
                self.build.binder("n"),
                self.build.numeral(1_usize << height),
            );
            let middle = self.build.add(self.natural(&start), half);
            let left = self.call(&samplers[height], self.natural(&start));
            let right = self.call(&samplers[height], middle);
            let halves = self.both(left, right);
            samplers.push(self.sampler(start, halves));
        }
        let (mut tuples, mut start) = (self.build.unit(), self.plan.count);
        for height in self.plan.heights().rev() {
            start -= 1 << height;
            let tuple = self.call(&samplers[height as usize], self.build.numeral(start));
            tuples = self.both(tuple, tuples);
        }
        samplers.into_iter().rfold(tuples, |body, sampler| {
            self.build.bind(sampler.binder, sampler.function, body)
        })
    }

    fn sampler(&mut self, start: Binder, body: Expression) -> Sampler {
        let (natural, samples) = (Index::form(Form::Nat), body.classifier.clone());
        let result = self.build.constant("n", samples);
        let formula = Index::form(Form::Forall(natural.clone(), result.clone()));
        Sampler {
            binder: self.build.binder("s"),
            function: self.build.function((start, natural), body, formula),
            result,
        }
    }

    fn call(&mut self, sampler: &Sampler, start: Expression) -> Expression {
        let (variable, formula) = (sampler.binder.variable, sampler.function.classifier.clone());
        let function = self.build.variable(variable, Stratum::Proof, formula);
        Expression {
            classifier: sampler.result.code.body.clone(),
            ..self.build.apply(function, start, sampler.result.clone())
        }
    }

    fn natural(&self, binder: &Binder) -> Expression {
        (self.build).variable(binder.variable, Stratum::Term, Index::form(Form::Nat))
    }

    fn both(&self, first: Expression, second: Expression) -> Expression {
        let formula = Form::And(first.classifier.clone(), second.classifier.clone());
        self.build.pair(first, second, Index::form(formula))
    }
}

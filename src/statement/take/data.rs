//! The term that takes the samples of the functions inside data. How many there are is known only
//! when it runs, so it gives them in a tree of its own:
//!
//! ```text
//! data Seen := none | number (n : Nat) | snoc (earlier last : Seen)      ⟨a, b⟩ = snoc (snoc none a) b
//!
//! see(Nat)            =  number x
//! see(T * U)          =  let (x, y) := x in ⟨see(T), let x := y in see(U)⟩
//! see(Nat -> T)       =  rec count { 0 => none | S n, r => snoc r (let x := x n in see(T)) }
//! see(D)              =  rec x { Cᵢ x y, r => ⟨number i, see(T), r⟩ | … }      for Cᵢ (x : T) (y : D)
//! see(anything else)  =  none
//! ```

use dlpaw_frontend::core::build::{Builder, combine, construction, define, finish};
use dlpaw_frontend::core::{
    Branch, ContextKind, Elimination, Expression, Hypothesis, Induction, Item, ItemKind, Kind,
    Program, Stratum,
};
use dlpaw_frontend::span::Span;
use dlpaw_kernel::deep::{Shared, grow};
use dlpaw_kernel::index::{
    Abstraction, Binder, Constructor, Declaration, Field, Form, Index, ItemId, Signature, Tag,
};

use super::plan::{Data, PartId, PartKind, Plan};

const NONE: Tag = Tag(0);
const NUMBER: Tag = Tag(1);
const SNOC: Tag = Tag(2);

/// Adds `Seen` to the program.
pub fn declare(program: &mut Program, span: Span) -> ItemId {
    let mut build = Builder { variables: 0, span };
    let itself = build.binder("Seen");
    let seen = Index::variable(itself.variable);
    let constructor = |name: &str, fields: &[Field]| Constructor {
        name: name.into(),
        classifier: fields.iter().rfold(seen.clone(), |rest, field| {
            Index::form(match field {
                Field::Plain => Form::Arrow(Index::form(Form::Nat), rest),
                Field::Recursive(_) => Form::Arrow(seen.clone(), rest),
            })
        }),
        fields: fields.to_vec(),
    };
    let constructors = vec![
        constructor("none", &[]),
        constructor("number", &[Field::Plain]),
        constructor("snoc", &[Field::Recursive(0); 2]),
    ];
    let signature = Signature {
        name: itself.name.clone(),
        schema: Vec::new(),
        parameters: Vec::new(),
        classifier: Index::form(Form::Type),
        definition: None,
        declaration: Some(Shared::new(Declaration {
            itself,
            constructors,
            is_list: false,
        })),
    };
    let item = Item {
        kind: ItemKind::Declaration,
        span,
        body: None,
        variables: build.variables,
    };
    program.push(signature, item)
}

pub struct Walker<'a> {
    pub plan: &'a Plan,
    pub build: &'a mut Builder,
    /// What [`declare`] gave.
    pub seen: ItemId,
}

impl Walker<'_> {
    pub fn see(&mut self, id: PartId) -> Expression {
        let (plan, part) = (self.plan, &self.plan[id]);
        let held = self.variable(&part.binder, part.classifier.clone());
        grow(|| match &part.kind {
            PartKind::Datum => self.construct(NUMBER, vec![held]),
            &PartKind::Pair(_, first, second) => {
                let parts = [self.see(first), self.see(second)];
                let both = finish(self.row(parts), &ContextKind::Top);
                let [first, second] = [first, second].map(|id| plan[id].binder.clone());
                let split = self
                    .build
                    .cut(held, ContextKind::Split(first, second, both));
                let purity = split.purity.clone();
                (self.build).term(Kind::Delimit(split), self.classifier(), purity)
            }
            PartKind::Samples(argument, sample) => self.samples(held, argument, *sample),
            PartKind::Data(data) => self.data(held, data),
            _ => self.row([]),
        })
    }

    fn samples(&mut self, function: Expression, argument: &Binder, sample: PartId) -> Expression {
        let part = &self.plan[sample];
        let (binder, range) = (part.binder.clone(), part.classifier.clone());
        let (number, range) = (
            self.variable(argument, Index::form(Form::Nat)),
            self.build.constant("n", range),
        );
        let (value, body) = (self.build.apply(function, number, range), self.see(sample));
        let purity = combine([&value.purity, &body.purity], |[value, body]| {
            define(binder.clone(), value, body)
        });
        let last = Kind::Let {
            binder,
            value,
            body,
        };
        let last = self.build.term(last, self.classifier(), purity);

        let hypothesis = self.build.binder("r");
        let (subject, base) = (self.build.numeral(self.plan.count), self.row([]));
        let step = self.construct(SNOC, vec![self.recall(&hypothesis), last]);
        let parts = [&subject.purity, &base.purity, &step.purity];
        let purity = combine(parts, |[subject, base, step]| {
            let step = Abstraction::new([argument.clone(), hypothesis.clone()], step);
            Index::form(Form::Rec {
                subject,
                base,
                step,
            })
        });
        let result = self.classifier();
        let induction = Kind::Induction(Box::new(Induction {
            subject,
            motive: self.build.constant("n", result.clone()),
            base,
            predecessor: argument.clone(),
            hypothesis,
            step,
            equation: None,
        }));
        self.build.term(induction, result, purity)
    }

    fn data(&mut self, subject: Expression, data: &Data) -> Expression {
        let variants = data.variants.iter().enumerate();
        let branches = Vec::from_iter(variants.map(|(tag, (_, fields))| self.branch(tag, fields)));
        let denotations = branches.iter().map(|branch| {
            let results = branch.hypotheses.iter().map(|result| &result.binder);
            let binders = Vec::from_iter(branch.fields.iter().chain(results).cloned());
            let body = branch.body.purity.index().expect("terms are NEF");
            Abstraction::new(binders, body.clone())
        });
        let result = self.classifier();
        let purity = combine([&subject.purity], |[subject]| {
            Index::form(Form::Eliminate {
                subject,
                schema: data.schema.clone(),
                branches: denotations.collect(),
                result: result.clone(),
                item: data.item,
            })
        });
        let motive = self.build.constant("x", result.clone());
        let elimination = Kind::Elimination(Box::new(Elimination {
            item: data.item,
            motive: Index::form(Form::Lambda(subject.classifier.clone(), motive)),
            subject,
            equations: Vec::new(),
            branches,
        }));
        self.build.term(elimination, result, purity)
    }

    fn branch(&mut self, tag: usize, parts: &[Option<PartId>]) -> Branch<Expression> {
        let (mut fields, mut hypotheses) = (Vec::new(), Vec::new());
        let mut row = vec![self.construct(NUMBER, vec![self.build.numeral(tag)])];
        for (field, part) in parts.iter().enumerate() {
            if let Some(part) = *part {
                fields.push(self.plan[part].binder.clone());
                row.push(self.see(part));
                continue;
            }
            let (binder, arity) = (self.build.binder("r"), 0);
            fields.push(self.build.binder("y"));
            row.push(self.recall(&binder));
            hypotheses.push(Hypothesis {
                binder,
                field,
                arity,
            });
        }
        Branch {
            fields,
            hypotheses,
            body: self.row(row),
        }
    }

    /// `⟨a, b, …⟩`
    fn row(&self, entries: impl IntoIterator<Item = Expression>) -> Expression {
        let snoc = |earlier, last| self.construct(SNOC, vec![earlier, last]);
        (entries.into_iter()).fold(self.construct(NONE, Vec::new()), snoc)
    }

    fn construct(&self, tag: Tag, fields: Vec<Expression>) -> Expression {
        let (kind, purity) = construction((self.seen, tag), &[], fields, Stratum::Term);
        self.build.term(kind, self.classifier(), purity)
    }

    fn recall(&self, result: &Binder) -> Expression {
        Expression {
            kind: Shared::new(Kind::Recall(result.variable)),
            ..self.variable(result, self.classifier())
        }
    }

    fn variable(&self, binder: &Binder, classifier: Index) -> Expression {
        (self.build).variable(binder.variable, Stratum::Term, classifier)
    }

    fn classifier(&self) -> Index {
        Index::form(Form::Item {
            item: self.seen,
            schema: Box::default(),
            arguments: Box::default(),
        })
    }
}

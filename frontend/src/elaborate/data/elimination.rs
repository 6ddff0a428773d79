//! The one eliminator, of naturals, data and derivations: it enters each branch, and leaves the
//! bodies to its caller.

use dlpaw_kernel::Name;
use dlpaw_kernel::index::{
    Abstraction, Alternative, Binder, Classified, Constructor, Declared, Form, Index, Parameter,
    Tag, Value, Variable,
};

use super::Place;
use crate::core::build::combine;
use crate::core::{self, Branch, Hypothesis, Obstacle, Purity};
use crate::elaborate::expression::Goal;
use crate::elaborate::formula::bind_all;
use crate::elaborate::problem::{Problem, Result};
use crate::elaborate::state::{Elaborator, Role, Typed, anonymous};
use crate::span::Span;
use crate::syntax::Identifier;

pub const ZERO: Tag = Tag(0);
pub const SUCCESSOR: Tag = Tag(1);

/// What can be eliminated.
#[derive(Clone)]
pub enum Family<'a> {
    Natural,
    Declared(Declared<'a>),
}

/// A constructor, as a branch sees it.
pub struct Outline {
    pub tag: Tag,
    pub name: Name,
    /// The name of each field, and whether it is a ghost.
    pub fields: Vec<(Name, bool)>,
    /// The position and the arity of each recursive field.
    pub recursive: Vec<(usize, u32)>,
}

/// What a branch calls its variables. A field with no name is hidden.
pub struct Heading {
    pub tag: Tag,
    pub fields: Vec<Option<Identifier>>,
    pub hypotheses: Vec<Identifier>,
}

/// What is in scope in a branch.
pub struct Entered {
    /// That of its heading.
    pub position: usize,
    pub fields: Vec<Place>,
    pub hypotheses: Vec<Place>,
    /// In a `case`: the variable and the formula of each. None is yet a fact.
    pub equations: Vec<(Variable, Value)>,
    pub goal: Goal,
}

/// What an elimination proves.
pub enum Motive {
    /// A `case`, whose branches all have one goal and know what the subject is.
    Case(Goal),
    /// An induction. With no motive, its first branch gives a constant one.
    Induction(Option<Abstraction>),
}

impl<'a> Elaborator<'a> {
    pub(super) fn family(&mut self, classifier: Value) -> Result<Option<Family<'a>>> {
        if self.normaliser.view(classifier)? == Some(Form::Nat) {
            return Ok(Some(Family::Natural));
        }
        Ok(self.normaliser.declared(classifier)?.map(Family::Declared))
    }

    /// The types of the fields of a constructor of data.
    pub fn field_types(&mut self, data: &Declared, tag: Tag) -> Result<Vec<Value>> {
        let classifier = self.normaliser.constructor_at(data, tag, data.head)?;
        Ok(self.normaliser.arrows(classifier)?.0)
    }

    pub(super) fn outlines(&self, family: &Family) -> Vec<Outline> {
        let Family::Declared(declared) = family else {
            let outline = |tag, name: &str, count| Outline {
                tag,
                name: name.into(),
                fields: vec![("k".into(), false); count],
                recursive: vec![(0, 0); count],
            };
            return vec![outline(ZERO, "0", 0), outline(SUCCESSOR, "S", 1)];
        };
        let outline = |(tag, constructor): (Tag, &Constructor)| {
            let fields = &self.program.constructor(declared.item, tag).parameters;
            Outline {
                tag,
                name: constructor.name.clone(),
                fields: (fields
                    .iter()
                    .map(|one| (one.binder.name.clone(), super::is_ghost(one))))
                .collect(),
                recursive: constructor.recursive_fields().collect(),
            }
        };
        declared.declaration.tagged().map(outline).collect()
    }

    /// The types of what a motive binds: the subject, or the arguments of its predicate.
    pub(super) fn motive_domains(&mut self, family: &Family, subject: Value) -> Result<Vec<Value>> {
        let predicate = match family {
            Family::Declared(declared) if !declared.is_data() => declared,
            _ => return Ok(vec![subject]),
        };
        let signature = self.program.signature(predicate.item);
        let kind =
            (self.normaliser).specialise(signature, &signature.classifier, &predicate.schema)?;
        Ok(self.normaliser.arrows(kind)?.0)
    }

    /// There is one heading for each constructor, in the order in which the branches are checked.
    pub(super) fn eliminate(
        &mut self,
        (family, subject): (&Family, Typed),
        motive: Motive,
        headings: &[Heading],
        mut body: impl FnMut(&mut Self, Entered) -> Result<Typed>,
        span: Span,
    ) -> Result<Typed> {
        let domains = self.motive_domains(family, subject.classifier)?;
        let constant = |this: &mut Self, goal| -> Result<Abstraction> {
            let binders: Vec<_> = domains.iter().map(|_| this.binder("_".into())).collect();
            Ok(Abstraction::new(binders, this.quote(goal)?))
        };
        let (mut motive, equations) = match motive {
            Motive::Case(goal) => (
                goal.map(|goal| constant(self, goal)).transpose()?,
                domains.iter().map(|_| self.binder("_".into())).collect(),
            ),
            Motive::Induction(motive) => (motive, Vec::new()),
        };
        let point = match family {
            Family::Declared(declared) if !declared.is_data() => subject.classifier,
            _ => self.meaning(&subject.core)?.expect("terms are NEF"),
        };
        let outlines = self.outlines(family);
        let mut branches = Vec::new();
        for (position, heading) in headings.iter().enumerate() {
            let function = match &motive {
                Some(motive) => self.as_function(motive, &domains)?,
                // Nothing reads what is found with this one.
                None if heading.hypotheses.is_empty() => {
                    let truth = self.normaliser.build(Form::True);
                    let any = constant(self, truth)?;
                    self.as_function(&any, &domains)?
                }
                None => break,
            };
            let function = self.evaluate(&function)?;
            let alternative = self.alternative(family, heading.tag, point, function)?;
            let outline = &outlines[heading.tag.position()];
            let branch = self.scoped(span, |this| {
                let mut entered = this.enter(outline, heading, &alternative, span)?;
                let variables = equations.iter().map(|binder| binder.variable);
                entered.position = position;
                entered.equations = variables.zip(alternative.equations).collect();
                entered.goal = entered.goal.filter(|_| motive.is_some());
                let hypotheses = entered.hypotheses.iter().zip(&outline.recursive);
                let hypotheses = hypotheses.map(|(place, &(field, arity))| Hypothesis {
                    binder: place.binder.clone(),
                    field,
                    arity,
                });
                Ok(Branch {
                    fields: entered
                        .fields
                        .iter()
                        .map(|one| one.binder.clone())
                        .collect(),
                    hypotheses: hypotheses.collect(),
                    body: body(this, entered)?,
                })
            })?;
            if motive.is_none() {
                motive = Some(constant(self, branch.body.classifier)?);
            }
            let branch = Branch {
                fields: branch.fields,
                hypotheses: branch.hypotheses,
                body: branch.body.core,
            };
            branches.push((heading.tag.position(), branch));
        }
        let Some(motive) = motive else {
            return Problem::CannotInfer {
                form: "these branches",
            }
            .at(span);
        };
        branches.sort_by_key(|(tag, _)| *tag);
        let branches: Vec<_> = branches.into_iter().map(|(_, branch)| branch).collect();
        match family {
            Family::Natural => self.at_natural(subject.core, motive, equations, branches, span),
            Family::Declared(declared) => {
                let elimination = core::Elimination {
                    item: declared.item,
                    subject: subject.core,
                    motive: self.as_function(&motive, &domains)?,
                    equations,
                    branches,
                };
                self.at_declared(declared, point, elimination, span)
            }
        }
    }

    fn as_function(&mut self, motive: &Abstraction, domains: &[Value]) -> Result<Index> {
        let mut parameters = Vec::new();
        for (binder, domain) in motive.code.binders.iter().zip(domains) {
            let (binder, classifier) = (binder.clone(), self.quote(*domain)?);
            parameters.push(Parameter { binder, classifier });
        }
        Ok(bind_all(
            &parameters,
            motive.code.body.clone(),
            Form::Lambda,
        ))
    }

    fn alternative(
        &mut self,
        family: &Family,
        tag: Tag,
        subject: Value,
        motive: Value,
    ) -> Result<Alternative> {
        let normaliser = &mut self.normaliser;
        if let Family::Declared(declared) = family {
            return Ok(normaliser.alternative(declared, tag, subject, motive)?);
        }
        let (natural, mut number) = (normaliser.build(Form::Nat), normaliser.numeral(0u8));
        let (mut fields, mut hypotheses) = (Vec::new(), Vec::new());
        if tag == SUCCESSOR {
            let below = normaliser.fresh(natural)?;
            let classifier = normaliser.build(Form::Apply(motive, below));
            fields.push(Classified {
                value: below,
                classifier: natural,
            });
            hypotheses.push(Classified {
                value: normaliser.fresh(classifier)?,
                classifier,
            });
            number = normaliser.build(Form::Successor(below));
        }
        Ok(Alternative {
            fields,
            hypotheses,
            equations: vec![normaliser.build(Form::Equal(natural, subject, number))],
            goal: normaliser.build(Form::Apply(motive, number)),
        })
    }

    fn enter(
        &mut self,
        outline: &Outline,
        heading: &Heading,
        alternative: &Alternative,
        span: Span,
    ) -> Result<Entered> {
        let mut fields = Vec::new();
        for ((name, (declared, _)), field) in
            (heading.fields.iter().zip(&outline.fields)).zip(&alternative.fields)
        {
            let hidden = Identifier {
                name: declared.clone(),
                span,
            };
            let role = if name.is_some() {
                Role::Value
            } else {
                Role::Scaffold
            };
            fields.push(self.place(name.as_ref().unwrap_or(&hidden), *field, role)?);
        }
        let mut hypotheses = Vec::new();
        for ((name, (_, arity)), assumed) in
            (heading.hypotheses.iter().zip(&outline.recursive)).zip(&alternative.hypotheses)
        {
            let role = if *arity == 0 {
                Role::Hypothesis
            } else {
                Role::Value
            };
            let classifier = self.applied(assumed.classifier)?;
            hypotheses.push(self.place(
                name,
                Classified {
                    classifier,
                    ..*assumed
                },
                role,
            )?);
        }
        Ok(Entered {
            position: 0,
            fields,
            hypotheses,
            equations: Vec::new(),
            goal: Some(self.applied(alternative.goal)?),
        })
    }

    pub(super) fn place(
        &mut self,
        name: &Identifier,
        bound: Classified,
        role: Role,
    ) -> Result<Place> {
        Ok(Place {
            binder: self.introduce(name, bound.classifier, role, bound.value)?,
            value: bound.value,
            classifier: self.embodied(bound.classifier),
        })
    }

    /// A motive at its arguments, with no definition unfolded.
    fn applied(&mut self, application: Value) -> Result<Value> {
        let (function, arguments) = self.normaliser.unapply(application);
        arguments
            .into_iter()
            .try_fold(function, |function, argument| {
                Ok(match self.normaliser.form(function) {
                    Some(&Form::Lambda(_, body)) => {
                        self.normaliser.instantiate(body, &[argument])?
                    }
                    _ => self.normaliser.build(Form::Apply(function, argument)),
                })
            })
    }

    /// `p : A[0]` and `k : Nat, ih : A[k] ⊢ q : A[S k]` give `fix t { 0 => p | S k, ih => q } : A[t]`.
    fn at_natural(
        &mut self,
        subject: core::Expression,
        motive: Abstraction,
        mut equations: Vec<Binder>,
        branches: Vec<Branch<core::Expression>>,
        span: Span,
    ) -> Result<Typed> {
        let [base, mut step] = branches.try_into().expect("a natural has two constructors");
        let (predecessor, hypothesis) = (step.fields.remove(0), step.hypotheses.pop());
        let hypothesis =
            hypothesis.map_or_else(|| self.binder(anonymous(span).name), |one| one.binder);
        let (base, step) = (base.body, step.body);
        let number = subject.purity.index().expect("terms are NEF");
        let classifier = self.evaluate(&motive.at([number.clone()]))?;
        let purity = combine(
            [&subject.purity, &base.purity, &step.purity],
            |[subject, base, step]| {
                let step = Abstraction::new([predecessor.clone(), hypothesis.clone()], step);
                Index::form(Form::Rec {
                    subject,
                    base,
                    step,
                })
            },
        );
        let induction = core::Induction {
            subject,
            motive,
            base,
            predecessor,
            hypothesis,
            step,
            equation: equations.pop(),
        };
        self.node(
            core::Kind::Induction(induction.into()),
            classifier,
            purity,
            span,
        )
    }

    fn at_declared(
        &mut self,
        declared: &Declared,
        subject: Value,
        elimination: core::Elimination,
        span: Span,
    ) -> Result<Typed> {
        let points = match declared.is_data() {
            true => std::slice::from_ref(&subject),
            false => &declared.arguments,
        };
        let mut classifier = self.evaluate(&elimination.motive)?;
        for point in points {
            classifier = self.normaliser.build(Form::Apply(classifier, *point));
        }
        let classifier = self.applied(classifier)?;
        let purity = match declared.is_data() {
            true => self.denotation(declared, &elimination, classifier)?,
            false => Purity::Classical(Obstacle::Derivation, span.to(elimination.subject.span)),
        };
        self.node(
            core::Kind::Elimination(elimination.into()),
            classifier,
            purity,
            span,
        )
    }

    fn denotation(
        &mut self,
        data: &Declared,
        elimination: &core::Elimination,
        result: Value,
    ) -> Result<Purity> {
        let mut branches = Vec::new();
        for (constructor, branch) in data
            .declaration
            .constructors
            .iter()
            .zip(&elimination.branches)
        {
            let Purity::Nef(body) = &branch.body.purity else {
                return Ok(branch.body.purity.clone());
            };
            let mut binders = branch.fields.clone();
            binders.extend(branch.hypotheses.iter().map(|one| one.binder.clone()));
            let unnamed = constructor.recursive_fields().skip(branch.hypotheses.len());
            binders.extend(unnamed.map(|_| self.binder("_".into())));
            branches.push(Abstraction::new(binders, body.clone()));
        }
        let schema = data.schema.iter().map(|argument| self.quote(*argument));
        let (schema, result) = (schema.collect::<Result<_>>()?, self.quote(result)?);
        Ok(combine([&elimination.subject.purity], |[subject]| {
            Index::form(Form::Eliminate {
                subject,
                schema,
                branches: branches.into(),
                result,
                item: data.item,
            })
        }))
    }
}

//! Call by name and call by need, as translations from core to core, which is by value.
//!
//! Each proof that is bound by `μ̃`, or passed to a function or a theorem, is delayed, and each
//! mention of it runs it. Terms stay by value, and constructors stay strict.
//!
//! ```text
//!               by name       by need
//! Delayed[A]    True -> A     nu X (n : Nat := 0), A
//! delay p       fun _ => p    cofix _ (_ := 0) => p
//! run a         a ()          force a
//!
//! [A -> B]      =  Delayed[[A]] -> [B]            [a]      =  run a
//! [⟨p ‖ μ̃a.c⟩]  =  ⟨delay [p] ‖ μ̃a.[c]⟩           [q · e]  =  delay [q] · [e]
//! ```
//!
//! The kernel checks the result like any other core, so nothing here is trusted, and there is no
//! second back end.

mod arithmetic;
mod command;
mod formula;
mod induction;
mod proof;
mod refusal;

use std::fmt;

use dlpaw_kernel::deep::{Shared, grow};
use dlpaw_kernel::index::{
    Abstraction, Constructor, Declaration, Form, Index, IndexKind, ItemId, Parameter, Signature,
    Variable,
};
use rustc_hash::{FxHashMap, FxHashSet};

use self::arithmetic::Measure;
use self::formula::{Memory, Types};
use self::refusal::Construct;
use crate::connective::Connective;
use crate::core::build::Builder;
use crate::core::{Item, ItemKind, Program};
use crate::diagnostic::Diagnostic;
use crate::span::Span;

/// When a proof that is bound or passed runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Strategy {
    /// At once: dLPAω.
    #[default]
    Value,
    /// At each mention: the call-by-name λμμ̃-calculus.
    Name,
    /// At the first mention, with the result shared: classical call-by-need.
    Need,
}

/// Items that do by value what others do under some strategy.
pub struct Translation {
    pub entry: ItemId,
    /// The entry and all that it reaches, in order. A `def` or a `data` is its own translation.
    pub items: Vec<ItemId>,
    strategy: Strategy,
    /// For each new item, the proofs that it takes apart whose parts types knew only by value.
    forgotten: FxHashMap<ItemId, Vec<Span>>,
}

type Result<T> = std::result::Result<T, Box<Diagnostic>>;

/// Adds to `program` the translations of `entry` and of the items that it reaches.
pub fn translate(program: &mut Program, entry: ItemId, strategy: Strategy) -> Result<Translation> {
    let mut translation = Translation {
        entry,
        items: program.ids().collect(),
        strategy,
        forgotten: FxHashMap::default(),
    };
    if strategy == Strategy::Value {
        return Ok(translation);
    }
    let span = program.item(entry).span;
    let mut translator = Translator {
        delayed: define_delayed(program, strategy, span),
        program,
        strategy,
        done: FxHashMap::default(),
        forgotten: &mut translation.forgotten,
        memory: Memory::default(),
        frame: Frame::new(0, span),
    };
    translation.entry = translator.item(entry)?;
    translation.items = translator.done.into_values().collect();
    translation.items.push(translator.delayed);
    translation.items.sort();
    Ok(translation)
}

/// Refuses an entry that reaches a construct for which `strategy` has no rules.
pub fn admit(program: &Program, entry: ItemId, strategy: Strategy) -> Result<()> {
    translate(&mut program.clone(), entry, strategy).map(drop)
}

struct Translator<'a> {
    program: &'a mut Program,
    strategy: Strategy,
    /// The `prop` called `Delayed`.
    delayed: ItemId,
    done: FxHashMap<ItemId, ItemId>,
    forgotten: &'a mut FxHashMap<ItemId, Vec<Span>>,
    memory: Memory,
    frame: Frame,
}

/// What is known within one item.
struct Frame {
    build: Builder,
    types: Types,
    /// The variables that hold delayed proofs.
    delayed: FxHashSet<Variable>,
    /// The variables that say what the subject is, in each `case` around here.
    equations: FxHashSet<Variable>,
    measure: Option<Measure>,
    forgotten: Vec<Span>,
}

impl Frame {
    fn new(variables: u32, span: Span) -> Frame {
        Frame {
            build: Builder { variables, span },
            types: Types::default(),
            delayed: FxHashSet::default(),
            equations: FxHashSet::default(),
            measure: None,
            forgotten: Vec::new(),
        }
    }
}

impl Translator<'_> {
    /// Translates an item when it is first mentioned, so that it comes before what mentions it.
    fn item(&mut self, id: ItemId) -> Result<ItemId> {
        if let Some(&done) = self.done.get(&id) {
            return Ok(done);
        }
        let (signature, item) = (self.program.signature(id), self.program.item(id));
        let (signature, item) = (signature.clone(), item.clone());
        let outer = std::mem::replace(&mut self.frame, Frame::new(item.variables, item.span));
        let (signature, item) = grow(|| self.declaration(signature, item))?;
        let Frame { forgotten, .. } = std::mem::replace(&mut self.frame, outer);
        let new = match item.kind {
            ItemKind::Def => id,
            _ if signature.declares_data() => id,
            _ => self.program.push(signature, item),
        };
        self.forgotten.insert(new, forgotten);
        self.done.insert(id, new);
        Ok(new)
    }

    fn declaration(
        &mut self,
        mut signature: Signature,
        mut item: Item,
    ) -> Result<(Signature, Item)> {
        let types = (signature.schema.iter()).filter(|it| is_kind_of_types(&it.classifier));
        self.frame.types = types.map(|it| it.binder.variable).collect();
        for parameter in &mut signature.schema {
            parameter.classifier = self.formula(&parameter.classifier)?;
        }
        for Parameter { binder, classifier } in &mut signature.parameters {
            if item.kind != ItemKind::Theorem && !self.is_type(classifier) {
                return self.refuse(Construct::Dependency);
            }
            *classifier = self.parameter(binder, classifier)?;
        }
        signature.classifier = self.formula(&signature.classifier)?;
        signature.definition = match (&mut item.body, &signature.definition) {
            (Some(body), _) => {
                self.frame.measure = Measure::of(body);
                *body = self.expression(body)?;
                body.purity.index().cloned()
            }
            (None, Some(predicate)) => Some(self.formula(predicate)?),
            (None, None) => None,
        };
        if let Some(declaration) = &mut signature.declaration {
            *declaration = Shared::new(self.constructors(declaration, &signature.classifier)?);
        }
        item.variables = self.frame.build.variables;
        Ok((signature, item))
    }

    fn constructors(&mut self, old: &Declaration, kind: &Index) -> Result<Declaration> {
        (self.frame.types).extend(is_kind_of_types(kind).then_some(old.itself.variable));
        let constructors = old.constructors.iter().map(|constructor| {
            Ok(Constructor {
                name: constructor.name.clone(),
                classifier: self.rule(&constructor.classifier, constructor.fields.len())?,
                fields: constructor.fields.clone(),
            })
        });
        Ok(Declaration {
            itself: old.itself.clone(),
            is_list: old.is_list,
            constructors: constructors.collect::<Result<_>>()?,
        })
    }

    fn refuse<T>(&self, construct: Construct) -> Result<T> {
        Err(construct
            .refusal(self.strategy, self.frame.build.span)
            .into())
    }
}

fn is_kind_of_types(kind: &Index) -> bool {
    matches!(kind.kind(), IndexKind::Form(Form::Type))
}

/// `prop Delayed [A : Prop] := …`
fn define_delayed(program: &mut Program, strategy: Strategy, span: Span) -> ItemId {
    let mut build = Builder { variables: 0, span };
    let binder = build.binder("A");
    let formula = Index::variable(binder.variable);
    let definition = match strategy {
        Strategy::Need => {
            let body = Abstraction::new([build.binder("X"), build.binder("n")], formula);
            let predicate = Index::form(Form::Nu(Index::form(Form::Nat), body));
            Form::Apply(predicate, Index::form(Form::Numeral(0u8.into())))
        }
        Strategy::Name | Strategy::Value => {
            let body = build.constant(Connective::Arrow.symbol(), formula);
            Form::Forall(Index::form(Form::True), body)
        }
    };
    let classifier = Index::form(Form::Prop);
    let signature = Signature {
        name: "Delayed".into(),
        schema: vec![Parameter {
            binder,
            classifier: classifier.clone(),
        }],
        parameters: Vec::new(),
        classifier,
        definition: Some(Index::form(definition)),
        declaration: None,
    };
    let item = Item {
        kind: ItemKind::Prop,
        span,
        body: None,
        variables: build.variables,
    };
    program.push(signature, item)
}

impl fmt::Display for Strategy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Strategy::Value => "value",
            Strategy::Name => "name",
            Strategy::Need => "need",
        })
    }
}

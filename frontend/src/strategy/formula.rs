//! `[A -> B] = Delayed[[A]] -> [B]`. A part that formulas share is translated once, and stays shared.

use dlpaw_kernel::deep::{Shared, grow};
use dlpaw_kernel::index::{
    Abstraction, Binder, Code, Form, Index, IndexKind, Projection, Substitution, Variable,
};
use rustc_hash::FxHashMap;

use super::refusal::Construct;
use super::{Result, Translator};
use crate::quote::substitute;

/// The variables that stand for types. It takes them to tell an implication from a `forall`.
pub type Types = Vec<Variable>;

/// Translations by the address of their original, which the program keeps alive. A variable is a
/// type at every use of the code that it stands in or at none, so the address is all that counts.
#[derive(Default)]
pub struct Memory {
    indices: FxHashMap<usize, Index>,
    codes: FxHashMap<usize, Shared<Code>>,
    substitutions: FxHashMap<usize, Shared<Substitution>>,
}

impl Translator<'_> {
    pub fn formula(&mut self, index: &Index) -> Result<Index> {
        self.index(index, &self.frame.types.clone())
    }

    pub fn family(&mut self, family: &Abstraction) -> Result<Abstraction> {
        self.abstraction(family, &self.frame.types.clone())
    }

    /// `Delayed[formula]`
    pub fn delayed(&self, formula: Index) -> Index {
        Index::form(Form::Item {
            item: self.delayed,
            schema: Box::new([formula]),
            arguments: Box::new([]),
        })
    }

    /// `λx. Delayed[family x]`
    pub fn delayed_family(&self, family: &Abstraction) -> Abstraction {
        with_body(family, self.delayed(family.code.body.clone()))
    }

    /// `fun x … => Delayed[A]`, for `fun x … => A`.
    pub fn delayed_predicate(&self, predicate: &Index) -> Index {
        let IndexKind::Form(Form::Lambda(domain, rest)) = predicate.kind() else {
            return self.delayed(predicate.clone());
        };
        let body = grow(|| self.delayed_predicate(&rest.code.body));
        Index::form(Form::Lambda(domain.clone(), with_body(rest, body)))
    }

    /// The formula of a rule, whose own `fields` are strict as those of any constructor are.
    pub fn rule(&mut self, formula: &Index, fields: usize) -> Result<Index> {
        let (IndexKind::Form(Form::Forall(domain, rest)), 1..) = (formula.kind(), fields) else {
            return self.formula(formula);
        };
        let body = grow(|| self.rule(&rest.code.body, fields - 1))?;
        let rule = Form::Forall(self.formula(domain)?, with_body(rest, body));
        Ok(Index::form(rule))
    }

    /// The new classifier of a parameter, which is delayed if it is a proof.
    pub fn parameter(&mut self, binder: &Binder, classifier: &Index) -> Result<Index> {
        let translated = self.formula(classifier)?;
        if self.is_type(classifier) {
            return Ok(translated);
        }
        self.frame.delayed.insert(binder.variable);
        Ok(self.delayed(translated))
    }

    pub fn is_type(&self, classifier: &Index) -> bool {
        self.is_type_among(classifier, &self.frame.types)
    }

    fn index(&mut self, index: &Index, types: &Types) -> Result<Index> {
        if let Some(known) = self.memory.indices.get(&index.address()) {
            return Ok(known.clone());
        }
        let kind = grow(|| -> Result<_> {
            Ok(match index.kind() {
                IndexKind::Variable(variable) => IndexKind::Variable(*variable),
                IndexKind::Form(form) => IndexKind::Form(self.form(form, types)?),
                IndexKind::Let(value, body) => {
                    IndexKind::Let(self.index(value, types)?, self.abstraction(body, types)?)
                }
                IndexKind::Instance(body, arguments) => {
                    let body = self.abstraction(body, types)?;
                    let arguments = arguments.iter().map(|it| self.index(it, types));
                    IndexKind::Instance(body, arguments.collect::<Result<_>>()?)
                }
            })
        })?;
        let translated = Index::new(kind);
        (self.memory.indices).insert(index.address(), translated.clone());
        Ok(translated)
    }

    fn form(
        &mut self,
        form: &Form<Index, Abstraction>,
        types: &Types,
    ) -> Result<Form<Index, Abstraction>> {
        let item = match form {
            Form::Nu(..) => return self.refuse(Construct::Nu),
            Form::Project(Projection::Wit | Projection::Prf, _) => {
                return self.refuse(Construct::Witness);
            }
            Form::Item { item, .. }
            | Form::Construct { item, .. }
            | Form::Eliminate { item, .. } => Some(self.item(*item)?),
            _ => None,
        };
        let mut translated = form.try_map(
            self,
            |this, part| this.index(part, types),
            |this, part| this.abstraction(part, types),
        )?;
        match (form, &mut translated) {
            (Form::Forall(old, _), Form::Forall(domain, _)) if !self.is_type_among(old, types) => {
                *domain = self.delayed(domain.clone());
            }
            (_, Form::Item { item: old, .. }) => *old = item.unwrap_or(*old),
            _ => {}
        }
        Ok(translated)
    }

    fn abstraction(&mut self, old: &Abstraction, types: &Types) -> Result<Abstraction> {
        let code = match self.memory.codes.get(&old.code.address()) {
            Some(known) => known.clone(),
            None => {
                let body = self.index(&old.code.body, &self.inside(old, types))?;
                let code = with_body(old, body).code;
                self.memory.codes.insert(old.code.address(), code.clone());
                code
            }
        };
        let substitution = (old.substitution.as_ref()).map(|it| self.substitution(it, types));
        let substitution = substitution.transpose()?;
        Ok(Abstraction { code, substitution })
    }

    fn substitution(
        &mut self,
        old: &Shared<Substitution>,
        types: &Types,
    ) -> Result<Shared<Substitution>> {
        if let Some(known) = self.memory.substitutions.get(&old.address()) {
            return Ok(known.clone());
        }
        let new = Substitution::new(old.frame.try_map(
            self,
            |this, index| this.index(index, types),
            |this, half| this.substitution(half, types),
        )?);
        self.memory.substitutions.insert(old.address(), new.clone());
        Ok(new)
    }

    /// Whether a classifier is a type, and not a formula.
    fn is_type_among(&self, classifier: &Index, types: &Types) -> bool {
        match classifier.kind() {
            IndexKind::Variable(variable) => types.contains(variable),
            IndexKind::Form(Form::Item { item, .. }) => {
                self.program.signature(*item).declares_data()
            }
            IndexKind::Form(form) => {
                matches!(
                    form,
                    Form::Nat | Form::Arrow(..) | Form::Product(..) | Form::Ghost(_)
                )
            }
            IndexKind::Let(_, body) | IndexKind::Instance(body, _) => {
                grow(|| self.is_type_among(&body.code.body, &self.inside(body, types)))
            }
        }
    }

    /// The types among the variables of an abstraction's code.
    fn inside(&self, abstraction: &Abstraction, types: &Types) -> Types {
        let is_type = |variable: &Variable| match substitute(abstraction, *variable) {
            Some(meaning) => self.is_type_among(meaning, types),
            None => types.contains(variable),
        };
        abstraction.code.captured().filter(is_type).collect()
    }
}

/// The new body must mention just the variables that the old one does.
fn with_body(abstraction: &Abstraction, body: Index) -> Abstraction {
    Abstraction {
        substitution: abstraction.substitution.clone(),
        ..Abstraction::new(abstraction.code.binders.clone(), body)
    }
}

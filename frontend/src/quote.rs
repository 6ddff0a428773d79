//! From values back to syntax, in the names of a scope. It never looks under a binder.

use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{
    Abstraction, Binder, Closure, Index, IndexKind, Node, Normaliser, Value, Variable,
};
use rustc_hash::FxHashMap;

/// Variables with their values. Each variable is bound once, to an unknown or an alias of its own.
#[derive(Default)]
pub struct Scope {
    values: Vec<Option<Value>>,
    /// What each value was last quoted as, which holds while its variables stay in scope.
    quoted: FxHashMap<Value, Index>,
}

/// One quotation. It fails with an unknown that no variable in scope stands for.
struct Quotation<'a, 'b> {
    scope: &'a mut Scope,
    normaliser: &'a Normaliser<'b>,
    /// Values older than this hold no replaced part, so the scope's spelling serves for them.
    oldest_replaced: Option<Value>,
    replaced: FxHashMap<Value, Index>,
}

impl Scope {
    pub fn bind(&mut self, variable: Variable, value: Value) {
        let position = variable.0 as usize;
        if self.values.len() <= position {
            self.values.resize(position + 1, None);
        }
        self.values[position] = Some(value);
        self.quoted.insert(value, Index::variable(variable));
    }

    pub fn unbind(&mut self, variable: Variable) {
        self.values[variable.0 as usize] = None;
    }

    pub fn value(&self, variable: Variable) -> Option<Value> {
        self.values.get(variable.0 as usize).copied().flatten()
    }

    /// An index that evaluates to `value` here. The error is an unknown that has no name.
    pub fn quote(&mut self, normaliser: &Normaliser, value: Value) -> Result<Index, Value> {
        Quotation::new(self, normaliser, &[]).value(value)
    }

    pub fn quote_closure(
        &mut self,
        normaliser: &Normaliser,
        closure: Closure,
    ) -> Result<Abstraction, Value> {
        Quotation::new(self, normaliser, &[]).closure(closure)
    }

    /// Quotes `value` with a new binder's variable in place of each of some parts of it.
    pub fn quote_replacing(
        &mut self,
        normaliser: &Normaliser,
        value: Value,
        parts: &[(Value, Binder)],
    ) -> Result<Index, Value> {
        Quotation::new(self, normaliser, parts).value(value)
    }

    fn remembered(&self, value: Value) -> Option<&Index> {
        let in_scope = |index: &&Index| {
            index
                .free()
                .iter()
                .all(|variable| self.value(*variable).is_some())
        };
        self.quoted.get(&value).filter(in_scope)
    }
}

impl<'a, 'b> Quotation<'a, 'b> {
    fn new(
        scope: &'a mut Scope,
        normaliser: &'a Normaliser<'b>,
        parts: &[(Value, Binder)],
    ) -> Self {
        let replaced = parts
            .iter()
            .map(|(part, binder)| (*part, Index::variable(binder.variable)));
        Quotation {
            scope,
            normaliser,
            oldest_replaced: parts.iter().map(|(part, _)| *part).min(),
            replaced: replaced.collect(),
        }
    }

    fn value(&mut self, value: Value) -> Result<Index, Value> {
        if let Some(index) = self.replaced.get(&value) {
            return Ok(index.clone());
        }
        let node = self.normaliser.node(value);
        let is_plain = self.oldest_replaced.is_none_or(|oldest| value < oldest);
        if let Some(index) = self.scope.remembered(value)
            && (is_plain
                || matches!(index.kind(), IndexKind::Variable(_)) && !matches!(node, Node::Form(_)))
        {
            return Ok(index.clone());
        }
        let index = grow(|| match node {
            Node::Unknown(_) => Err(value),
            Node::Alias(_, meaning) => self.value(*meaning),
            Node::Form(form) => form
                .try_map(
                    self,
                    |this, part| this.value(*part),
                    |this, part| this.closure(*part),
                )
                .map(Index::form),
        })?;
        let table = if is_plain {
            &mut self.scope.quoted
        } else {
            &mut self.replaced
        };
        table.insert(value, index.clone());
        Ok(index)
    }

    fn closure(&mut self, closure: Closure) -> Result<Abstraction, Value> {
        let code = self.normaliser.code(closure);
        let mut substitution = Vec::new();
        for (variable, value) in code.captured().zip(self.normaliser.captured(closure)) {
            let index = self.value(*value)?;
            if !matches!(index.kind(), IndexKind::Variable(same) if *same == variable) {
                substitution.push((variable, index));
            }
        }
        Ok(Abstraction {
            code: code.clone(),
            substitution: substitution.into(),
        })
    }
}

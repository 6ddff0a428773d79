//! From values back to syntax, in the names of a scope. It never looks under a binder.

use dlpaw_kernel::deep::{Shared, grow};
use dlpaw_kernel::index::{
    Abstraction, Binder, Block, Closure, Environment, Fault, Frame, Index, IndexKind, Node,
    Normaliser, Substitution, Value, Variable, Variables,
};
use rustc_hash::FxHashMap;

/// A frame of so few values is quoted as soon as it is looked up.
const FEW: usize = 4;

/// Variables with their values. Each variable is bound once, to an unknown or an alias of its own.
#[derive(Default)]
pub struct Scope {
    values: Vec<Option<Value>>,
    /// The variables that have a value, and those that `environment` is wrong about, by block.
    blocks: Vec<Status>,
    environment: Environment,
    /// What each value was last quoted as, which holds while its variables stay in scope.
    quoted: FxHashMap<Value, Index>,
    /// Likewise for the frames of closures.
    frames: FxHashMap<Frame, Pending>,
}

#[derive(Clone, Copy, Default)]
struct Status {
    bound: u64,
    stale: u64,
}

/// What a frame is written as: nothing, if each of its variables stands for itself.
type Pending = Option<Shared<Substitution>>;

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
            self.values
                .resize((position + 1).next_multiple_of(64), None);
            self.blocks
                .resize(self.values.len() / 64, Status::default());
        }
        self.values[position] = Some(value);
        let Block { number, bits } = Block::of(variable);
        self.blocks[number as usize].bound |= bits;
        self.blocks[number as usize].stale |= bits;
        self.quoted.insert(value, Index::variable(variable));
    }

    pub fn unbind(&mut self, variable: Variable) {
        self.values[variable.0 as usize] = None;
        let Block { number, bits } = Block::of(variable);
        self.blocks[number as usize].bound &= !bits;
        self.blocks[number as usize].stale |= bits;
    }

    pub fn evaluate(&mut self, normaliser: &mut Normaliser, index: &Index) -> Result<Value, Fault> {
        for &Block { number, bits } in index.variables().blocks() {
            let status = self.blocks.get_mut(number as usize);
            if let Some(status) = status.filter(|status| status.stale & bits != 0) {
                status.stale = 0;
                let bits = status.bound;
                let block = Block { number, bits };
                let values = block.iter().filter_map(|variable| self.value(variable));
                self.environment
                    .set(normaliser.frame(block, values.collect()));
            }
        }
        normaliser.evaluate_in(index, &self.environment)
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
        self.quoted
            .get(&value)
            .filter(|index| self.covers(index.variables()))
    }

    fn remembered_frame(&self, frame: Frame) -> Option<&Pending> {
        self.frames.get(&frame).filter(|pending| match pending {
            Some(substitution) => self.covers(substitution.free()),
            None => self.binds(frame.block()),
        })
    }

    fn covers(&self, variables: &Variables) -> bool {
        variables.blocks().iter().all(|block| self.binds(*block))
    }

    fn binds(&self, Block { number, bits }: Block) -> bool {
        let status = self.blocks.get(number as usize);
        status.is_some_and(|status| bits & !status.bound == 0)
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
        let mut substitution = Vec::new();
        for frame in self.normaliser.environment(closure).frames() {
            substitution.extend(self.frame(*frame)?);
        }
        Ok(Abstraction {
            code: self.normaliser.code(closure).clone(),
            substitution: substitution.into(),
        })
    }

    fn frame(&mut self, frame: Frame) -> Result<Pending, Value> {
        let values = self.normaliser.row(frame);
        let is_kept = values.len() > FEW
            && (self.oldest_replaced).is_none_or(|oldest| values.iter().all(|at| *at < oldest));
        if is_kept && let Some(pending) = self.scope.remembered_frame(frame) {
            return Ok(pending.clone());
        }
        let (mut indices, mut is_identity) = (Vec::with_capacity(values.len()), true);
        for (variable, value) in frame.block().iter().zip(values) {
            let index = self.value(*value)?;
            is_identity &= matches!(index.kind(), IndexKind::Variable(same) if *same == variable);
            indices.push(index);
        }
        let pending = (!is_identity).then(|| Substitution::new(frame.block(), indices).into());
        if is_kept {
            self.scope.frames.insert(frame, pending.clone());
        }
        Ok(pending)
    }
}

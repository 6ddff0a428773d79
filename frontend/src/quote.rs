//! From values back to syntax, in the names of a scope. It never looks under a binder.

use std::cell::{Cell, RefCell};
use std::collections::BinaryHeap;
use std::sync::Arc;

use dlpaw_kernel::deep::{Shared, grow};
use dlpaw_kernel::index::{
    Abstraction, Binder, Block, Closure, Environment, Fault, Form, Frame, Index, IndexKind, Node,
    Normaliser, Part, Substitution, Value, Variable, Variables,
};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// An environment of so few values is quoted as soon as it is looked up.
const FEW: usize = 4;

/// It is worth remembering that a set of so many variables is in scope.
const MANY: u32 = 256;

/// An index of this size may be walked with no thought of sharing, or of the stack.
const SHORT: u32 = 64;

/// Room for the variables and the values of most items.
const USUAL: usize = 28;

/// Variables with their values. Each variable is bound once, to an unknown or an alias of its own.
#[derive(Default)]
pub struct Scope {
    /// With the variable as an index, for all its uses to share.
    values: Vec<Option<(Value, Index)>>,
    /// The variables that have a value, by block.
    bound: Vec<u64>,
    environment: Environment,
    /// A variable of each block that `environment` is wrong about.
    stale: Vec<Variable>,
    covered: RefCell<Covered>,
    /// What each value was last quoted as, which holds while its variables stay in scope.
    quoted: FxHashMap<Value, Index>,
    /// Likewise for the environments of closures.
    substitutions: FxHashMap<Environment, Pending>,
}

/// The large sets that are known to be in scope.
#[derive(Default)]
struct Covered {
    by_address: FxHashMap<usize, Variables>,
    /// Each address with the last variable of its set. Variables mostly leave from the last down.
    ends: BinaryHeap<(Variable, usize)>,
}

/// What an environment is written as.
#[derive(Clone)]
struct Pending {
    substitution: Shared<Substitution>,
    /// Whether each variable stands for itself.
    is_identity: bool,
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
    pub fn for_an_item() -> Scope {
        Scope {
            values: Vec::with_capacity(USUAL),
            quoted: FxHashMap::with_capacity_and_hasher(USUAL, FxBuildHasher),
            ..Scope::default()
        }
    }

    pub fn bind(&mut self, variable: Variable, value: Value) {
        let (position, index) = (variable.0 as usize, Index::variable(variable));
        if self.values.len() <= position {
            self.values.resize(position + 1, None);
            self.bound.resize(position / 64 + 1, 0);
        }
        self.values[position] = Some((value, index.clone()));
        *self.touch(variable) |= Block::of(variable).bits;
        self.quoted.insert(value, index);
    }

    pub fn unbind(&mut self, variable: Variable) {
        self.values[variable.0 as usize] = None;
        let Covered { by_address, ends } = self.covered.get_mut();
        while let Some(&(_, address)) = ends.peek().filter(|end| end.0 >= variable) {
            by_address.remove(&address);
            ends.pop();
        }
        *self.touch(variable) &= !Block::of(variable).bits;
    }

    /// The bits of a variable's block, which are about to change.
    fn touch(&mut self, variable: Variable) -> &mut u64 {
        let number = variable.0 / 64;
        if self.stale.last().is_none_or(|last| last.0 / 64 != number) {
            self.stale.push(variable);
        }
        &mut self.bound[number as usize]
    }

    pub fn evaluate(&mut self, normaliser: &mut Normaliser, index: &Index) -> Result<Value, Fault> {
        if let IndexKind::Variable(variable) = *index.kind() {
            return self.value(variable).ok_or(Fault::OutOfScope(variable));
        }
        while !index.variables().is_empty()
            && let Some(variable) = self.stale.pop()
        {
            let (place, bits) = (
                Block::of(variable).place,
                self.bound[variable.0 as usize / 64],
            );
            let block = Block { place, bits };
            let values = block.iter().filter_map(|variable| self.value(variable));
            self.environment = normaliser.rebind(self.environment, block, values.collect());
        }
        normaliser.evaluate_in(index, self.environment)
    }

    /// Keeps the index that a value came from, if it is what quoting the value would make.
    pub fn offer(&mut self, value: Value, index: &Index) {
        if index.size() <= SHORT && self.remembered(value).is_none() && is_quotation(index) {
            self.quoted.insert(value, index.clone());
        }
    }

    pub fn value(&self, variable: Variable) -> Option<Value> {
        Some(self.values.get(variable.0 as usize)?.as_ref()?.0)
    }

    /// A variable as an index.
    pub fn index(&self, variable: Variable) -> Index {
        match self.values.get(variable.0 as usize) {
            Some(Some((_, index))) => index.clone(),
            _ => Index::variable(variable),
        }
    }

    /// An index that evaluates to `value` here. The error is an unknown that has no name.
    pub fn quote(&mut self, normaliser: &Normaliser, value: Value) -> Result<Index, Value> {
        match self.remembered(value) {
            Some(index) => Ok(index.clone()),
            None => Quotation::new(self, normaliser, &[]).value(value),
        }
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

    fn covers(&self, variables: &Variables) -> bool {
        match variables {
            Variables::Block(block) => block.iter().next().is_none_or(|first| {
                let bound = self.bound.get(first.0 as usize / 64);
                bound.is_some_and(|bound| block.bits & !bound == 0)
            }),
            Variables::Fork(_, ..MANY, halves) => halves.iter().all(|half| self.covers(half)),
            Variables::Fork(.., halves) => {
                let address = Arc::as_ptr(halves).addr();
                if self.covered.borrow().by_address.contains_key(&address) {
                    return true;
                }
                let holds = halves.iter().all(|half| self.covers(half));
                if holds {
                    let Covered { by_address, ends } = &mut *self.covered.borrow_mut();
                    by_address.insert(address, variables.clone());
                    ends.extend(last(variables).map(|last| (last, address)));
                }
                holds
            }
        }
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
        let environment = self.normaliser.environment(closure);
        let substitution = match self.normaliser.frame(environment) {
            Frame::Block(block, values) if self.is_identity(*block, values) => None,
            _ => {
                let pending = self.environment(environment)?;
                (!pending.is_identity).then_some(pending.substitution)
            }
        };
        let code = self.normaliser.code(closure).clone();
        Ok(Abstraction { code, substitution })
    }

    /// Whether these are the values that the variables have, with none of them replaced.
    fn is_identity(&self, block: Block, values: &[Value]) -> bool {
        self.oldest_replaced.is_none()
            && (block.iter().zip(values))
                .all(|(name, value)| self.scope.value(name) == Some(*value))
    }

    fn environment(&mut self, environment: Environment) -> Result<Pending, Value> {
        let frame = self.normaliser.frame(environment);
        let is_kept = match (frame, self.oldest_replaced) {
            (Frame::Block(_, values), _) if values.len() <= FEW => false,
            (_, None) => true,
            (Frame::Block(_, values), Some(oldest)) => values.iter().all(|value| *value < oldest),
            (Frame::Fork(..), Some(_)) => false,
        };
        if is_kept
            && let Some(pending) = self.scope.substitutions.get(&environment)
            && self.scope.covers(pending.substitution.free())
        {
            return Ok(pending.clone());
        }
        let is_identity = Cell::new(true);
        let frame = frame.try_map(
            self,
            |this, value| this.value(*value),
            |this, half| {
                let half = this.environment(*half)?;
                is_identity.set(is_identity.get() && half.is_identity);
                Ok(half.substitution)
            },
        )?;
        let is_itself = |(variable, index): (Variable, &Index)| matches!(index.kind(), IndexKind::Variable(same) if *same == variable);
        let pending = Pending {
            is_identity: match &frame {
                Frame::Block(block, indices) => block.iter().zip(indices).all(is_itself),
                Frame::Fork(..) => is_identity.get(),
            },
            substitution: Substitution::new(frame),
        };
        if is_kept {
            self.scope
                .substitutions
                .insert(environment, pending.clone());
        }
        Ok(pending)
    }
}

fn last(variables: &Variables) -> Option<Variable> {
    match variables {
        Variables::Block(block) => {
            let bits = 1 << block.bits.checked_ilog2()?;
            Block { bits, ..*block }.iter().next()
        }
        Variables::Fork(.., halves) => last(&halves[1]),
    }
}

/// Whether an index prints as its value does: evaluating it substitutes nothing, and it has no
/// group of variables, which is told by their sharing a domain other than `Nat`.
fn is_quotation(index: &Index) -> bool {
    let IndexKind::Form(form) = index.kind() else {
        return matches!(index.kind(), IndexKind::Variable(_));
    };
    if let Form::Forall(domain, body) | Form::Exists(domain, body) = form
        && let IndexKind::Form(Form::Forall(next, _) | Form::Exists(next, _)) =
            body.code.body.kind()
        && next.address() == domain.address()
        && !matches!(domain.kind(), IndexKind::Form(Form::Nat))
    {
        return false;
    }
    let mut holds = true;
    form.visit(|part| match part {
        Part::Plain(part) => holds &= is_quotation(part),
        Part::Bound(body) => holds &= body.substitution.is_none(),
    });
    holds
}

/// What is pending in an abstraction for one of the variables that its code captures.
pub fn substitute(abstraction: &Abstraction, variable: Variable) -> Option<&Index> {
    let mut frame = &abstraction.substitution.as_ref()?.frame;
    loop {
        frame = match frame {
            Frame::Block(block, row) => return row.get(block.position(variable)?),
            Frame::Fork(place, halves) => {
                &halves[usize::from(Block::of(variable).place > *place)].frame
            }
        }
    }
}

//! From syntax to values. Evaluation substitutes and reduces nothing, so it is safe on any index.

use super::environment::Row;
use super::graph::Capture;
use super::{
    Abstraction, Closure, Environment, Fault, Frame, Index, IndexKind, Normaliser, Result,
    Signature, Substitution, Value, Variable,
};
use crate::deep::Shared;

/// Annotations share their parts, so those above this size are evaluated once.
const REMEMBERED_SIZE: u32 = 12;

impl Normaliser<'_> {
    /// Asks `value` for each free variable, so [`Normaliser::evaluate_in`] is faster on many.
    pub fn evaluate(
        &mut self,
        index: &Index,
        value: &dyn Fn(Variable) -> Option<Value>,
    ) -> Result<Value> {
        let mut environment = Environment::default();
        for block in index.variables().blocks() {
            let mut row = Row::new();
            for variable in block.iter() {
                row.push(value(variable).ok_or(Fault::OutOfScope(variable))?);
            }
            environment.set(self.frame(*block, row));
        }
        self.evaluate_in(index, &environment)
    }

    pub fn evaluate_in(&mut self, index: &Index, environment: &Environment) -> Result<Value> {
        if index.size() <= REMEMBERED_SIZE {
            return self.evaluate_anew(index, environment);
        }
        let key = (
            index.address(),
            self.restrict(environment, index.variables())?,
        );
        if let Some((value, _)) = self.graph.evaluated.get(&key) {
            return Ok(*value);
        }
        self.spend(1 + key.1.frames().len() as u64 / 8)?;
        let value = self.descend(|this| this.evaluate_anew(index, &key.1))?;
        self.graph.evaluated.insert(key, (value, index.clone()));
        Ok(value)
    }

    pub fn evaluate_abstraction(
        &mut self,
        code: &Abstraction,
        at: &Environment,
    ) -> Result<Closure> {
        let capture = self.capture_of(code, at)?;
        Ok(Closure(self.graph.closures.insert_full(capture).0 as u32))
    }

    /// The body of a closure, with one argument for each binder.
    pub fn instantiate(&mut self, closure: Closure, arguments: &[Value]) -> Result<Value> {
        self.enter(self.capture(closure).clone(), arguments)
    }

    /// A part of a signature, at schema arguments and then at some first arguments.
    pub fn specialise(
        &mut self,
        signature: &Signature,
        part: &Index,
        arguments: &[Value],
    ) -> Result<Value> {
        self.specialisations += 1;
        self.evaluate(part, &|variable| {
            arguments.get(signature.position(variable)?).copied()
        })
    }

    fn evaluate_anew(&mut self, index: &Index, environment: &Environment) -> Result<Value> {
        let (body, arguments) = match index.kind() {
            IndexKind::Variable(variable) => return self.look_up(environment, *variable),
            IndexKind::Form(form) => {
                let form = form.try_map(
                    self,
                    |this, part| this.evaluate_in(part, environment),
                    |this, part| this.evaluate_abstraction(part, environment),
                )?;
                return Ok(self.build(form));
            }
            IndexKind::Let(value, body) => (body, std::slice::from_ref(value)),
            IndexKind::Instance(body, arguments) => (body, &**arguments),
        };
        let arguments = self.evaluate_all(arguments, environment)?;
        let capture = self.capture_of(body, environment)?;
        self.enter(capture, &arguments)
    }

    fn evaluate_all(&mut self, indices: &[Index], environment: &Environment) -> Result<Row> {
        let mut values = Row::new();
        for index in indices {
            values.push(self.evaluate_in(index, environment)?);
        }
        Ok(values)
    }

    pub(super) fn enter(&mut self, capture: Capture, arguments: &[Value]) -> Result<Value> {
        let (code, mut environment) = (capture.code, capture.environment);
        if code.binders.len() != arguments.len() {
            return Err(Fault::IllFormed("it binds the wrong number of variables"));
        }
        for (binder, argument) in code.binders.iter().zip(arguments) {
            if code.body.mentions(binder.variable) {
                self.bind(&mut environment, binder.variable, *argument);
            }
        }
        self.evaluate_in(&code.body, &environment)
    }

    /// An abstraction's code, with the values of the variables that it captures.
    fn capture_of(&mut self, abstraction: &Abstraction, outer: &Environment) -> Result<Capture> {
        let (code, mut environment) = (abstraction.code.clone(), Environment::default());
        for block in code.captured.blocks() {
            environment.0.push(match abstraction.pending(*block) {
                Some(substitution) => self.substitute(substitution, outer)?,
                None => self.narrow(outer, *block)?,
            });
        }
        self.spend(1 + environment.frames().len() as u64 / 8)?;
        Ok(Capture { code, environment })
    }

    fn substitute(&mut self, part: &Shared<Substitution>, outer: &Environment) -> Result<Frame> {
        if part.size <= REMEMBERED_SIZE {
            let row = self.evaluate_all(&part.indices, outer)?;
            return Ok(self.frame(part.block, row));
        }
        let key = (part.address(), self.restrict(outer, &part.free)?);
        if let Some((frame, _)) = self.graph.substituted.get(&key) {
            return Ok(*frame);
        }
        let row = self.evaluate_all(&part.indices, &key.1)?;
        let frame = self.frame(part.block, row);
        self.graph.substituted.insert(key, (frame, part.clone()));
        Ok(frame)
    }
}

//! From syntax to values. Evaluation substitutes and reduces nothing, so it is safe on any index.

use super::environment::gather;
use super::{
    Abstraction, Closure, Code, Environment, Fault, Form, Frame, Index, IndexKind, Normaliser,
    Result, Signature, Substitution, Value, Variable, Variables,
};
use crate::deep::Shared;

impl Normaliser<'_> {
    /// Asks `value` for each free variable, so [`Normaliser::evaluate_in`] is faster on many.
    pub fn evaluate(
        &mut self,
        index: &Index,
        value: &dyn Fn(Variable) -> Option<Value>,
    ) -> Result<Value> {
        let mut environment = Environment::default();
        for block in index.variables().blocks().filter(|block| block.bits != 0) {
            let row = gather(block.iter(), |it| value(it).ok_or(Fault::OutOfScope(it)))?;
            environment = self.rebind(environment, block, row);
        }
        self.evaluate_part(index, environment)
    }

    pub fn evaluate_in(&mut self, index: &Index, scope: Environment) -> Result<Value> {
        let environment = match index.variables() {
            Variables::Block(_) => scope,
            many => self.restrict(scope, many, false)?,
        };
        // A type repeats its annotations in one scope, so even a short one is worth looking up.
        match index.size() > 4 && !index.measure().is_remembered() {
            true => self.evaluate_once(index, environment),
            false => self.evaluate_part(index, environment),
        }
    }

    pub fn evaluate_abstraction(&mut self, body: &Abstraction, at: Environment) -> Result<Closure> {
        let environment = self.restrict(at, body.variables(), false)?;
        self.close(body, environment)
    }

    /// The body of a closure, with one argument for each binder.
    pub fn instantiate(&mut self, closure: Closure, arguments: &[Value]) -> Result<Value> {
        let (code, environment) = (self.code(closure).clone(), self.environment(closure));
        self.enter(&code, environment, arguments)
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

    /// From here on, an environment has every variable of a [`Variables::Fork`] that it meets.
    #[inline]
    fn evaluate_part(&mut self, index: &Index, outer: Environment) -> Result<Value> {
        match index.kind() {
            IndexKind::Variable(variable) => self.look_up(outer, *variable),
            IndexKind::Form(Form::Nat) => Ok(self.build(Form::Nat)),
            _ if index.measure().is_remembered() => {
                let environment = self.restrict(outer, index.variables(), true)?;
                self.evaluate_once(index, environment)
            }
            _ => self.evaluate_anew(index, outer),
        }
    }

    fn evaluate_once(&mut self, index: &Index, environment: Environment) -> Result<Value> {
        let key = (index.address(), environment);
        if let Some((value, _)) = self.graph.evaluated.get(&key) {
            return Ok(*value);
        }
        self.spend(1)?;
        let value = self.descend(|this| this.evaluate_anew(index, environment))?;
        self.graph.evaluated.insert(key, (value, index.clone()));
        Ok(value)
    }

    fn evaluate_anew(&mut self, index: &Index, environment: Environment) -> Result<Value> {
        let (body, arguments) = match index.kind() {
            IndexKind::Variable(variable) => return self.look_up(environment, *variable),
            IndexKind::Form(form) => {
                let form = form.try_map(
                    self,
                    |this, part| this.evaluate_part(part, environment),
                    |this, part| this.close(part, environment),
                )?;
                return Ok(self.build(form));
            }
            IndexKind::Let(value, body) => (body, std::slice::from_ref(value)),
            IndexKind::Instance(body, arguments) => (body, &**arguments),
        };
        let arguments = gather(arguments, |it| self.evaluate_part(it, environment))?;
        let inner = self.inside(body, environment)?;
        self.enter(&body.code, inner, &arguments)
    }

    /// The body of some code, with the values that it captures and those that it binds.
    pub(super) fn enter(&mut self, code: &Code, at: Environment, bound: &[Value]) -> Result<Value> {
        if code.binders.len() != bound.len() {
            return Err(Fault::IllFormed("it binds the wrong number of variables"));
        }
        let bindings = code.binders.iter().map(|it| it.variable).zip(bound);
        let used = bindings.filter(|(variable, _)| code.body.mentions(*variable));
        let inside = used.fold(at, |at, (variable, value)| self.bind(at, variable, *value));
        self.evaluate_part(&code.body, inside)
    }

    fn close(&mut self, abstraction: &Abstraction, outer: Environment) -> Result<Closure> {
        let key = (abstraction.code.address(), self.inside(abstraction, outer)?);
        let code = |_: &_| abstraction.code.clone();
        Ok(Closure(self.graph.closures.intern(key, code)))
    }

    /// The values of the variables that an abstraction's code captures, and of no others.
    fn inside(&mut self, abstraction: &Abstraction, outer: Environment) -> Result<Environment> {
        self.spend(1)?;
        let Some(substitution) = &abstraction.substitution else {
            return self.restrict(outer, &abstraction.code.captured, true);
        };
        let substituted = self.substitute(substitution, outer)?;
        self.restrict(substituted, &abstraction.code.captured, false)
    }

    fn substitute(&mut self, part: &Shared<Substitution>, at: Environment) -> Result<Environment> {
        let mut key = None;
        if part.measure.is_remembered() || matches!(part.frame, Frame::Fork(..)) {
            key = Some((part.address(), self.restrict(at, part.free(), true)?));
        }
        if let Some((known, _)) = key.and_then(|key| self.graph.substituted.get(&key)) {
            return Ok(*known);
        }
        let at = key.map_or(at, |key| key.1);
        let frame = part.frame.try_map(
            self,
            |this, index| this.evaluate_part(index, at),
            |this, half| this.descend(|this| this.substitute(half, at)),
        )?;
        let result = self.environment_of(frame);
        (self.graph.substituted).extend(key.map(|key| (key, (result, part.clone()))));
        Ok(result)
    }
}

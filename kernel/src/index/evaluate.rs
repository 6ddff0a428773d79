//! From syntax to values. Evaluation substitutes and reduces nothing, so it is safe on any index.

use super::normaliser::Capture;
use super::{
    Abstraction, Closure, Fault, Index, IndexKind, Normaliser, Signature, Value, Variable,
};

/// Annotations share their parts, so those above this size are evaluated once.
const REMEMBERED_SIZE: u32 = 12;

/// The values of the variables in scope.
type Environment<'a> = &'a dyn Fn(Variable) -> Option<Value>;

impl Normaliser<'_> {
    pub fn evaluate(&mut self, index: &Index, environment: Environment) -> Result<Value, Fault> {
        if index.size() <= REMEMBERED_SIZE {
            return self.evaluate_anew(index, environment);
        }
        let values = index
            .free()
            .iter()
            .map(|variable| look_up(*variable, environment));
        let key = (index.address(), values.collect::<Result<_, _>>()?);
        if let Some((value, _)) = self.evaluated.get(&key) {
            return Ok(*value);
        }
        self.spend(1 + key.1.len() as u64 / 32)?;
        let value = self.descend(|this| this.evaluate_anew(index, environment))?;
        self.evaluated.insert(key, (value, index.clone()));
        Ok(value)
    }

    pub fn evaluate_abstraction(
        &mut self,
        abstraction: &Abstraction,
        environment: Environment,
    ) -> Result<Closure, Fault> {
        let values =
            abstraction
                .code
                .captured()
                .map(|variable| match abstraction.substitute(variable) {
                    Some(index) => self.evaluate(index, environment),
                    None => look_up(variable, environment),
                });
        let values: Box<[Value]> = values.collect::<Result<_, _>>()?;
        self.spend(1 + values.len() as u64 / 32)?;
        Ok(self.close(Capture {
            code: abstraction.code.clone(),
            values,
        }))
    }

    /// The body of a closure, with one argument for each binder.
    pub fn instantiate(&mut self, closure: Closure, arguments: &[Value]) -> Result<Value, Fault> {
        let Capture { code, values } = self.capture(closure);
        let code = code.clone();
        if code.binders.len() != arguments.len() {
            return Err(Fault::IllFormed("it binds the wrong number of variables"));
        }
        let free = code.body.free();
        let mut captured = values.iter();
        let values: Vec<_> = free
            .iter()
            .map(|variable| match code.position(*variable) {
                Some(position) => Some(arguments[position]),
                None => captured.next().copied(),
            })
            .collect();
        self.evaluate(&code.body, &|variable| {
            values[free.binary_search(&variable).ok()?]
        })
    }

    /// A part of a signature, at schema arguments and then at some first arguments.
    pub fn specialise(
        &mut self,
        signature: &Signature,
        part: &Index,
        arguments: &[Value],
    ) -> Result<Value, Fault> {
        self.evaluate(part, &|variable| {
            let mut parameters = signature
                .schema
                .iter()
                .chain(&signature.parameters)
                .zip(arguments);
            parameters.find_map(|(parameter, value)| {
                (parameter.binder.variable == variable).then_some(*value)
            })
        })
    }

    fn evaluate_anew(&mut self, index: &Index, environment: Environment) -> Result<Value, Fault> {
        let (body, arguments) = match index.kind() {
            IndexKind::Variable(variable) => return look_up(*variable, environment),
            IndexKind::Form(form) => {
                let form = form.try_map(
                    self,
                    |this, part| this.evaluate(part, environment),
                    |this, part| this.evaluate_abstraction(part, environment),
                )?;
                return Ok(self.build(form));
            }
            IndexKind::Let(value, body) => (body, std::slice::from_ref(value)),
            IndexKind::Instance(body, arguments) => (body, &**arguments),
        };
        let arguments = arguments
            .iter()
            .map(|argument| self.evaluate(argument, environment));
        let arguments: Vec<_> = arguments.collect::<Result<_, _>>()?;
        let closure = self.evaluate_abstraction(body, environment)?;
        self.instantiate(closure, &arguments)
    }
}

fn look_up(variable: Variable, environment: Environment) -> Result<Value, Fault> {
    environment(variable).ok_or(Fault::OutOfScope(variable))
}

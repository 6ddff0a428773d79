//! Functions and calls: inlining, specialisation, and contification.

use std::ops::ControlFlow::{Break, Continue};

use super::{Out, Simplifier, Step, Target, Value};
use crate::untyped::{
    Atom, Body, Exit, Function, Join, Label, Operation, Statement, Variable, copy, passes_on,
};

/// The largest function that is inlined wherever it is called,
const SMALL: usize = 16;
/// where it is given an object that it may take apart,
const MEDIUM: usize = 48;
/// and where it is given a function that it may call.
const LARGE: usize = 300;

/// Every loop keeps values alive in all those inside it, which costs the code generator dearly.
const DEEPEST_LOOP: usize = 12;

/// A simplified function, for copying.
#[derive(Clone)]
pub struct Template {
    function: Function,
    size: usize,
    has_loop: bool,
}

impl Simplifier<'_> {
    pub(super) fn function(&mut self, function: Function, out: &mut Out) {
        let variable = function.variable;
        if self.census.uses(variable).all <= 1 {
            self.values[variable] = Value::Waiting(Box::new(function));
        } else if let Some(label) = self.sole_continuation(&function) {
            self.contify(function, label, out);
        } else if let other = self.define(function, out)
            && !other.is(variable)
        {
            self.values[variable] = Value::Replaced(other);
        }
    }

    /// The label to which a function always returns, if that is in scope here.
    fn sole_continuation(&self, function: &Function) -> Option<Label> {
        let recursion = self.census.recursion(function.variable);
        let label = self.label(self.census.uses(function.variable).continuation?);
        let fits = !self.census.escapes(function.variable)
            && recursion.is_none_or(|recursion| recursion.is_loop)
            && self.arities[label] == Some(function.results)
            && function.body.size_within(SMALL).is_none();
        fits.then_some(label)
    }

    /// Simplifies and emits a function, unless it only stands for another.
    pub(super) fn define(&mut self, mut function: Function, out: &mut Out) -> Atom {
        let variable = function.variable;
        self.values[variable] = Value::Defined(None);
        self.function_body(&mut function);
        if let Some(other) = self.eta_reduct(&function) {
            self.has_changed = true;
            return other;
        }
        let template = function.body.size_within(LARGE).map(|size| {
            Box::new(Template {
                function: function.clone(),
                size,
                has_loop: self.has_loop(&function.body),
            })
        });
        self.values[variable] = Value::Defined(template);
        out.push(Statement::Function(function));
        variable.into()
    }

    fn has_loop(&self, body: &Body) -> bool {
        let mut statements = body.bodies().flat_map(|body| &body.statements);
        statements.any(|statement| match statement {
            Statement::Join(join) => join.is_loop,
            Statement::Function(inner) => self.census.recursion(inner.variable).is_some(),
            _ => false,
        })
    }

    pub(super) fn function_body(&mut self, function: &mut Function) {
        self.arities[function.returns] = Some(function.results);
        let outer = (self.owner, self.loops);
        (self.owner, self.loops) = (function.returns, 0);
        self.nested(&mut function.body, None);
        (self.owner, self.loops) = outer;
    }

    /// `fun f(xs) k { g(xs) k }` is `g`. A known `g` is left alone, as it may need no closure.
    fn eta_reduct(&self, function: &Function) -> Option<Atom> {
        let Exit::Call(callee @ Atom::Variable(other), arguments, label) = &function.body.exit
        else {
            return None;
        };
        let reduces = function.body.statements.is_empty()
            && [function.returns, Label::NEVER].contains(label)
            && passes_on(arguments, &function.parameters)
            && !function.parameters.contains(other)
            && !self.is_function(callee);
        reduces.then(|| callee.clone())
    }

    pub(super) fn call(
        &mut self,
        callee: Atom,
        arguments: Vec<Atom>,
        label: Label,
        out: &mut Out,
    ) -> Step {
        let Some(variable) = callee.variable() else {
            return Break(Exit::Unreachable);
        };
        let arguments: Vec<_> = arguments
            .into_iter()
            .map(|atom| self.resolve(atom))
            .collect();
        if let Value::Contified(head) = self.values[variable] {
            return match self.arities[head] == Some(arguments.len()) {
                true => Continue(Exit::Jump(self.label(head), arguments).into()),
                false => Break(Exit::Unreachable),
            };
        }
        if self.loops >= DEEPEST_LOOP && !self.is_small(variable) {
            let callee = self.atom(callee, out);
            return self.keep_call(callee, arguments, label, out);
        }
        let function = self.take_waiting(&callee);
        match function.or_else(|| self.copy_for(&callee, &arguments)) {
            Some(function) => self.enter(function, arguments, label, out),
            None => self.keep_call(callee, arguments, label, out),
        }
    }

    fn keep_call(
        &mut self,
        callee: Atom,
        arguments: Vec<Atom>,
        label: Label,
        out: &mut Out,
    ) -> Step {
        let arguments = self.atoms(arguments, out);
        Break(Exit::Call(callee, arguments, self.place(label, None, out)))
    }

    /// A copy of the callee for this call alone, if that is worth its size. A recursive function
    /// is never unfolded, but only copied whole for a function that it keeps throughout.
    fn copy_for(&mut self, callee: &Atom, arguments: &[Atom]) -> Option<Function> {
        let variable = callee.variable()?;
        let Value::Defined(Some(template)) = &self.values[variable] else {
            return None;
        };
        let largest = match self.census.recursion(variable) {
            Some(recursion) => {
                let mut passed = arguments.iter().zip(&recursion.is_invariant);
                let specialises = passed.any(|(atom, &is_kept)| is_kept && self.is_function(atom));
                specialises.then_some(LARGE)?
            }
            None if arguments.iter().any(|atom| self.is_function(atom)) => LARGE,
            // A call costs little next to a loop, and may yet be shared with another.
            None if template.has_loop => return None,
            None if arguments.iter().any(|atom| self.is_object(atom)) => MEDIUM,
            None => SMALL,
        };
        if template.size > largest.min(*self.budget) {
            return None;
        }
        *self.budget -= template.size;
        let mut function = copy::function(&template.function, self.supply);
        self.census.function(&mut function);
        Some(function)
    }

    fn is_small(&self, function: Variable) -> bool {
        match &self.values[function] {
            Value::Waiting(function) => function.body.size_within(SMALL).is_some(),
            Value::Defined(Some(template)) => template.size <= SMALL,
            _ => false,
        }
    }

    fn is_function(&self, atom: &Atom) -> bool {
        let value = atom.variable().map(|variable| &self.values[variable]);
        matches!(value, Some(Value::Waiting(_) | Value::Defined(_)))
    }

    pub(super) fn is_object(&self, atom: &Atom) -> bool {
        use Operation::{Construct, Filled, Tuple};
        matches!(
            self.definition(atom),
            Some(Tuple(_) | Construct(..) | Filled(_))
        )
    }

    /// The one call of a function from outside its own body.
    fn enter(
        &mut self,
        mut function: Function,
        mut arguments: Vec<Atom>,
        mut label: Label,
        out: &mut Out,
    ) -> Step {
        // A call that disagrees with its function is never made, or never returns.
        if function.parameters.len() != arguments.len() {
            return Break(Exit::Unreachable);
        }
        if self.arities[label] != Some(function.results) {
            label = Label::NEVER;
        }
        let Some(recursion) = self.census.recursion(function.variable) else {
            self.bind(&function.parameters, arguments, out);
            if !self.census.can_move(function.returns) {
                label = self.place(label, None, out);
            }
            self.targets[function.returns] = Target::Replaced(label);
            return Continue(Body::take(&mut function.body));
        };

        // A parameter that never changes is its argument. Pruning removes what is left of it.
        let (is_loop, is_invariant) = (recursion.is_loop, recursion.is_invariant.clone());
        for position in (0..arguments.len()).filter(|&position| is_invariant[position]) {
            let unused = self.supply.variable();
            let parameter = std::mem::replace(&mut function.parameters[position], unused);
            let argument = std::mem::replace(&mut arguments[position], Atom::Unit);
            self.bind(&[parameter], vec![argument], out);
            self.has_changed = true;
        }
        if is_loop {
            let label = self.place(label, None, out);
            let head = self.contify(function, label, out);
            Continue(Exit::Jump(head, arguments).into())
        } else {
            let callee = self.define(function, out);
            self.keep_call(callee, arguments, label, out)
        }
    }

    /// Turns a function that always returns to one label into a join.
    fn contify(&mut self, function: Function, returns: Label, out: &mut Out) -> Label {
        let label = self.supply.label();
        self.values[function.variable] = Value::Contified(label);
        self.targets[function.returns] = Target::Replaced(returns);
        self.has_changed = true;
        let join = Join {
            label,
            parameters: function.parameters,
            is_loop: self.census.recursion(function.variable).is_some(),
            body: function.body,
        };
        self.define_join(join, None, out)
    }
}

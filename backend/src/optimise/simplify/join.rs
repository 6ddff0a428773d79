//! Joins and jumps: inlining, and threading a jump past a test that it decides.

use std::ops::ControlFlow::{Break, Continue};

use super::fold::Fact;
use super::{Out, Simplifier, Step, Target};
use crate::untyped::{
    Atom, Body, Exit, Join, Label, Operation, Statement, Test, Variable, atoms, copy, passes_on,
};

impl Simplifier<'_> {
    pub(super) fn join(&mut self, mut join: Join, out: &mut Out) {
        let label = join.label;
        if !join.is_loop && self.census.can_move(label) {
            self.arities[label] = Some(join.parameters.len());
            self.targets[label] = Target::Waiting(Box::new(join));
        } else {
            self.split(&mut join, out);
            self.define_join(join, None, out);
        }
    }

    /// What stands for a label that stays in the program, as the continuation of a force if there
    /// is a cell.
    pub(super) fn place(&mut self, label: Label, cell: Option<Variable>, out: &mut Out) -> Label {
        match self.take_join(label) {
            Some(join) => {
                let fact = cell.map(|cell| (Fact::Forced(cell), join.parameters[0].into()));
                self.define_join(join, fact, out)
            }
            None => label,
        }
    }

    /// Simplifies and emits a join, unless it only stands for another.
    pub(super) fn define_join(
        &mut self,
        mut join: Join,
        fact: Option<(Fact, Atom)>,
        out: &mut Out,
    ) -> Label {
        let label = join.label;
        self.arities[label] = Some(join.parameters.len());
        self.loops += usize::from(join.is_loop);
        self.nested(&mut join.body, fact);
        self.loops -= usize::from(join.is_loop);
        let other = match join.body.as_jump() {
            _ if join.body.is_unreachable() => Some(Label::NEVER),
            _ if join.is_loop => None,
            Some((next, arguments)) if passes_on(arguments, &join.parameters) => Some(next),
            _ => None,
        };
        if let Some(other) = other {
            self.targets[label] = Target::Replaced(other);
            self.has_changed = true;
            return other;
        }
        if !join.is_loop && (join.body.as_jump().is_some() || is_switch(&join)) {
            self.targets[label] = Target::Relay(Box::new(join.clone()));
        }
        out.push(Statement::Join(join));
        label
    }

    pub(super) fn jump(&mut self, label: Label, arguments: Vec<Atom>, out: &mut Out) -> Step {
        if label == Label::NEVER {
            return Break(Exit::Unreachable);
        }
        if let Some(mut join) = self.take_join(label) {
            self.bind(&join.parameters, arguments, out);
            return Continue(Body::take(&mut join.body));
        }
        let arguments = self.atoms(arguments, out);
        let is_constant = |atom: &Atom| matches!(atom, Atom::Natural(_)) || self.is_object(atom);
        if let Target::Relay(relay) = &self.targets[label]
            && (relay.body.as_jump().is_some() || arguments.iter().all(is_constant))
        {
            let mut join = copy::join(relay, self.supply);
            self.bind(&join.parameters, arguments, out);
            return Continue(Body::take(&mut join.body));
        }
        Break(Exit::Jump(label, arguments))
    }

    fn take_join(&mut self, label: Label) -> Option<Join> {
        match std::mem::take(&mut self.targets[label]) {
            Target::Waiting(join) => Some(*join),
            other => {
                self.targets[label] = other;
                None
            }
        }
    }

    /// Gives each arm of a join that tests its parameter a join of its own, which leaves a switch:
    ///
    /// ```text
    /// join k(x) { if x is #0 { a = x#0.0; A } else { B } }
    ///
    /// join l(a) { A }; join r() { B }; join k(x) { if x is #0 { a' = x#0.0; l(a') } else { r() } }
    /// ```
    fn split(&mut self, join: &mut Join, out: &mut Out) {
        let Some((subject, arms)) = tested(join) else {
            return;
        };
        let reads = arms.iter().flat_map(|arm| payload(arm, subject)).count();
        let is_read_elsewhere = self.census.uses(subject).all as usize > 1 + reads;
        if is_read_elsewhere || is_switch(join) || !self.census.is_given_constant(join.label) {
            return;
        }
        for arm in join.body.make_mut().children_mut() {
            let mut body = Body::take(arm);
            let mut read = Vec::new();
            let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
            for (variable, operation) in payload(&body, subject) {
                let field = self.supply.variable();
                parameters.push(variable);
                arguments.push(field);
                read.push(Statement::Let(field, operation.clone()));
            }
            body.statements.drain(..read.len());
            let own = Join {
                label: self.supply.label(),
                parameters,
                is_loop: false,
                body: body.into(),
            };
            let label = self.define_join(own, None, out);
            *arm.make_mut() = Body::new(read, Exit::Jump(label, atoms(&arguments)));
        }
    }
}

/// The parameter and the arms of a join that starts by comparing its one parameter to a constant.
fn tested(join: &Join) -> Option<(Variable, [&Body; 2])> {
    let (&[parameter], [], false) = (
        &join.parameters[..],
        &join.body.statements[..],
        join.is_loop,
    ) else {
        return None;
    };
    match &join.body.exit {
        Exit::Branch(Test::Is(_, subject) | Test::Compare(_, subject, Atom::Natural(_)), arms)
            if subject.is(parameter) =>
        {
            Some((parameter, [&arms[0], &arms[1]]))
        }
        _ => None,
    }
}

/// The statements at the start of an arm that read fields of the subject.
fn payload(arm: &Body, subject: Variable) -> impl Iterator<Item = (Variable, &Operation)> {
    arm.statements.iter().map_while(move |found| match found {
        Statement::Let(variable, read @ Operation::Payload(_, holder, _)) if holder.is(subject) => {
            Some((*variable, read))
        }
        _ => None,
    })
}

/// Whether a join does nothing but test its parameter and jump.
fn is_switch(join: &Join) -> bool {
    tested(join).is_some_and(|(subject, arms)| {
        arms.iter().all(|arm| {
            let reads = payload(arm, subject).count();
            arm.statements.len() == reads && matches!(arm.exit, Exit::Jump(..))
        })
    })
}

//! The transitions for data and derivations.

use dlpaw_frontend::limits::Stopped;

use super::code::{ArmsId, ConstructorId};
use super::run::{Machine, Task};
use super::value::{Node, NodeId, Value, View};
use crate::constructor::Constructor;

/// How far into pairs a constructor looks to see that it is inert.
const INERT_DEPTH: u32 = 4;

impl<'a> Machine<'a> {
    #[inline]
    pub(super) fn data(&mut self, constructor: ConstructorId, first: Value, rest: Value) -> Value {
        let is_inert = self.is_inert(first, INERT_DEPTH) && self.is_inert(rest, INERT_DEPTH);
        Value::node(self.heap.allocate(Node::Construct {
            constructor,
            is_inert,
            first,
            rest,
        }))
    }

    fn is_inert(&self, value: Value, depth: u32) -> bool {
        let View::Node(id) = value.view() else {
            return true;
        };
        match self.heap[id] {
            Node::Unit | Node::Refl => true,
            Node::Construct { is_inert, .. } => is_inert,
            Node::Pair(first, second) if depth > 0 => {
                self.is_inert(first, depth - 1) && self.is_inert(second, depth - 1)
            }
            _ => false,
        }
    }

    /// `fix (C v…)` is the arm of `C`, in the store `τ [ih := fix v]` for each recursive field `v`.
    pub(super) fn eliminate(
        &mut self,
        arms: ArmsId,
        subject: Value,
        outer: NodeId,
    ) -> Result<Task, Stopped> {
        let mut fields = std::mem::take(&mut self.fields);
        let arm = self
            .listing
            .arm(arms, self.take_apart(subject, &mut fields));
        self.heap.expect(4 * fields.len() + arm.hypotheses.len())?;
        let mut environment = outer;
        for (&field, _) in fields.iter().zip(&arm.binds).filter(|(_, binds)| **binds) {
            environment = self.bind(field, environment);
        }
        for &(field, code) in &arm.hypotheses {
            let about_field = self.bind(fields[field], outer);
            let hypothesis = self.direct(code, about_field)?;
            environment = self.bind(hypothesis, environment);
        }
        self.fields = fields;
        Ok(Task::Evaluate(arm.code, environment))
    }

    /// Gives the constructor of `data`, and leaves just its fields in `fields`.
    pub(super) fn take_apart(&self, data: Value, fields: &mut Vec<Value>) -> &'a Constructor {
        let Node::Construct {
            constructor,
            first,
            mut rest,
            ..
        } = self.heap[data.id()]
        else {
            unreachable!("the checker eliminates only data and derivations")
        };
        let constructor = self.listing.constructor(constructor);
        fields.clear();
        fields.push(first);
        for _ in 2..constructor.arity {
            let (field, more) = self.parts(rest);
            fields.push(field);
            rest = more;
        }
        fields.push(rest);
        fields.truncate(constructor.arity);
        constructor
    }
}

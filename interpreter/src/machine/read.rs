//! From a value in the heap to an answer.

use dlpaw_frontend::answer::{Allowance, Answer, Layer};
use dlpaw_frontend::limits::Stopped;

use super::run::Machine;
use super::value::{Node, Value, View};

impl Machine<'_> {
    pub(super) fn result(&self, value: Value) -> Result<Answer, Stopped> {
        self.read(value, Allowance::RESULT)
    }

    /// A value for an observer, unless it is large.
    pub(super) fn glimpse(&self, value: Value) -> Option<Answer> {
        self.read(value, Allowance::GLIMPSE).ok()
    }

    pub(super) fn read(&self, value: Value, allowance: Allowance) -> Result<Answer, Stopped> {
        Answer::unfold(value, allowance, |value| Ok(self.layer(value)))
    }

    fn layer(&self, value: Value) -> Layer<'_, Value> {
        let View::Node(id) = value.view() else {
            return Layer::Leaf(Answer::Natural(self.heap.number(value).into_owned()));
        };
        match self.heap[id] {
            Node::Unit => Layer::Leaf(Answer::Unit),
            Node::Refl => Layer::Leaf(Answer::Refl),
            Node::Pair(first, second) => Layer::Pair(first, second),
            Node::Inject(side, payload) => Layer::Inject(side, payload),
            Node::Construct { .. } => {
                let mut fields = Vec::new();
                let constructor = self.take_apart(value, &mut fields);
                constructor.layer(fields)
            }
            Node::Closure { .. } => Layer::Leaf(Answer::Function),
            Node::Cell { .. } | Node::Folded(_) => Layer::Leaf(Answer::Stream),
            _ => unreachable!("environments and continuations are not values"),
        }
    }
}

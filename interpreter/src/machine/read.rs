//! From a value in the heap to an answer.

use dlpaw_kernel::answer::{Allowance, Answer};
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::limits::Stopped;

use super::heap::Heap;
use super::value::{Node, Value, View};

impl Heap {
    pub fn result(&self, value: Value) -> Result<Answer, Stopped> {
        self.read(value, &mut { Allowance::RESULT })
    }

    /// A value for an observer, unless it is large.
    pub fn glimpse(&self, value: Value) -> Option<Answer> {
        self.read(value, &mut { Allowance::GLIMPSE }).ok()
    }

    fn read(&self, value: Value, allowance: &mut Allowance) -> Result<Answer, Stopped> {
        let mut part = |part| grow(|| self.read(part, allowance)).map(Into::into);
        let answer = match value.view() {
            View::Small(_) | View::Big(_) => Answer::Natural(self.number(value).into_owned()),
            View::Node(id) => match self[id] {
                Node::Unit => Answer::Unit,
                Node::Refl => Answer::Refl,
                Node::Pair(first, second) => Answer::Pair(part(first)?, part(second)?),
                Node::Inject(side, payload) => Answer::Inject(side, part(payload)?),
                Node::Closure { .. } => Answer::Function,
                Node::Cell { .. } | Node::Folded(_) => Answer::Stream,
                _ => unreachable!("environments and continuations are not values"),
            },
        };
        allowance.admit(answer)
    }
}

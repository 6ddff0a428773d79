//! Stuck terms, as eliminations `E` around the subject that they wait on.

use crate::index::{Evidence, Form, Normaliser, Value};
use crate::operator::{Comparison, Side};

/// `if left CMP right then yes else no`, with `[left, right, yes, no]`.
type Conditional = (Comparison, [Value; 4]);

/// `E[if c then p else q]  =  if c then E[p] else E[q]`. The subject of a `rec` is left whole, since
/// it is a natural and so can be read by itself.
pub fn conditional(normaliser: &mut Normaliser, head: Value) -> Option<Conditional> {
    normaliser.form(head)?;
    let mut spine = spine(normaliser, head);
    let &Form::Decide(comparison, left, right) = normaliser.form(spine.pop()?)? else {
        return None;
    };
    let is_rec = |value: &Value| matches!(normaliser.form(*value), Some(Form::Rec { .. }));
    if spine.is_empty() || spine.iter().any(is_rec) {
        return None;
    }
    let sum = normaliser.alternatives(comparison, left, right);
    let payload = normaliser.build(Form::Opaque(Evidence::Refl));
    let [yes, no] = [Side::Left, Side::Right].map(|side| {
        let proof = normaliser.build(Form::Inject { side, payload, sum });
        plug(normaliser, &spine, proof)
    });
    Some((comparison, [left, right, yes, no]))
}

/// A value, its subject if it is an elimination, the subject of that, and so on.
pub fn spine(normaliser: &Normaliser, head: Value) -> Vec<Value> {
    let subject = |value: &Value| normaliser.form(*value)?.clone().subject().copied();
    std::iter::successors(Some(head), subject).collect()
}

/// `E[value]`, where `E` is the start of a spine.
pub(super) fn plug(normaliser: &mut Normaliser, eliminations: &[Value], mut value: Value) -> Value {
    for elimination in eliminations.iter().rev() {
        if let Some(form) = normaliser.form(*elimination).cloned() {
            value = normaliser.with_subject(&form, value);
        }
    }
    value
}

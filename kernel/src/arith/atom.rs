//! Stuck naturals: which of them wait on an `if`, and when equal arguments make two equal.

use rustc_hash::FxHashSet;

use crate::index::{Closure, Evidence, Fault, Form, Normaliser, Value};
use crate::operator::{Comparison, Side};

/// `if left CMP right then yes else no`
pub(super) struct Conditional {
    pub comparison: Comparison,
    /// `[left, right, yes, no]`
    pub parts: [Value; 4],
}

/// `E[if c then p else q]  =  if c then E[p] else E[q]`, for a weak head normal form whose
/// eliminations `E` are stuck on the test.
pub(super) fn conditional(normaliser: &mut Normaliser, head: Value) -> Option<Conditional> {
    let mut eliminations = Vec::new();
    let mut form = normaliser.form(head)?.clone();
    while let Some(&mut subject) = subject_of(&mut form) {
        eliminations.push(form);
        form = normaliser.form(subject)?.clone();
    }
    let Form::Decide(comparison, left, right) = form else {
        return None;
    };
    let sum = normaliser.alternatives(comparison, left, right);
    let payload = normaliser.build(Form::Opaque(Evidence::Refl));
    let [yes, no] = [Side::Left, Side::Right].map(|side| {
        let mut value = normaliser.build(Form::Inject { side, payload, sum });
        for form in eliminations.iter_mut().rev() {
            if let Some(subject) = subject_of(form) {
                *subject = value;
            }
            value = normaliser.build(form.clone());
        }
        value
    });
    Some(Conditional {
        comparison,
        parts: [left, right, yes, no],
    })
}

fn subject_of(form: &mut Form<Value, Closure>) -> Option<&mut Value> {
    match form {
        Form::Apply(subject, _)
        | Form::Project(_, subject)
        | Form::Unfold(subject)
        | Form::Case { subject, .. } => Some(subject),
        _ => None,
    }
}

/// The pairs of naturals in which two atoms differ, if they differ in nothing else.
pub(super) fn differences(
    normaliser: &mut Normaliser,
    one: Value,
    other: Value,
) -> Result<Option<Vec<(Value, Value)>>, Fault> {
    let Some(mut pending) = parts(normaliser, one, other)? else {
        return Ok(None);
    };
    let (mut naturals, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some((one, other)) = pending.pop() {
        if !seen.insert((one, other)) || normaliser.convertible(one, other)? {
            continue;
        }
        if normaliser.is_natural(one) && normaliser.is_natural(other) {
            naturals.push((one, other));
        } else if let Some(parts) = parts(normaliser, one, other)? {
            pending.extend(parts);
        } else {
            return Ok(None);
        }
    }
    Ok(Some(naturals))
}

/// Pairs whose equality makes two values equal, if the values have one constructor.
fn parts(
    normaliser: &mut Normaliser,
    one: Value,
    other: Value,
) -> Result<Option<Vec<(Value, Value)>>, Fault> {
    use Form::{Apply, Case, Decide, Lambda, Pair, Project, Rec, Unfold};
    let (Some(form), Some(other)) = (normaliser.view(one)?, normaliser.view(other)?) else {
        return Ok(None);
    };
    // `borrowed` is `one` with the closures of `other`.
    let (mut parts, closures, borrowed) = match (form, other) {
        (Apply(f, x), Apply(g, y)) | (Pair(f, x), Pair(g, y)) => {
            return Ok(Some(vec![(x, y), (f, g)]));
        }
        (Decide(c, t, u), Decide(d, v, w)) if c == d => return Ok(Some(vec![(t, v), (u, w)])),
        (Project(i, p), Project(j, q)) if i.side() == j.side() => return Ok(Some(vec![(p, q)])),
        (Unfold(p), Unfold(q)) => return Ok(Some(vec![(p, q)])),
        (Lambda(domain, f), Lambda(other, g)) => {
            (vec![(domain, other)], vec![(f, g)], Lambda(domain, g))
        }
        (
            Rec {
                subject,
                base,
                step: f,
            },
            Rec {
                subject: t,
                base: u,
                step,
            },
        ) => (
            vec![(subject, t), (base, u)],
            vec![(f, step)],
            Rec {
                subject,
                base,
                step,
            },
        ),
        (
            Case {
                subject,
                left: f,
                right: g,
            },
            Case {
                subject: p,
                left,
                right,
            },
        ) => (
            vec![(subject, p)],
            vec![(f, left), (g, right)],
            Case {
                subject,
                left,
                right,
            },
        ),
        _ => return Ok(None),
    };
    if closures
        .iter()
        .all(|&(f, g)| normaliser.code(f).address() == normaliser.code(g).address())
    {
        for (f, g) in closures {
            parts.extend(normaliser.captured(f).zip(normaliser.captured(g)));
        }
        return Ok(Some(parts));
    }
    let borrowed = normaliser.build(borrowed);
    match normaliser.convertible(one, borrowed) {
        Err(Fault::IllFormed(_)) => Ok(None),
        verdict => Ok(verdict?.then_some(parts)),
    }
}

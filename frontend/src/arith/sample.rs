//! Small closed terms of a type, by number.

use dlpaw_kernel::index::{Abstraction, Binder, Form, Index, Normaliser, Value, Variable};

use crate::quote::Scope;

/// A type with no term that is this shallow is taken to have none.
const DEPTH: u32 = 24;

/// A term of a closed type, which is larger for a larger `number`. A function is constant, or the
/// identity.
pub(super) fn sample(normaliser: &mut Normaliser, of_type: Value, number: usize) -> Option<Index> {
    within(normaliser, of_type, number, DEPTH)
}

fn within(normaliser: &mut Normaliser, of_type: Value, number: usize, depth: u32) -> Option<Index> {
    let depth = depth.checked_sub(1)?;
    let quote = |normaliser: &Normaliser, value| Scope::default().quote(normaliser, value).ok();
    let form = match normaliser.view(of_type).ok()?? {
        Form::Nat => Form::Numeral(number.into()),
        Form::Ghost(domain) => return within(normaliser, domain, number, depth),
        Form::Product(left, right) => Form::Pair(
            within(normaliser, left, share(number, 0, 2), depth)?,
            within(normaliser, right, share(number, 1, 2), depth)?,
        ),
        Form::Arrow(domain, range) => {
            let variable = Variable(0);
            let (name, body) = match normaliser.convertible(domain, range).ok()? {
                true if number == 2 => ("x", Index::variable(variable)),
                _ => ("_", within(normaliser, range, number, depth)?),
            };
            let binder = Binder {
                variable,
                name: name.into(),
            };
            Form::Lambda(quote(normaliser, domain)?, Abstraction::new([binder], body))
        }
        _ => {
            let data = normaliser.declared(of_type).ok()??;
            let mut constructors = Vec::from_iter(data.declaration.tagged());
            constructors.sort_by_key(|(_, it)| (it.recursive_fields().count(), it.fields.len()));
            // Each constant is taken once, and the other constructors take turns.
            let constants = constructors.partition_point(|(_, it)| it.fields.is_empty());
            let (turn, others) = (
                number.saturating_sub(constants),
                constructors.len() - constants,
            );
            let &(tag, constructor) = match number < constants || others == 0 {
                true => constructors.get(number.checked_rem(constants)?)?,
                false => &constructors[constants + turn % others],
            };
            let mut rest = normaliser.constructor_at(&data, tag, data.head).ok()?;
            let (mut fields, count) = (Vec::new(), constructor.fields.len());
            while let Some(Form::Arrow(field, more)) = normaliser.view(rest).ok()? {
                let number = share(turn / others, fields.len(), count);
                fields.push(within(normaliser, field, number, depth)?);
                rest = more;
            }
            let schema = data
                .schema
                .iter()
                .map(|argument| quote(normaliser, *argument));
            Form::Construct {
                fields: fields.into(),
                schema: schema.collect::<Option<_>>()?,
                item: data.item,
                tag,
            }
        }
    };
    Some(Index::form(form))
}

/// One of `count` numbers, among which the bits of `number` are dealt out.
fn share(number: usize, position: usize, count: usize) -> usize {
    let bits = (position..usize::BITS as usize).step_by(count).enumerate();
    bits.map(|(to, from)| (number >> from & 1) << to).sum()
}

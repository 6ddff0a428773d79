//! An answer as a term, so that a statement can be evaluated at it.

use dlpaw_frontend::answer::Answer;
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{
    Abstraction, Binder, Fault, Form, Index, ItemId, Normaliser, Tag, Value, Variable,
};
use dlpaw_kernel::operator::Comparison;

const NIL: Tag = Tag(0);
const CONS: Tag = Tag(1);

/// A term of this type that has all that the answer shows, and is unknown beyond that.
pub fn term(normaliser: &mut Normaliser, domain: Value, answer: &Answer) -> Result<Value, Fault> {
    grow(|| match (normaliser.view(domain)?, answer) {
        (_, Answer::Natural(number)) => Ok(normaliser.numeral(number.clone())),
        (Some(Form::Arrow(_, range)), Answer::Samples(samples)) => {
            let (table, mut pieces) = (Table::new(), Vec::new());
            for sample in samples.iter() {
                let value = term(normaliser, range, sample)?;
                pieces.push(normaliser.evaluate(&table.constant, &|_| Some(value))?);
            }
            pieces.push(normaliser.fresh(domain)?);
            table.join(normaliser, 0, &pieces)
        }
        (Some(Form::Product(left, right)), Answer::Pair(first, second)) => {
            let (first, second) = (
                term(normaliser, left, first)?,
                term(normaliser, right, second)?,
            );
            Ok(normaliser.build(Form::Pair(first, second)))
        }
        (Some(Form::Item { item, schema, .. }), Answer::List(entries)) => {
            let mut list = construct(normaliser, (item, &schema), NIL, Vec::new());
            for entry in entries.iter().rev() {
                let fields = vec![term(normaliser, schema[0], entry)?, list];
                list = construct(normaliser, (item, &schema), CONS, fields);
            }
            Ok(list)
        }
        (Some(Form::Item { item, schema, .. }), Answer::Construct(construction)) => {
            let (data, tag) = (
                normaliser.data(item, &schema)?,
                Tag(construction.tag as u32),
            );
            let (mut rest, mut fields) =
                (normaliser.constructor_at(&data, tag, domain)?, Vec::new());
            for field in &construction.fields {
                let domain = normaliser.domain(rest)?;
                let field = term(normaliser, domain, field)?;
                rest = normaliser.range(rest, field)?;
                fields.push(field);
            }
            Ok(construct(normaliser, (item, &schema), tag, fields))
        }
        _ => normaliser.fresh(domain),
    })
}

fn construct(
    normaliser: &mut Normaliser,
    (item, schema): (ItemId, &[Value]),
    tag: Tag,
    fields: Vec<Value>,
) -> Value {
    normaliser.build(Form::Construct {
        fields: fields.into(),
        schema: schema.into(),
        item,
        tag,
    })
}

/// The code of a function on naturals that finds its value by halving.
struct Table {
    /// `fun n => low`
    constant: Index,
    /// `fun n => if n < middle then low n else high n`
    fork: Index,
}

impl Table {
    fn new() -> Table {
        let [low, middle, high, argument] = [0, 1, 2, 3].map(|it| Index::variable(Variable(it)));
        let bind = |number, body| {
            let (variable, name) = (Variable(number), "n".into());
            Abstraction::new([Binder { variable, name }], body)
        };
        let function = |body| Index::form(Form::Lambda(Index::form(Form::Nat), bind(3, body)));
        let branch = |half| bind(4, Index::form(Form::Apply(half, argument.clone())));
        Table {
            constant: function(low.clone()),
            fork: function(Index::form(Form::Case {
                left: branch(low),
                right: branch(high),
                subject: Index::form(Form::Decide(Comparison::Below, argument.clone(), middle)),
            })),
        }
    }

    /// The function that is `pieces[i]` at `start + i`, and the last piece from there on.
    fn join(
        &self,
        normaliser: &mut Normaliser,
        start: usize,
        pieces: &[Value],
    ) -> Result<Value, Fault> {
        if let [only] = pieces {
            return Ok(*only);
        }
        let (low, high) = pieces.split_at(pieces.len() / 2);
        let middle = start + low.len();
        let parts = [
            self.join(normaliser, start, low)?,
            normaliser.numeral(middle),
            self.join(normaliser, middle, high)?,
        ];
        normaliser.evaluate(&self.fork, &|variable| Some(parts[variable.0 as usize]))
    }
}

//! Answers as text, in the syntax of the language wherever it has one.

use std::fmt;

use dlpaw_kernel::deep::grow;

use super::Answer;

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        grow(|| match self {
            Answer::Natural(number) => write!(out, "{number}"),
            Answer::Function => out.write_str("<fun>"),
            Answer::Samples(samples) => {
                out.write_str("[")?;
                samples
                    .iter()
                    .try_for_each(|sample| write!(out, "{sample}, "))?;
                out.write_str("...]")
            }
            Answer::Stream => out.write_str("<stream>"),
            Answer::Derivation => out.write_str("<derivation>"),
            Answer::Unit => out.write_str("()"),
            Answer::Refl => out.write_str("refl"),
            Answer::Pair(first, second) => {
                write!(out, "({}", **first)?;
                let mut rest = &**second;
                while let Answer::Pair(next, more) = rest {
                    write!(out, ", {}", **next)?;
                    rest = more;
                }
                write!(out, ", {rest})")
            }
            Answer::Inject(side, payload) => {
                out.write_str(side.pick("inl", "inr"))?;
                argument(payload, out)
            }
            Answer::List(items) => {
                out.write_str("[")?;
                for (position, item) in items.iter().enumerate() {
                    write!(out, "{}{item}", if position == 0 { "" } else { ", " })?;
                }
                out.write_str("]")
            }
            Answer::Construct(construction) => {
                out.write_str(&construction.name)?;
                let mut fields = construction.fields.iter();
                fields.try_for_each(|field| argument(field, out))
            }
        })
    }
}

fn argument(answer: &Answer, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    match answer {
        Answer::Inject(..) => write!(out, " ({answer})"),
        Answer::Construct(inner) if !inner.fields.is_empty() => write!(out, " ({answer})"),
        atom => write!(out, " {atom}"),
    }
}

//! The arguments of a built program: values, written as in source and read by their shapes.

use dashu_int::UBig;
use dlpaw_frontend::answer::{Answer, Construction, DataShape, Field, Shape};
use dlpaw_frontend::source::normalise;
use dlpaw_kernel::deep::grow;

/// Why the words do not spell the arguments.
#[derive(Debug, PartialEq, Eq)]
pub enum Misfit {
    /// The words end where the argument at this position should begin.
    Missing(usize),
    /// This follows the last argument.
    Extra(String),
    Unexpected {
        position: usize,
        expected: String,
        /// Empty at the end of the words.
        found: String,
    },
}

/// With a word for each parameter, each is a whole term. Otherwise the words are joined, as they
/// are by `dlpaw run`, and a constructor with fields needs its brackets.
pub fn read(words: &[String], shapes: &[Shape]) -> Result<Vec<Answer>, Misfit> {
    let words: Vec<_> = words.iter().map(|word| normalise(word)).collect();
    let joined = words.join(" ");
    let mut reader = Reader {
        rest: &joined,
        position: 0,
    };
    let mut arguments = Vec::new();
    let is_one_each = words.len() == shapes.len();
    for (position, shape) in shapes.iter().enumerate() {
        reader.position = position;
        if is_one_each {
            reader.rest = &words[position];
        }
        if reader.peek().is_empty() {
            return Err(Misfit::Missing(position));
        }
        if is_one_each {
            arguments.push(reader.term(shape)?);
            reader.expect("", "nothing more")?;
        } else {
            arguments.push(reader.atom(shape)?);
        }
    }
    match reader.peek() {
        "" => Ok(arguments),
        extra => Err(Misfit::Extra(extra.to_owned())),
    }
}

struct Reader<'a> {
    rest: &'a str,
    /// Of the argument at hand.
    position: usize,
}

impl<'a> Reader<'a> {
    /// `term ::= part :: … :: part`, where the last part is a list.
    fn term(&mut self, shape: &Shape) -> Result<Answer, Misfit> {
        let Some(item) = item_shape(shape) else {
            return self.part(shape);
        };
        let mut items = Vec::new();
        while self.has_ahead("::") {
            items.push(self.part(item)?);
            self.expect("::", "`::`")?;
        }
        Ok(prepend(items, &self.part(shape)?))
    }

    /// `part ::= NAME atom … | atom`
    fn part(&mut self, shape: &Shape) -> Result<Answer, Misfit> {
        match shape {
            Shape::Data(data) if !matches!(self.peek(), "(" | "[") => {
                self.construction(shape, data, true)
            }
            _ => self.atom(shape),
        }
    }

    /// `atom ::= NUMERAL | NAME | [term, …] | (term, …)`
    fn atom(&mut self, shape: &Shape) -> Result<Answer, Misfit> {
        grow(|| {
            if self.accept("(") {
                let value = self.tuple(shape)?;
                return self.expect(")", "`)`").map(|()| value);
            }
            if let Some(item) = item_shape(shape).filter(|_| self.accept("[")) {
                let mut items = Vec::new();
                while !self.accept("]") {
                    if !items.is_empty() {
                        self.expect(",", "`,` or `]`")?;
                    }
                    items.push(self.term(item)?);
                }
                return Ok(Answer::List(items.into()));
            }
            match shape {
                Shape::Natural => self.numeral(),
                Shape::Data(data) => self.construction(shape, data, false),
                Shape::Pair { .. } => Err(self.unexpected("a pair, in brackets")),
                _ => Err(self.unexpected("a function, which no argument can hold")),
            }
        })
    }

    /// What is between brackets. Pairs flatten to the right.
    fn tuple(&mut self, shape: &Shape) -> Result<Answer, Misfit> {
        match shape {
            Shape::Pair { first, second, .. } if self.peek() != "(" || self.has_ahead(",") => {
                let first = self.term(first)?;
                self.expect(",", "`,`")?;
                let second = grow(|| self.tuple(second))?;
                Ok(Answer::Pair(first.into(), second.into()))
            }
            _ => self.term(shape),
        }
    }

    fn construction(
        &mut self,
        shape: &Shape,
        data: &DataShape,
        may_have_fields: bool,
    ) -> Result<Answer, Misfit> {
        let mut variants = data.variants.iter().enumerate();
        let word = self.peek();
        let Some((tag, variant)) = variants.find(|(_, variant)| &*variant.name == word) else {
            let names = data.variants.iter().map(|each| format!("`{}`", each.name));
            return Err(match names.collect::<Vec<_>>().join(" or ") {
                _ if data.is_list => self.unexpected("a list"),
                names if names.is_empty() => self.unexpected("a value of a type that has none"),
                names => self.unexpected(&names),
            });
        };
        if !may_have_fields && !variant.fields.is_empty() {
            return Err(self.unexpected("brackets round a constructor with its fields"));
        }
        self.accept(word);
        let fields = variant.fields.iter().map(|field| match field {
            Field::Recursive => self.atom(shape),
            Field::Other(shape) => self.atom(shape),
        });
        let mut fields: Vec<_> = fields.collect::<Result<_, _>>()?;
        if data.is_list {
            let tail = fields.pop().unwrap_or(Answer::List(Vec::new().into()));
            return Ok(prepend(fields, &tail));
        }
        let name = variant.name.clone();
        Ok(Answer::Construct(Construction { tag, name, fields }.into()))
    }

    fn numeral(&mut self) -> Result<Answer, Misfit> {
        let word = self.peek();
        let is_numeral = word.starts_with(|first: char| first.is_ascii_digit());
        let number = UBig::from_str_radix(word, 10).ok().filter(|_| is_numeral);
        let number = number.ok_or_else(|| self.unexpected("a natural number"))?;
        self.accept(word);
        Ok(Answer::Natural(number))
    }

    /// The next token: a bracket, a comma, `::`, or all up to one of those or a space.
    fn peek(&self) -> &'a str {
        let rest = self.rest.trim_start();
        let ends = |next: char| next.is_whitespace() || "()[],:".contains(next);
        match rest.find(ends) {
            Some(0) if rest.starts_with("::") => &rest[..2],
            Some(end) => &rest[..end.max(1)],
            None => rest,
        }
    }

    fn accept(&mut self, token: &str) -> bool {
        let is_next = self.peek() == token;
        if is_next {
            self.rest = &self.rest.trim_start()[token.len()..];
        }
        is_next
    }

    /// Whether this token, outside any brackets, is what ends the part at hand.
    fn has_ahead(&self, wanted: &str) -> bool {
        let (mut ahead, mut depth) = (Reader { ..*self }, 0_usize);
        loop {
            let token = ahead.peek();
            match token {
                "" => return false,
                "," | "::" | ")" | "]" if depth == 0 && (token != "::" || wanted == "::") => {
                    return token == wanted;
                }
                "(" | "[" => depth += 1,
                ")" | "]" => depth -= 1,
                _ => {}
            }
            ahead.accept(token);
        }
    }

    fn expect(&mut self, token: &str, description: &str) -> Result<(), Misfit> {
        match self.accept(token) {
            true => Ok(()),
            false => Err(self.unexpected(description)),
        }
    }

    fn unexpected(&self, expected: &str) -> Misfit {
        Misfit::Unexpected {
            position: self.position,
            expected: expected.to_owned(),
            found: self.peek().to_owned(),
        }
    }
}

/// The shape of its items, if it is that of a list.
fn item_shape(shape: &Shape) -> Option<&Shape> {
    let Shape::Data(data) = shape else {
        return None;
    };
    match data.variants.last()?.fields.first()? {
        Field::Other(item) if data.is_list => Some(item),
        _ => None,
    }
}

fn prepend(mut items: Vec<Answer>, list: &Answer) -> Answer {
    match list {
        Answer::List(rest) if !items.is_empty() => {
            items.extend(rest.iter().cloned());
            Answer::List(items.into())
        }
        _ => list.clone(),
    }
}

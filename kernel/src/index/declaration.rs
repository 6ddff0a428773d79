//! Data types and inductive predicates: their declarations, the positivity that makes them sound,
//! and what a branch of their elimination may assume.

use super::{
    Binder, Category, Environment, Fault, Form, Index, ItemId, Normaliser, Result, Signature, Value,
};
use crate::Name;

/// The constructors of a data type, or the rules of an inductive predicate.
#[derive(Debug)]
pub struct Declaration {
    /// Stands in the constructors for what is declared, at its own schema.
    pub itself: Binder,
    pub constructors: Vec<Constructor>,
    /// Whether it is the `List` of `std.list`, which prints in brackets. Checking ignores it.
    pub is_list: bool,
}

#[derive(Debug)]
pub struct Constructor {
    pub name: Name,
    /// `T₁ -> … -> itself`, or `forall …, itself t …`, with one domain for each field.
    pub classifier: Index,
    pub fields: Vec<Field>,
}

/// The position of a constructor in its declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tag(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Plain,
    /// What is declared, under this many quantifiers.
    Recursive(u32),
}

/// A data type, or an inductive predicate at its arguments.
#[derive(Clone)]
pub struct Declared<'a> {
    pub item: ItemId,
    signature: &'a Signature,
    pub declaration: &'a Declaration,
    pub schema: Box<[Value]>,
    /// The item at its schema.
    pub head: Value,
    pub arguments: Vec<Value>,
}

/// A value with what classifies it.
#[derive(Clone, Copy)]
pub struct Classified {
    pub value: Value,
    pub classifier: Value,
}

/// One branch of an elimination, over new unknowns.
pub struct Alternative {
    pub fields: Vec<Classified>,
    /// The motive at each recursive field.
    pub hypotheses: Vec<Classified>,
    /// What holds if the subject is this constructor of these very fields.
    pub equations: Vec<Value>,
    /// The motive at the constructor.
    pub goal: Value,
}

impl Value {
    pub fn of(self, classifier: Value) -> Classified {
        let value = self;
        Classified { value, classifier }
    }
}

impl Tag {
    pub fn position(self) -> usize {
        self.0 as usize
    }
}

impl Declaration {
    pub fn tagged(&self) -> impl Iterator<Item = (Tag, &Constructor)> {
        (0..).map(Tag).zip(&self.constructors)
    }
}

impl Constructor {
    /// The position of each recursive field, and the number of its quantifiers.
    pub fn recursive_fields(&self) -> impl Iterator<Item = (usize, u32)> {
        let fields = self.fields.iter().enumerate();
        fields.filter_map(|(position, field)| match field {
            Field::Plain => None,
            Field::Recursive(arity) => Some((position, *arity)),
        })
    }
}

impl<'a> Declared<'a> {
    pub fn is_data(&self) -> bool {
        self.signature.declares_data()
    }

    pub fn constructor(&self, tag: Tag) -> Result<&'a Constructor> {
        let constructor = self.declaration.constructors.get(tag.position());
        constructor.ok_or(Fault::IllFormed("a constructor is not declared"))
    }
}

impl<'a> Normaliser<'a> {
    /// A type or a formula as an instance of a declaration, if it is one.
    pub fn declared(&mut self, classifier: Value) -> Result<Option<Declared<'a>>> {
        let head = self.whnf(classifier)?;
        let (head, arguments) = self.unapply(head);
        let Some(Form::Item { item, schema, .. }) = self.form(head) else {
            return Ok(None);
        };
        let signature = self.signature(*item)?;
        Ok(signature.declaration.as_ref().map(|declaration| Declared {
            item: *item,
            signature,
            declaration,
            schema: schema.clone(),
            head,
            arguments,
        }))
    }

    /// The data type that a [`Form::Construct`] or a [`Form::Eliminate`] names, checked.
    pub fn data(&mut self, item: ItemId, schema: &[Value]) -> Result<Declared<'a>> {
        let data = self.build(Form::Item {
            item,
            schema: schema.into(),
            arguments: Box::default(),
        });
        self.category(data)?;
        let declared = self.declared(data)?;
        let declared = declared.filter(|declared| declared.item == item && declared.is_data());
        declared.ok_or(Fault::IllFormed("a data type is expected"))
    }

    /// A constructor's classifier, with `itself` in the place of what is declared.
    pub fn constructor_at(
        &mut self,
        declared: &Declared,
        tag: Tag,
        itself: Value,
    ) -> Result<Value> {
        let variable = declared.declaration.itself.variable;
        let mut scope = self.bind(Environment::default(), variable, itself);
        for (parameter, argument) in declared.signature.schema.iter().zip(&declared.schema) {
            scope = self.bind(scope, parameter.binder.variable, *argument);
        }
        self.evaluate_in(&declared.constructor(tag)?.classifier, scope)
    }

    /// The `T`s and the `U` of `T₁ -> … -> U`.
    pub fn arrows(&mut self, mut rest: Value) -> Result<(Vec<Value>, Value)> {
        let mut domains = Vec::new();
        while let Some(Form::Arrow(domain, range)) = self.view(rest)? {
            domains.push(domain);
            rest = range;
        }
        Ok((domains, rest))
    }

    /// For `C : Πfields. D t` and a motive `M`, a branch has the fields and proves `M (C fields)`,
    /// or `M t` if `D` is a predicate. Its hypothesis for a field `x : D` is `M x`, and that for a
    /// premise `Πy. D u` is `Πy. M u`.
    pub fn alternative(
        &mut self,
        declared: &Declared,
        tag: Tag,
        subject: Value,
        motive: Value,
    ) -> Result<Alternative> {
        let is_data = declared.is_data();
        let mut rest = self.constructor_at(declared, tag, declared.head)?;
        let mut assumed = match is_data {
            true => rest,
            false => self.constructor_at(declared, tag, motive)?,
        };
        let (mut fields, mut hypotheses) = (Vec::new(), Vec::new());
        for field in &declared.constructor(tag)?.fields {
            let unknown = self.arbitrary(rest)?;
            if *field != Field::Plain {
                let classifier = match is_data {
                    true => self.build(Form::Apply(motive, unknown.value)),
                    false => self.domain(assumed)?,
                };
                hypotheses.push(self.unknown(classifier)?);
            }
            rest = self.range(rest, unknown.value)?;
            assumed = self.range(assumed, unknown.value)?;
            fields.push(unknown);
        }
        let mut equations = Vec::new();
        let goal = if is_data {
            let right = self.build(Form::Construct {
                fields: fields.iter().map(|field| field.value).collect(),
                schema: declared.schema.clone(),
                item: declared.item,
                tag,
            });
            equations.push(self.build(Form::Equal(declared.head, subject, right)));
            self.build(Form::Apply(motive, right))
        } else {
            let (signature, conclusion) = (declared.signature, self.whnf(rest)?);
            let kind = self.specialise(signature, &signature.classifier, &declared.schema)?;
            let sides = declared.arguments.iter().zip(self.unapply(conclusion).1);
            for ((&left, right), domain) in sides.zip(self.arrows(kind)?.0) {
                equations.push(self.build(Form::Equal(domain, left, right)));
            }
            assumed
        };
        Ok(Alternative {
            fields,
            hypotheses,
            equations,
            goal,
        })
    }

    /// The fields of a constructor of `itself`. Otherwise the position of the first field that is
    /// not positive, or that of the conclusion.
    pub fn positive_fields(
        &mut self,
        itself: Value,
        mut rest: Value,
    ) -> Result<Result<Vec<Field>, usize>> {
        let mut fields = Vec::new();
        while let Some(Form::Arrow(domain, _) | Form::Forall(domain, _)) = self.view(rest)? {
            match self.positive_field(itself, domain)? {
                Some(field) => fields.push(field),
                None => return Ok(Err(fields.len())),
            }
            let unknown = self.fresh(domain)?;
            rest = self.range(rest, unknown)?;
        }
        Ok(match self.positive_field(itself, rest)? {
            Some(Field::Recursive(0)) => Ok(fields),
            _ => Err(fields.len()),
        })
    }

    /// `itself` may stand only as `itself t` or `Πy. itself t`, and not in `t` or the types of `y`.
    fn positive_field(&mut self, itself: Value, mut rest: Value) -> Result<Option<Field>> {
        let (mut outside, mut arity) = (Vec::new(), 0);
        while let Some(Form::Forall(domain, body)) = self.view(rest)? {
            outside.push(self.whnf(domain)?);
            let unknown = self.fresh(domain)?;
            (rest, arity) = (self.instantiate(body, &[unknown])?, arity + 1);
        }
        let conclusion = self.whnf(rest)?;
        let (head, arguments) = self.unapply(conclusion);
        outside.extend(arguments);
        outside.extend((head != itself).then_some(head));
        for part in outside {
            if self.occurs(itself, part)? {
                return Ok(None);
            }
        }
        Ok(Some(match head == itself {
            true => Field::Recursive(arity),
            false => Field::Plain,
        }))
    }

    /// What a function of this type, formula or kind takes.
    pub fn domain(&mut self, function: Value) -> Result<Value> {
        match self.view(function)? {
            Some(Form::Arrow(domain, _) | Form::Forall(domain, _)) => Ok(domain),
            _ => Err(Fault::IllFormed("a function is expected")),
        }
    }

    /// What it gives for `argument`.
    pub fn range(&mut self, function: Value, argument: Value) -> Result<Value> {
        match self.view(function)? {
            Some(Form::Arrow(_, range)) => Ok(range),
            Some(Form::Forall(_, body)) => self.instantiate(body, &[argument]),
            _ => Err(Fault::IllFormed("a function is expected")),
        }
    }

    /// A new unknown for it to take.
    pub fn arbitrary(&mut self, function: Value) -> Result<Classified> {
        let classifier = self.domain(function)?;
        self.unknown(classifier)
    }

    pub fn unknown(&mut self, classifier: Value) -> Result<Classified> {
        Ok(self.fresh(classifier)?.of(classifier))
    }

    /// The head and the arguments of an application, as it stands.
    pub fn unapply(&self, mut value: Value) -> (Value, Vec<Value>) {
        let mut arguments = Vec::new();
        while let Some(&Form::Apply(function, argument)) = self.form(value) {
            arguments.push(argument);
            value = function;
        }
        arguments.reverse();
        (value, arguments)
    }

    /// Whether a value is a type or a formula, as opposed to a kind or an inhabitant.
    pub fn is_classifier(&mut self, value: Value) -> Result<bool> {
        let category = self.category(value)?;
        Ok(matches!(category, Category::Type | Category::Formula))
    }
}

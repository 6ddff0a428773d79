//! What an expression takes from a command line, and what it then gives.

use dlpaw_frontend::answer::{Answer, Shape};
use dlpaw_frontend::print::Printer;
use dlpaw_frontend::quote::Scope;
use dlpaw_frontend::shape::shape;
use dlpaw_kernel::Name;
use dlpaw_kernel::index::{
    Abstraction, Binder, Fault, Form, Index, IndexKind, ItemId, Memory, Normaliser, Signature,
    Value, Variable,
};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::shapes::Shapes;

/// As many as the statement of any other run shows.
const SHOWN_NODES: usize = 400;
/// Sets off the places of the arguments in a statement. No name holds it.
const GAP: &str = "\0";

#[derive(Serialize, Deserialize)]
pub struct Interface {
    pub parameters: Vec<Parameter>,
    pub(super) shapes: Shapes,
    /// The statement after the parameters, with [`gap`]s for their arguments.
    template: String,
}

#[derive(Serialize, Deserialize)]
pub struct Parameter {
    pub name: String,
    /// Its type, as source text.
    pub domain: String,
}

impl Interface {
    /// The parameters are all the naturals, data and pairs of them that the item's statement begins with.
    pub fn of(signatures: &[Signature], item: ItemId) -> Result<Interface, Fault> {
        let mut normaliser = Normaliser::new(signatures, Memory::default());
        let signature = normaliser.signature(item)?;
        let mut rest = normaliser.evaluate(&signature.classifier, &|_| None)?;
        let mut lambdas = lambda_names(signatures, signature).into_iter();
        let (mut scope, mut parameters, mut shapes) = (Scope::default(), Vec::new(), Vec::new());
        loop {
            let (domain, name) = match (normaliser.view(rest)?, lambdas.next()) {
                (Some(Form::Arrow(domain, _)), name) => (domain, name),
                (Some(Form::Forall(domain, body)), _) => {
                    let binder = &normaliser.code(body).binders[0];
                    (domain, Some(binder.name.clone()))
                }
                _ => break,
            };
            let outline = shape(&mut normaliser, domain)?;
            if !can_be_written(&outline) {
                break;
            }
            let position = parameters.len();
            let unknown = normaliser.fresh(domain)?;
            scope.bind(Variable(position as u32), unknown);
            rest = normaliser.range(rest, unknown)?;
            let name = name.filter(|name| name.chars().any(char::is_alphanumeric));
            parameters.push(Parameter {
                name: name.map_or_else(|| format!("x{}", position + 1), |name| name.to_string()),
                domain: printer(signatures).index(&quote(&mut scope, &normaliser, domain)?),
            });
            shapes.push(outline);
        }
        shapes.push(shape(&mut normaliser, rest)?);
        let statement = quote(&mut scope, &normaliser, rest)?;
        Ok(Interface {
            template: template(signatures, statement, parameters.len() as u32),
            shapes: Shapes(shapes),
            parameters,
        })
    }

    pub fn statement_at(&self, arguments: &[Answer]) -> String {
        let mut text = self.template.clone();
        for (position, argument) in (0..).zip(arguments) {
            let (gap, plain) = (format!("{} {GAP}", gap(position)), argument.to_string());
            if !matches!(argument, Answer::Construct(top) if !top.fields.is_empty()) {
                text = text.replace(&format!("({gap})"), &plain);
            }
            text = text.replace(&gap, &plain);
        }
        text
    }
}

fn gap(position: u32) -> String {
    format!("{GAP}{position}")
}

/// Prints a statement over the first `count` variables. Each is shown as an application, so that it
/// has brackets just where a constructor with fields would.
fn template(signatures: &[Signature], statement: Index, count: u32) -> String {
    let binder = |number, name: &str| Binder {
        variable: Variable(number),
        name: name.into(),
    };
    let mut printer = printer(signatures);
    printer.bind_as_written(&binder(2 * count, GAP));
    let gaps = (0..count).map(|position| {
        printer.bind_as_written(&binder(count + position, &gap(position)));
        let [head, end] = [count + position, 2 * count].map(Variable);
        Index::form(Form::Apply(Index::variable(head), Index::variable(end)))
    });
    let gaps: Vec<_> = gaps.collect();
    let binders: Vec<_> = (0..count).map(|position| binder(position, "_")).collect();
    printer.index(&Abstraction::new(binders, statement).at(gaps))
}

fn printer(signatures: &[Signature]) -> Printer<'_> {
    Printer::new(signatures).eliding_after(SHOWN_NODES)
}

fn quote(scope: &mut Scope, normaliser: &Normaliser, value: Value) -> Result<Index, Fault> {
    let unnamed = |_| Fault::IllFormed("an unknown has no name");
    scope.quote(normaliser, value).map_err(unnamed)
}

fn can_be_written(shape: &Shape) -> bool {
    let (mut pending, mut seen) = (vec![shape], FxHashSet::default());
    while let Some(shape) = pending.pop() {
        match shape {
            Shape::Natural | Shape::Data(_) => {}
            Shape::Pair { first, second, .. } => {
                let parts = [first, second].into_iter();
                let new = parts.filter(|part| seen.insert(part.address()));
                pending.extend(new.map(|part| &**part));
            }
            _ => return false,
        }
    }
    true
}

/// An arrow names no parameter, but the definition of the function may.
fn lambda_names<'a>(signatures: &'a [Signature], signature: &'a Signature) -> Vec<Name> {
    let (mut names, mut body) = (Vec::new(), signature.definition.as_ref());
    while let Some(IndexKind::Form(form)) = body.map(Index::kind) {
        body = match form {
            Form::Item { item, .. } => signatures[item.position()].definition.as_ref(),
            Form::Lambda(_, function) => {
                names.push(function.code.binders[0].name.clone());
                Some(&function.code.body)
            }
            _ => None,
        };
    }
    names
}

//! The items in scope, and how each is shown.

use dlpaw_kernel::Name;
use dlpaw_kernel::index::{ItemId, Parameter};

use crate::core::{ItemKind, Program};
use crate::elaborate::{Namespace, Resolution};
use crate::print::Printer;

/// A name that may be written here.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Candidate {
    pub name: Name,
    pub category: Category,
    /// The name with its type or statement.
    pub heading: String,
}

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Category {
    Definition,
    Formula,
    Theorem,
    /// A data type or an inductive predicate.
    Declaration,
    Constructor,
    Variable,
}

/// The items whose names start with `prefix`, in the order of their names.
pub fn items_in_scope(program: &Program, namespace: &Namespace, prefix: &str) -> Vec<Candidate> {
    let mut printer = Printer::new(program.signatures());
    let mut candidates = Vec::new();
    for (name, resolution) in namespace.iter() {
        if let Resolution::Item(item) = *resolution
            && name.starts_with(prefix)
        {
            candidates.push(Candidate {
                name: name.clone(),
                category: match program.item(item).kind {
                    ItemKind::Def => Category::Definition,
                    ItemKind::Prop => Category::Formula,
                    ItemKind::Theorem => Category::Theorem,
                    ItemKind::Declaration => Category::Declaration,
                    ItemKind::Constructor(..) => Category::Constructor,
                },
                heading: print_heading(&mut printer, program, item),
            });
        }
    }
    candidates.sort_by(|one, other| one.name.cmp(&other.name));
    candidates
}

/// `name [schema] (parameters) : classifier`.
pub fn heading(program: &Program, item: ItemId) -> String {
    print_heading(&mut Printer::new(program.signatures()), program, item)
}

fn print_heading(printer: &mut Printer, program: &Program, item: ItemId) -> String {
    let signature = program.signature(item);
    let mut declare = |parameter: &Parameter| {
        let classifier = printer.index(&parameter.classifier);
        let name = printer.bind_as_written(&parameter.binder);
        format!("{name} : {classifier}")
    };
    let mut words = vec![signature.name.to_string()];
    let schema: Vec<_> = signature.schema.iter().map(&mut declare).collect();
    words.extend((!schema.is_empty()).then(|| format!("[{}]", schema.join(", "))));
    let parameters = signature.parameters.iter();
    words.extend(parameters.map(|parameter| format!("({})", declare(parameter))));
    let classifier = printer.index(&signature.classifier);
    for parameter in signature.schema.iter().chain(&signature.parameters) {
        printer.unbind(&parameter.binder);
    }
    format!("{} : {classifier}", words.join(" "))
}

/// The comment that ends on the line above `offset`, without its marks.
pub(super) fn comment_above(text: &str, offset: usize) -> Option<String> {
    let above = &text[..text.get(..offset)?.rfind('\n')?];
    let mut lines: Vec<_> = match above.trim_end_matches(' ').strip_suffix("-/") {
        Some(block) => block[block.rfind("/-")? + 2..].rsplit('\n').collect(),
        None => (above
            .rsplit('\n')
            .map_while(|line| line.trim_start().strip_prefix("--")))
        .collect(),
    };
    lines.reverse();
    let lines: Vec<_> = lines.into_iter().map(str::trim).collect();
    Some(lines.join("\n").trim().to_owned()).filter(|comment| !comment.is_empty())
}

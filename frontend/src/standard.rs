//! The standard library, whose text is built in.

use crate::diagnostic::{Code, Diagnostic};
use crate::span::Span;

/// Each module's name after `std.`, and its text.
pub const STANDARD_LIBRARY: &[(&str, &str)] = &[
    ("logic", include_str!("../std/logic.paw")),
    ("nat", include_str!("../std/nat.paw")),
    ("minimum", include_str!("../std/minimum.paw")),
    ("choice", include_str!("../std/choice.paw")),
    ("bar", include_str!("../std/bar.paw")),
    ("bool", include_str!("../std/bool.paw")),
    ("option", include_str!("../std/option.paw")),
    ("list", include_str!("../std/list.paw")),
    ("wellfounded", include_str!("../std/wellfounded.paw")),
    ("sequence", include_str!("../std/sequence.paw")),
    ("wqo", include_str!("../std/wqo.paw")),
];

pub fn find(name: &str, at: Span) -> Result<(&'static str, &'static str), Box<Diagnostic>> {
    let modules = || STANDARD_LIBRARY.iter().copied();
    modules().find(|module| module.0 == name).ok_or_else(|| {
        let names: Vec<_> = modules().map(|(name, _)| format!("`std.{name}`")).collect();
        let diagnostic = Diagnostic::new(Code::Import, at, format!("there is no `std.{name}`"));
        Box::new(diagnostic.help(format!("the library has {}", names.join(", "))))
    })
}

/// The module that defines an item, for a message. Each item of the library starts a line.
pub fn module_defining(item: &str) -> Option<&'static str> {
    let defines = |line: &str| {
        let mut words = line.split_whitespace().filter(|word| *word != "rec");
        match words.next() {
            Some("data") => line.split(['=', '|']).any(|part| {
                part.trim_start_matches("data").split_whitespace().next() == Some(item)
            }),
            Some("def" | "prop" | "theorem" | "inductive") => words.next() == Some(item),
            _ => false,
        }
    };
    let module = STANDARD_LIBRARY
        .iter()
        .find(|(_, text)| text.lines().any(defines));
    module.map(|(name, _)| *name)
}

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
        let mut words = line.split(' ');
        matches!(words.next(), Some("def" | "prop" | "theorem")) && words.next() == Some(item)
    };
    let module = STANDARD_LIBRARY
        .iter()
        .find(|(_, text)| text.lines().any(defines));
    module.map(|(name, _)| *name)
}

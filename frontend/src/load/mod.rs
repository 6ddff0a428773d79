//! Files to a core [`Program`]: imports, scopes, and the errors of every item in one run.

mod ahead;
mod files;
mod headroom;
mod scope;

use std::iter::repeat;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use dlpaw_kernel::deep::grow;
use rustc_hash::FxHashMap;

use self::files::Files;
pub use self::files::{Buffers, Origin};
pub use self::headroom::Headroom;
pub use self::scope::Scope;
use crate::core::Program;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::{self, Entry, Resolution};
use crate::parse::{self, Declaration, Import, Module};
use crate::source::{self, Sources};
use crate::span::{FileId, Span};
use crate::standard;

/// Loading gives up after this many errors.
pub const MAX_ERRORS: usize = 1000;

/// The longest chain of imports. Each file lists all that it sees, so a chain costs its square.
pub const MAX_IMPORT_DEPTH: usize = 500;

/// A source text that is not decoded yet.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    /// What messages call it.
    pub name: &'a str,
    pub bytes: &'a [u8],
    /// Where it is on disk. Without that, its imports are relative to the current folder.
    pub path: Option<&'a Path>,
}

/// Everything that has been loaded. After a failed [`Loader::load`] the program holds items that
/// did not check, and only `sources` is of any use.
#[derive(Clone, Default)]
pub struct Loader {
    pub sources: Sources,
    pub program: Program,
    /// The time that went into lexing and parsing, or into waiting for them.
    pub parse_time: Duration,
    pub(crate) files: Files,
    origins: FxHashMap<FileId, Origin>,
    /// What each file that has been imported makes visible.
    modules: FxHashMap<Origin, Scope>,
    /// The files being loaded, outermost first.
    loading: Vec<(Origin, FileId)>,
    diagnostics: Vec<Diagnostic>,
    headroom: Headroom,
    has_given_up: bool,
}

/// Is shown the program each time that it has grown, for as long as there is no error.
pub type Observer<'a> = &'a mut dyn FnMut(&Program);

impl Loader {
    /// Checks `text` and what it imports, adding their items to `scope`.
    pub fn load(&mut self, text: Text, scope: &mut Scope) -> Result<(), Vec<Diagnostic>> {
        self.load_observed(text, scope, &mut |_| {})
    }

    pub fn load_observed(
        &mut self,
        text: Text,
        scope: &mut Scope,
        observer: Observer,
    ) -> Result<(), Vec<Diagnostic>> {
        let origin = text.path.map_or(Origin::Memory, Origin::of);
        self.file(text, origin, scope, observer);
        self.has_given_up = false;
        match std::mem::take(&mut self.diagnostics) {
            diagnostics if diagnostics.is_empty() => Ok(()),
            diagnostics => Err(diagnostics),
        }
    }

    /// Checks the expression in `file`, and pushes it as an item with no parameters.
    pub fn entry(&mut self, file: FileId, scope: &Scope) -> Result<Entry, Vec<Diagnostic>> {
        let text = self.sources.text(file);
        let expression = parse::expression(file, text).map_err(|fault| vec![*fault])?;
        elaborate::entry(&mut self.program, scope.namespace(), &expression)
    }

    /// Takes a file whose items are checked by other means to be loading, so that a cycle through it
    /// is seen.
    pub(crate) fn stand_in_for(&mut self, origin: &Origin) {
        let name = origin.path().and_then(Path::file_name).unwrap_or_default();
        let file = self.sources.add(name.to_string_lossy(), "");
        self.loading.push((origin.clone(), file));
    }

    /// Carries out an import of that file. Only the first import of a module gives its errors.
    pub(crate) fn import_for(
        &mut self,
        origin: &Origin,
        import: &Import,
        scope: &mut Scope,
    ) -> Vec<Diagnostic> {
        self.declare(
            &Declaration::Import(import.clone()),
            origin.path(),
            scope,
            &mut |_| {},
        );
        self.has_given_up = false;
        std::mem::take(&mut self.diagnostics)
    }

    /// Where each text that has been loaded is from.
    pub(crate) fn origins(&self) -> &FxHashMap<FileId, Origin> {
        &self.origins
    }

    fn file(&mut self, text: Text, origin: Origin, scope: &mut Scope, observer: Observer) {
        let file = match source::decode(text.bytes) {
            Ok(decoded) => self.sources.add(text.name, decoded),
            Err(fault) => {
                let start = fault.before.len() as u32;
                let file = self.sources.add(text.name, fault.before + "\u{fffd}");
                let end = self.sources.text(file).len() as u32;
                let diagnostic =
                    Diagnostic::new(Code::Syntax, Span { file, start, end }, fault.message);
                self.report([diagnostic.help("save it as UTF-8")]);
                scope.mark_incomplete();
                return;
            }
        };
        self.origins.insert(file, origin.clone());
        self.loading.push((origin, file));
        let decoded = self.sources.text(file).clone();
        let mut clock = Instant::now();
        ahead::parse(file, &decoded, |declaration| {
            self.parse_time += clock.elapsed();
            if self.has_given_up {
                return ControlFlow::Break(());
            }
            self.declare(declaration, text.path, scope, observer);
            if self.diagnostics.is_empty() {
                observer(&self.program);
            }
            clock = Instant::now();
            ControlFlow::Continue(())
        });
        self.loading.pop();
    }

    fn report(&mut self, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        for mut diagnostic in diagnostics {
            if self.has_given_up {
                return;
            }
            if self.diagnostics.len() + 1 == MAX_ERRORS {
                diagnostic =
                    diagnostic.note(format!("checking stopped here, after {MAX_ERRORS} errors"));
                self.has_given_up = true;
            }
            self.diagnostics.push(diagnostic);
        }
    }

    fn declare(
        &mut self,
        declaration: &Declaration,
        path: Option<&Path>,
        scope: &mut Scope,
        observer: Observer,
    ) {
        match declaration {
            Declaration::Item(item) => {
                if let Err(diagnostic) = self.headroom.admit(item.span) {
                    self.report([*diagnostic]);
                    self.has_given_up = true;
                    return;
                }
                let mut outcome = elaborate::item(&mut self.program, scope.namespace(), item);
                if scope.is_incomplete() {
                    // The name may be one that the failed import would have brought.
                    (outcome.diagnostics).retain(|diagnostic| diagnostic.code != Code::Unbound);
                }
                let resolutions = [outcome.resolution].into_iter().chain(outcome.members);
                let names = [&item.name].into_iter().chain(item.members());
                for (name, resolution) in names.zip(resolutions.chain(repeat(Resolution::Broken))) {
                    let clash = scope.define(name, resolution);
                    self.report(clash);
                }
                self.report(outcome.diagnostics);
            }
            Declaration::Import(import) => match grow(|| self.import(import, path, observer)) {
                Ok(origin) => scope.import(&self.modules[&origin]),
                Err(diagnostic) => {
                    self.report([*diagnostic]);
                    scope.mark_incomplete();
                }
            },
            Declaration::Broken {
                names,
                is_import,
                diagnostic,
            } => {
                self.report([diagnostic.clone()]);
                for name in names {
                    // A clash can wait until the item parses.
                    scope.define(name, Resolution::Broken);
                }
                if *is_import {
                    scope.mark_incomplete();
                }
            }
        }
    }

    /// Loads a module unless it is loaded already, and gives its key in `modules`.
    fn import(
        &mut self,
        import: &Import,
        from: Option<&Path>,
        observer: Observer,
    ) -> Result<Origin, Box<Diagnostic>> {
        match &import.module {
            Module::Standard(name) => {
                let (name, text) = standard::find(name, import.span)?;
                let text = Text {
                    name: &format!("std.{name}"),
                    bytes: text.as_bytes(),
                    path: None,
                };
                self.module(text, Origin::Standard(name), import.span, observer)
            }
            Module::File(relative) => {
                let path = resolve(relative, from);
                let origin = Origin::of(&path);
                if self.modules.contains_key(&origin) {
                    return Ok(origin);
                }
                let text = Text {
                    name: &path.display().to_string(),
                    bytes: &self.files.read(&path, import.span)?,
                    path: Some(&path),
                };
                self.module(text, origin, import.span, observer)
            }
        }
    }

    fn module(
        &mut self,
        text: Text,
        origin: Origin,
        at: Span,
        observer: Observer,
    ) -> Result<Origin, Box<Diagnostic>> {
        if let Some(first) = self.loading.iter().position(|(open, _)| *open == origin) {
            let cycle = self.loading[first..]
                .iter()
                .chain(&self.loading[first..=first]);
            let names: Vec<_> = cycle.map(|(_, file)| self.sources.name(*file)).collect();
            let diagnostic = Diagnostic::new(Code::Import, at, "this import makes a cycle")
                .note(names.join(" imports "))
                .help("move the items that are needed on both sides into a file of their own");
            return Err(Box::new(diagnostic));
        }
        if self.loading.len() > MAX_IMPORT_DEPTH {
            let message = format!("imports nest more than {MAX_IMPORT_DEPTH} files deep here");
            return Err(Box::new(Diagnostic::new(Code::Limit, at, message)));
        }
        if !self.modules.contains_key(&origin) {
            let mut scope = Scope::of(&origin);
            self.file(text, origin.clone(), &mut scope, observer);
            self.modules.insert(origin.clone(), scope);
        }
        Ok(origin)
    }
}

/// The module that an import in the file at `from` names, if there is one.
pub(crate) fn origin_of(import: &Import, from: Option<&Path>) -> Option<Origin> {
    Some(match &import.module {
        Module::Standard(name) => Origin::Standard(standard::find(name, import.span).ok()?.0),
        Module::File(relative) => {
            Origin::of(Some(&resolve(relative, from)).filter(|it| it.is_file())?)
        }
    })
}

/// A file's imports are relative to its folder, which for a link is that of its target.
fn resolve(relative: &str, from: Option<&Path>) -> PathBuf {
    let target = from
        .filter(|file| file.is_symlink())
        .and_then(|link| link.canonicalize().ok());
    let folder = target.as_deref().or(from).and_then(Path::parent);
    folder.unwrap_or(Path::new("")).join(relative)
}

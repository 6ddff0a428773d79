//! Where imported text comes from: an editor's buffer if there is one, and otherwise the disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use rustc_hash::FxHashMap;

use crate::diagnostic::{Code, Diagnostic};
use crate::source::{self, ReadError};
use crate::span::Span;

/// What tells two imports of one file from imports of two.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Standard(&'static str),
    /// With every link followed.
    Disk(PathBuf),
    Memory,
}

/// The texts that stand in for files, such as those that are not saved.
pub type Buffers = FxHashMap<Origin, Arc<str>>;

#[derive(Clone, Default)]
pub struct Files {
    pub buffers: Buffers,
    /// What was at each path that has been tried.
    tried: FxHashMap<PathBuf, Version>,
}

#[derive(Clone, PartialEq)]
enum Version {
    Buffer(Arc<str>),
    /// With the time of its last change and its length, if it is there.
    Saved(Origin, Option<(Option<SystemTime>, u64)>),
}

impl Origin {
    pub fn of(path: &Path) -> Origin {
        let unsaved = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
        let canonical = path.canonicalize().ok().or_else(unsaved);
        Origin::Disk(canonical.unwrap_or_else(|| path.to_owned()))
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Origin::Disk(path) => Some(path),
            Origin::Standard(_) | Origin::Memory => None,
        }
    }
}

impl Files {
    /// Whether an import might now read something else than it did.
    pub fn have_changed(&self) -> bool {
        (self.tried.iter()).any(|(path, version)| self.version(path) != *version)
    }

    pub(super) fn read(&mut self, path: &Path, at: Span) -> Result<Vec<u8>, Box<Diagnostic>> {
        let version = self.version(path);
        let bytes = match &version {
            Version::Buffer(text) => Ok(text.as_bytes().to_vec()),
            Version::Saved(..) => read_saved(path, at),
        };
        self.tried.entry(path.to_owned()).or_insert(version);
        bytes
    }

    fn version(&self, path: &Path) -> Version {
        let origin = Origin::of(path);
        match self.buffers.get(&origin) {
            Some(text) => Version::Buffer(text.clone()),
            None => {
                let stamp = path.metadata().map(|it| (it.modified().ok(), it.len()));
                Version::Saved(origin, stamp.ok())
            }
        }
    }
}

fn read_saved(path: &Path, at: Span) -> Result<Vec<u8>, Box<Diagnostic>> {
    let refuse = |code, reason: &dyn std::fmt::Display| {
        let message = format!("cannot import `{}`: {reason}", path.display());
        Diagnostic::new(code, at, message)
    };
    // A pipe or a terminal could keep the checker waiting for ever.
    if path.exists() && !path.is_file() && !path.is_dir() {
        return Err(Box::new(refuse(Code::Import, &"it is not a regular file")));
    }
    source::read(path).map_err(|error| {
        Box::new(match error {
            ReadError::TooLarge => refuse(Code::Limit, &error),
            ReadError::Missing if path.with_extension("paw").is_file() => {
                refuse(Code::Import, &error).help("end the path in `.paw`")
            }
            ReadError::Missing => {
                refuse(Code::Import, &error).note("a path is relative to the file that imports it")
            }
            _ => refuse(Code::Import, &error),
        })
    })
}

//! What is handed to the checker.

use std::path::{Path, PathBuf};

use dlpaw_frontend::load::Text;
use dlpaw_frontend::source::{self, ReadError};

use crate::Error;

/// The text of a `.paw` file.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    bytes: Vec<u8>,
    path: Option<PathBuf>,
}

impl Source {
    pub(crate) const STANDARD_INPUT: &str = "<stdin>";

    /// Reads a file in UTF-8, UTF-16 or UTF-32. Its imports are relative to its folder.
    ///
    /// # Errors
    ///
    /// [`Error::Unreadable`] or [`Error::TooLarge`].
    pub fn file(path: impl AsRef<Path>) -> Result<Source, Error> {
        let path = path.as_ref();
        let source = Source::read(path.display().to_string(), source::read(path))?;
        let path = Some(path.to_owned());
        Ok(Source { path, ..source })
    }

    /// A text that messages call `name`. Its imports are relative to the current folder.
    pub fn text(name: impl Into<String>, text: impl Into<String>) -> Source {
        Source {
            name: name.into(),
            bytes: text.into().into_bytes(),
            path: None,
        }
    }

    pub(crate) fn standard_input() -> Result<Source, Error> {
        Source::read(
            Source::STANDARD_INPUT.to_owned(),
            source::read_from(std::io::stdin()),
        )
    }

    fn read(name: String, bytes: Result<Vec<u8>, ReadError>) -> Result<Source, Error> {
        let path = None;
        match bytes {
            Ok(bytes) => Ok(Source { name, bytes, path }),
            Err(ReadError::TooLarge) => Err(Error::TooLarge { file: name }),
            Err(error) => Err(Error::Unreadable {
                file: name,
                reason: error.to_string(),
            }),
        }
    }

    pub(crate) fn as_text(&self) -> Result<Text<'_>, Error> {
        let Source { name, bytes, path } = self;
        if bytes.len() > source::MAX_BYTES {
            return Err(Error::TooLarge { file: name.clone() });
        }
        let path = path.as_deref();
        Ok(Text { name, bytes, path })
    }
}

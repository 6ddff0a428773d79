//! Reading a file of bounded size.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// The size of the largest source file.
pub const MAX_BYTES: usize = 32 << 20;

/// Worded to follow "cannot read FILE: ".
#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("there is no such file")]
    Missing,
    #[error("it is a folder, not a file")]
    Folder,
    #[error("it is larger than the limit of {} MiB", MAX_BYTES >> 20)]
    TooLarge,
    #[error("{0}")]
    Other(io::Error),
}

pub fn read(path: &Path) -> Result<Vec<u8>, ReadError> {
    if path.is_dir() {
        return Err(ReadError::Folder);
    }
    match File::open(path) {
        Ok(file) => read_from(file),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Err(ReadError::Missing),
        Err(error) => Err(ReadError::Other(error)),
    }
}

/// Stops at the limit, so that an endless stream is refused too.
pub fn read_from(reader: impl Read) -> Result<Vec<u8>, ReadError> {
    let mut bytes = Vec::new();
    let mut bounded = reader.take(MAX_BYTES as u64 + 1);
    match bounded.read_to_end(&mut bytes) {
        Ok(length) if length > MAX_BYTES => Err(ReadError::TooLarge),
        Ok(_) => Ok(bytes),
        Err(error) => Err(ReadError::Other(error)),
    }
}

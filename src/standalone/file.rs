//! The file of a built program: a marked executable, a package, and the package's length and checksum.

use std::fs::{self, File};
use std::hash::BuildHasher;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use rustc_hash::FxBuildHasher;

use super::mark::MARK;
use crate::Error;

const TRAILER: usize = 16;

/// The program is made beside `path`, and takes its place only when it is whole.
pub fn write(path: &Path, package: &[u8]) -> Result<(), Error> {
    let own = own_path().and_then(fs::read);
    let mut executable = own.map_err(|error| unreadable(&error))?;
    trim(&mut executable);
    if !MARK.set_in(&mut executable) {
        let reason = "a program can be built only where dlpaw is linked into the executable";
        return Err(Error::UnsupportedHost(reason.to_owned()));
    }
    let replace = || {
        if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            return Err(io::Error::other("it is not a regular file"));
        }
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o777));
        let folder = path.parent().unwrap_or(path);
        // This is asked first for its message, which names no temporary file.
        fs::metadata(folder.join("."))?;
        let mut draft = builder.prefix(".dlpaw-").tempfile_in(folder)?;
        draft.as_file_mut().write_all(&executable)?;
        let draft = draft.into_temp_path();
        sign(&draft)?;
        let mut file = File::options().append(true).open(&draft)?;
        let trailer = [package.len() as u64, checksum(package)].map(u64::to_le_bytes);
        file.write_all(&[package, trailer.as_flattened()].concat())?;
        file.sync_all()?;
        drop(file);
        Ok(draft.persist(path)?)
    };
    replace().map_err(|error| Error::Unwritable {
        file: path.display().to_string(),
        reason: error.to_string(),
    })
}

/// The package of the program that is running.
pub fn read() -> Result<Vec<u8>, Error> {
    let read = || {
        let damaged = || io::Error::other("it has been changed since it was built");
        let mut file = File::open(own_path()?)?;
        let end = file.seek(SeekFrom::End(-(TRAILER as i64)))?;
        let mut trailer = [[0; 8]; 2];
        file.read_exact(trailer.as_flattened_mut())?;
        let [length, sum] = trailer.map(u64::from_le_bytes);
        let start = end.checked_sub(length).ok_or_else(damaged)?;
        file.seek(SeekFrom::Start(start))?;
        let mut package = vec![0; length as usize];
        file.read_exact(&mut package)?;
        match length > 0 && checksum(&package) == sum {
            true => Ok(package),
            false => Err(damaged()),
        }
    };
    read().map_err(|error| unreadable(&error))
}

fn checksum(package: &[u8]) -> u64 {
    FxBuildHasher.hash_one(package)
}

/// On Linux this leads to the executable even if it has been replaced since it started.
fn own_path() -> io::Result<PathBuf> {
    match cfg!(target_os = "linux") {
        true => Ok("/proc/self/exe".into()),
        false => std::env::current_exe(),
    }
}

fn unreadable(error: &io::Error) -> Error {
    let path = std::env::current_exe().or_else(|_| own_path());
    Error::Unreadable {
        file: path.unwrap_or_default().display().to_string(),
        reason: error.to_string(),
    }
}

/// Drops from an ELF file its symbols and whatever else is not loaded. With no table of sections,
/// `strip` then refuses the file, where it would have cut the package off.
fn trim(executable: &mut Vec<u8>) -> Option<()> {
    let field = |at: usize, bytes: usize| {
        let mut word = [0; 8];
        word[..bytes].copy_from_slice(executable.get(at..at + bytes)?);
        Some(usize::from_le_bytes(word))
    };
    executable.strip_prefix(b"\x7fELF\x02\x01")?;
    let (table, stride, count) = (field(0x20, 8)?, field(0x36, 2)?, field(0x38, 2)?);
    let mut end = table + stride * count;
    for segment in (table..end).step_by(stride) {
        let (offset, bytes) = (field(segment + 0x08, 8)?, field(segment + 0x20, 8)?);
        end = end.max(offset + bytes);
    }
    executable.truncate(end);
    // The place of the table of sections, its length, and the entry that holds their names.
    executable[0x28..0x30].fill(0);
    executable[0x3c..0x40].fill(0);
    Some(())
}

/// macOS runs no code that differs from what was signed. It ignores what follows the signature.
fn sign(path: &Path) -> io::Result<()> {
    if !cfg!(target_os = "macos") {
        return Ok(());
    }
    let mut codesign = std::process::Command::new("/usr/bin/codesign");
    let output = codesign
        .args(["--force", "--sign", "-"])
        .arg(path)
        .output()?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    match output.status.success() {
        true => Ok(()),
        false => Err(io::Error::other(complaint.trim().to_owned())),
    }
}

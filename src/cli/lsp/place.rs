//! Files as the protocol names them, and as imports do.

use std::fmt::Write;
use std::io;
use std::path::{Path, PathBuf};

use dlpaw_frontend::load::Origin;
use dlpaw_frontend::source;
use dlpaw_frontend::standard::STANDARD_LIBRARY;
use lsp_types::Uri;

use super::text::Text;

pub fn path_of(uri: &Uri) -> Option<PathBuf> {
    uri.scheme().filter(|scheme| scheme.eq_lowercase("file"))?;
    let path = uri.path().as_estr().decode().into_string_lossy();
    let has_drive = cfg!(windows) && path.as_bytes().get(2) == Some(&b':');
    Some(path[usize::from(has_drive)..].into())
}

pub fn origin_of(uri: &Uri) -> Origin {
    let Some(origin) = path_of(uri).map(|path| Origin::of(&path)) else {
        return Origin::Memory;
    };
    let is_its_copy = |module: &&str| copy_of(module).is_ok_and(|copy| Origin::of(&copy) == origin);
    let module = STANDARD_LIBRARY
        .iter()
        .map(|(module, _)| *module)
        .find(is_its_copy);
    module.map_or(origin, Origin::Standard)
}

/// The URI and the text of a file that is not open. An editor shows only files, so a module of the
/// library is written to the user's cache.
pub fn fetch(origin: &Origin) -> io::Result<(Uri, Text)> {
    match origin {
        Origin::Standard(module) => {
            let found = STANDARD_LIBRARY.iter().find(|(name, _)| name == module);
            let (path, text) = (copy_of(module)?, found.map_or("", |(_, text)| text));
            if std::fs::read_to_string(&path).ok().as_deref() != Some(text) {
                path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
                std::fs::write(&path, text)?;
            }
            Ok((uri_of(&path)?, Text::new(text)))
        }
        Origin::Disk(path) => {
            let bytes = source::read(path).map_err(io::Error::other)?;
            let decoded =
                source::decode(&bytes).map_err(|fault| io::Error::other(fault.message))?;
            // Columns count what is written, before it is normalised.
            let written = str::from_utf8(&bytes)
                .ok()
                .filter(|text| !text.contains('\0'));
            let text = written.map_or(&*decoded, |text| text.trim_start_matches('\u{feff}'));
            Ok((uri_of(path)?, Text::new(text)))
        }
        Origin::Memory => Err(io::Error::other("this text has no file")),
    }
}

fn copy_of(module: &str) -> io::Result<PathBuf> {
    let chosen = std::env::var_os("XDG_CACHE_HOME").filter(|folder| !folder.is_empty());
    let usual = || Some(std::env::home_dir()?.join(".cache"));
    let cache = chosen.map(PathBuf::from).or_else(usual);
    let cache = cache.ok_or_else(|| io::Error::other("set XDG_CACHE_HOME to see the library"))?;
    Ok(cache.join(format!(
        "dlpaw/{}/std/{module}.paw",
        env!("CARGO_PKG_VERSION")
    )))
}

fn uri_of(path: &Path) -> io::Result<Uri> {
    let mut path = path.to_string_lossy();
    if cfg!(windows) {
        path = format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/")).into();
    }
    let mut uri = "file://".to_owned();
    for byte in path.bytes() {
        match byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte) {
            true => uri.push(byte.into()),
            false => write!(uri, "%{byte:02X}").expect("a string takes any text"),
        }
    }
    uri.parse().map_err(io::Error::other)
}

/// The `.paw` files under some folders, but not in hidden ones, and not through links.
pub fn sources_under(roots: &[PathBuf]) -> Vec<Origin> {
    let (mut pending, mut found) = (roots.to_vec(), Vec::new());
    pending.dedup();
    while let Some(folder) = pending.pop() {
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            let (path, Ok(kind)) = (entry.path(), entry.file_type()) else {
                continue;
            };
            if kind.is_dir() && !entry.file_name().as_encoded_bytes().starts_with(b".") {
                pending.push(path);
            } else if kind.is_file() && path.extension().is_some_and(|it| it == "paw") {
                found.push(Origin::of(&path));
            }
        }
    }
    found
}

//! The programs that are measured, and the directives in their comments.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

#[derive(Clone)]
pub struct Benchmark {
    pub name: String,
    pub path: PathBuf,
    /// The `-- time:` line, at a size for the JIT.
    pub large: Case,
}

/// `EXPR ==> VALUE`.
#[derive(Clone)]
pub struct Case {
    pub expression: String,
    pub value: String,
}

impl Benchmark {
    /// The same program in another language, in a folder beside this one.
    pub fn twin(&self, folder: &str, extension: &str) -> PathBuf {
        (self.path.with_file_name(folder).join(&self.name)).with_extension(extension)
    }
}

pub fn load(folder: &str) -> Result<Vec<Benchmark>> {
    let benchmark = |path: PathBuf| {
        Ok(Benchmark {
            name: name(&path),
            large: first_case(&path, "time")?,
            path,
        })
    };
    programs_in(folder)?.into_iter().map(benchmark).collect()
}

pub fn programs_in(folder: &str) -> Result<Vec<PathBuf>> {
    let paths = std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = paths.collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "paw"));
    paths.sort();
    Ok(paths)
}

pub fn name(path: &Path) -> String {
    path.file_stem().unwrap_or_default().display().to_string()
}

/// The `-- DIRECTIVE:` lines of a file.
pub fn cases(path: &Path, directive: &str) -> Result<Vec<Case>> {
    let (text, prefix) = (std::fs::read_to_string(path)?, format!("-- {directive}: "));
    let lines = text
        .lines()
        .filter_map(|line| line.strip_prefix(&prefix)?.split_once(" ==> "));
    let cases = lines.map(|(expression, value)| Case {
        expression: expression.to_owned(),
        value: value.to_owned(),
    });
    Ok(cases.collect())
}

pub fn first_case(path: &Path, directive: &str) -> Result<Case> {
    let first = cases(path, directive)?.into_iter().next();
    first.with_context(|| format!("{} has no `-- {directive}:` line", path.display()))
}

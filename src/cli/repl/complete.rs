//! What Tab offers: commands, their arguments, and the names in scope.

use dlpaw_frontend::analysis::items_in_scope;
use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};

use super::session::{HELP, split_word};
use crate::Program;

pub struct Completion {
    program: Program,
}

impl Completion {
    pub fn new(program: Program) -> Completion {
        Completion { program }
    }

    /// Where the last word of `typed` starts, and the words that it could become.
    fn words(&self, typed: &str) -> rustyline::Result<(usize, Vec<String>)> {
        let command = split_word(typed.trim_start()).0;
        let (start, mut words): (_, Vec<String>) = match command {
            _ if command.starts_with(':') && typed.trim_start() == command => {
                let commands = HELP.lines().filter(|line| line.starts_with(':'));
                let commands = commands.map(|line| split_word(line).0.to_owned());
                (typed.len() - command.len(), commands.collect())
            }
            ":load" | ":l" => {
                let (start, files) = FilenameCompleter::new().complete_path(typed, typed.len())?;
                let files = files.into_iter().map(|file| file.replacement);
                return Ok((start, files.collect()));
            }
            ":engine" | ":e" => (last_word(typed), vec!["interpreter".into(), "jit".into()]),
            _ => {
                let (start, namespace) = (last_word(typed), self.program.scope.namespace());
                let items = items_in_scope(self.program.core(), namespace, &typed[start..]);
                (
                    start,
                    items.iter().map(|item| item.name.to_string()).collect(),
                )
            }
        };
        words.retain(|word| word.starts_with(&typed[start..]));
        words.sort();
        Ok((start, words))
    }
}

fn last_word(typed: &str) -> usize {
    let is_of_name = |c: char| c.is_alphanumeric() || matches!(c, '_' | '\'');
    typed.trim_end_matches(is_of_name).len()
}

impl Completer for Completion {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        self.words(&line[..cursor])
    }
}

impl Hinter for Completion {
    type Hint = String;
}

impl Highlighter for Completion {}

impl Validator for Completion {}

impl Helper for Completion {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Source;

    #[test]
    fn tab_offers_commands_engines_and_names() {
        let text = "def double (n : Nat) : Nat := n + n\ndef dozen : Nat := 12";
        let completion = Completion::new(crate::check(&Source::text("a.paw", text)).unwrap());
        let offer = |typed: &str| {
            let (start, words) = completion.words(typed).unwrap();
            format!("{}{}", &typed[..start], words.join("|"))
        };
        assert_eq!(offer(":t"), ":take|:type");
        assert_eq!(offer(":engine j"), ":engine jit");
        assert_eq!(offer("1 + (do"), "1 + (double|dozen");
        assert_eq!(offer(":print doz"), ":print dozen");
    }
}

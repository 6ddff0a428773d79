//! What is defined at the prompt, and what each input does with it.

use std::fmt::{Display, Write};
use std::path::PathBuf;
use std::sync::Arc;

use clap::ValueEnum;
use dlpaw_frontend::analysis::heading;
use dlpaw_frontend::elaborate::Resolution;
use dlpaw_frontend::parse::{self, Declaration};
use dlpaw_kernel::index::ItemId;

use super::input::{Input, is_blank};
use crate::cli::arguments::{EngineName, own_items};
use crate::cli::failure::Failure;
use crate::cli::output::plural;
use crate::cli::run::result_text;
use crate::cli::take::sample;
use crate::query::Query;
use crate::{Options, Program, Source};

const INPUT: &str = "<input>";

pub const HELP: &str = "\
EXPR                       run a term or a proof
def, theorem, data ...     define an item; it hides an earlier one of the same name
import ...                 bring in std.NAME or \"file.paw\"
:type EXPR                 show its type, or the formula that it proves
:print NAME                show an item as it was written
:take N EXPR               run it, and show the first N values of its functions and streams
:load FILE                 start again from a file
:reload                    read the file again, and keep what was defined here
:engine [jit|interpreter]  show or choose what runs expressions
:help                      show this
:quit                      leave, as Ctrl-D does
An unfinished input goes on at the next line, and an empty line ends it.
Tab completes a name or a command. Ctrl-C stops an input, and keeps the definitions.";

#[derive(Clone)]
pub struct Session {
    pub program: Program,
    pub options: Options,
    file: Option<PathBuf>,
    /// The inputs that defined something since the file was loaded.
    definitions: Vec<Arc<str>>,
    /// The program and the number of definitions when the present input began. If more lines of it
    /// come after it was answered, it is checked again from here.
    start: (Program, usize),
}

#[derive(Default)]
pub struct Reply {
    pub text: String,
    /// Each with what to say before it.
    pub failures: Vec<(Option<&'static str>, Failure)>,
}

impl Reply {
    fn say(&mut self, line: impl Display) {
        let _ = writeln!(self.text, "{line}");
    }
}

fn usage<T>(message: impl Into<String>) -> Result<T, Failure> {
    Err(Failure::Usage(message.into()))
}

impl Session {
    pub fn new(options: Options) -> Session {
        Session {
            program: Program::empty(),
            options,
            file: None,
            definitions: Vec::new(),
            start: (Program::empty(), 0),
        }
    }

    pub fn begin_input(&mut self) {
        self.start = (self.program.clone(), self.definitions.len());
    }

    pub fn answer(&mut self, input: &Input, reply: &mut Reply) -> Result<(), Failure> {
        if !input.is_unicode {
            return usage("this input has a byte that is not UTF-8, so it is skipped");
        }
        let input = input.text.trim();
        let text = match split_word(input) {
            (":help" | ":h" | ":?", _) => HELP.to_owned(),
            (":type" | ":t", "") => usage("`:type` needs an expression")?,
            (":type" | ":t", expression) => self.classify(expression)?,
            (":print" | ":p", "") => usage("`:print` needs the name of an item")?,
            (":print" | ":p", name) => self.recite(name)?,
            (":take", rest) => match (split_word(rest).0.parse(), split_word(rest).1) {
                (Ok(count @ 1..), expression) if !expression.is_empty() => {
                    result_text(&sample(&self.query(expression)?, count, &self.options)?)
                }
                _ => usage("`:take` needs a count and an expression, as in `:take 5 main`")?,
            },
            (":load" | ":l", "") => usage("`:load` needs a file")?,
            (":load" | ":l", file) => return self.load(file.trim_matches('"').into(), reply),
            (":reload" | ":r", _) => return self.reload(reply),
            (":engine" | ":e", name) => self.choose_engine(name)?,
            (command, _) if command.starts_with(':') => usage(format!(
                "there is no command `{command}`; `:help` lists them"
            ))?,
            _ if is_blank(input) => return Ok(()),
            _ if parse::is_declaration(input) => self.define(input.into())?,
            _ => result_text(&self.query(input)?.compile(&self.options)?.run()?),
        };
        reply.say(text);
        Ok(())
    }

    /// A program to check more in, for as long as the present input is not interrupted.
    fn copy(&self, program: &Program) -> Program {
        (program.clone()).interruptible(&self.options.limits.interrupt)
    }

    fn query(&self, expression: &str) -> Result<Query, Failure> {
        Ok(Query::new(self.copy(&self.program), expression)?)
    }

    /// An input with any error defines nothing.
    fn define(&mut self, input: Arc<str>) -> Result<String, Failure> {
        let (before, definitions) = &self.start;
        let known = before.signatures().len();
        self.program = self.copy(before).extended(&Source::text(INPUT, &*input))?;
        self.definitions.truncate(*definitions);
        self.definitions.push(input);
        let new = self.program.signatures()[known..].iter();
        let names: Vec<_> = new.map(|signature| &*signature.name).collect();
        Ok(match names.len() {
            1..=5 => format!("defined {}", names.join(", ")),
            count => format!("defined {}", plural(count, "new item")),
        })
    }

    fn item(&self, name: &str) -> Option<ItemId> {
        match self.program.scope.namespace().get(name)? {
            &Resolution::Item(item) => Some(item),
            _ => None,
        }
    }

    fn classify(&self, expression: &str) -> Result<String, Failure> {
        // A schema or a `prop` is no expression by itself, but has a heading to show.
        Ok(match self.item(expression) {
            Some(item) => heading(self.program.core(), item),
            None => self.query(expression)?.entry.statement,
        })
    }

    /// The declaration of an item, with the comment above it.
    fn recite(&self, name: &str) -> Result<String, Failure> {
        let Some(item) = self.item(name) else {
            // The checker says best what is wrong with a name.
            self.query(name)?;
            return usage(format!("`{name}` is not the name of an item"));
        };
        let at = self.program.core().item(item).span;
        let text = self.program.loader.sources.text(at.file);
        let mut items = parse::file(at.file, text).filter_map(|declaration| match declaration {
            Declaration::Item(item) => Some(item.span),
            _ => None,
        });
        let span = items.find(|span| span.end >= at.end).unwrap_or(at);
        let above = text[..span.start as usize].split_inclusive('\n').rev();
        let comment = above.take_while(|line| line.starts_with("--"));
        let start = span.start as usize - comment.map(str::len).sum::<usize>();
        Ok(text[start..span.end as usize].to_owned())
    }

    /// A file that fails is remembered all the same, so that it can be mended and reloaded.
    pub fn load(&mut self, file: PathBuf, reply: &mut Reply) -> Result<(), Failure> {
        let source = Source::file(&file)?;
        let name = self.file.insert(file).display().to_string();
        self.program = self.copy(&Program::empty()).extended(&source)?;
        self.definitions.clear();
        let items = plural(own_items(&self.program).count(), "item");
        reply.say(format!("{name}: {items} loaded"));
        Ok(())
    }

    fn reload(&mut self, reply: &mut Reply) -> Result<(), Failure> {
        let Some(file) = self.file.clone() else {
            return usage("no file is loaded; use `:load FILE`");
        };
        let definitions = self.definitions.clone();
        self.load(file, reply)?;
        for input in definitions {
            self.begin_input();
            if let Err(failure) = self.define(input) {
                let note = "note: this input no longer checks, and is dropped";
                reply.failures.push((Some(note), failure));
            }
        }
        Ok(())
    }

    fn choose_engine(&mut self, name: &str) -> Result<String, Failure> {
        if !name.is_empty() {
            let unknown = |_| usage("the engines are `jit` and `interpreter`");
            self.options.engine = EngineName::from_str(name, true).or_else(unknown)?.into();
        }
        Ok(format!("the engine is {}", self.options.engine))
    }
}

pub fn split_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim())
}

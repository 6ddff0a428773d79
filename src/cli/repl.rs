//! `dlpaw repl`.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Context;
use clap::{Args, ValueEnum};
use dlpaw_frontend::elaborate::Resolution;
use dlpaw_frontend::parse;
use dlpaw_frontend::print::Printer;
use dlpaw_frontend::span::FileId;
use dlpaw_kernel::index::{ItemId, Parameter};
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use super::arguments::{EngineName, Settings, own_items};
use super::failure::{Failure, Status};
use super::output::{self, plural};
use super::run::result_text;
use super::take::sample;
use crate::guard::guarded;
use crate::query::Query;
use crate::{Options, Program, Source};

#[derive(Args)]
pub struct Repl {
    /// A .paw file to load first
    file: Option<PathBuf>,
    /// What runs expressions
    #[arg(long, value_enum, default_value = "jit")]
    engine: EngineName,
    #[command(flatten)]
    settings: Settings,
}

const HELP: &str = "\
EXPR                       run a term or a proof
def, prop, theorem ...     define an item; it hides an earlier one of the same name
import ...                 bring in std.NAME or \"file.paw\"
:type EXPR                 show its type, or the formula that it proves
:take N EXPR               run it, and show the first N values of its functions and streams
:load FILE                 start again from a file
:reload                    read the file again, and keep what was defined here
:engine [jit|interpreter]  show or choose what runs expressions
:help                      show this
:quit                      leave, as Ctrl-D does
An unfinished input goes on at the next line, and an empty line ends it.
Ctrl-C stops a run, and keeps the definitions.";

impl Repl {
    /// At a terminal errors are part of the conversation; a script ends with the highest status.
    pub fn execute(self) -> Result<Status, Failure> {
        let interrupt = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&interrupt);
        ctrlc::set_handler(move || flag.store(true, Ordering::Relaxed))
            .context("cannot catch Ctrl-C")?;
        let options = self.settings.options().engine(self.engine.into());
        let mut session = Session {
            program: Program::empty(),
            file: None,
            definitions: Vec::new(),
            options: options.interrupt(interrupt),
            status: Status::Done,
        };
        let mut prompt = Prompt::new()?;
        if prompt.is_terminal {
            output::line(concat!(
                "dlpaw ",
                env!("CARGO_PKG_VERSION"),
                "; :help for help"
            ))?;
        }
        if let Some(file) = self.file {
            session.attempt(|session| session.load(file))?;
        }
        while let Some(input) = prompt.read()? {
            if matches!(input.trim(), ":quit" | ":q") {
                break;
            }
            session.attempt(|session| session.answer(input.trim()))?;
        }
        Ok(if prompt.is_terminal {
            Status::Done
        } else {
            session.status
        })
    }
}

struct Session {
    program: Program,
    file: Option<PathBuf>,
    /// The inputs that defined something since the file was loaded.
    definitions: Vec<String>,
    options: Options,
    status: Status,
}

impl Session {
    /// Reports a failure and carries on, unless there is no output to carry on with.
    fn attempt(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.options
            .limits
            .interrupt
            .store(false, Ordering::Relaxed);
        match guarded(|| work(self)) {
            Err(failure @ Failure::Output(_)) => return Err(failure),
            Err(failure) => {
                let is_interrupted = self.options.limits.interrupt.load(Ordering::Relaxed);
                if is_interrupted && std::io::stderr().is_terminal() {
                    // The terminal has echoed `^C`.
                    output::aside("");
                }
                self.status = self.status.max(failure.report(false));
            }
            Ok(()) => {}
        }
        Ok(())
    }

    fn answer(&mut self, input: &str) -> Result<(), Failure> {
        let usage = |message: &str| Err(Failure::Usage(message.to_owned()));
        match split_word(input) {
            (":help" | ":h" | ":?", _) => Ok(output::line(HELP)?),
            (":type" | ":t", "") => usage("`:type` needs an expression"),
            (":type" | ":t", expression) => self.show_type(expression),
            (":take", rest) => match (split_word(rest).0.parse(), split_word(rest).1) {
                (Ok(count @ 1..), expression) if !expression.is_empty() => {
                    let outcome = sample(&self.query(expression)?, count, &self.options)?;
                    Ok(output::line(result_text(&outcome))?)
                }
                _ => usage("`:take` needs a count and an expression, as in `:take 5 main`"),
            },
            (":load" | ":l", "") => usage("`:load` needs a file"),
            (":load" | ":l", file) => self.load(file.trim_matches('"').into()),
            (":reload" | ":r", _) => self.reload(),
            (":engine" | ":e", name) => self.choose_engine(name),
            (command, _) if command.starts_with(':') => usage(&format!(
                "there is no command `{command}`; `:help` lists them"
            )),
            _ if parse::file(FileId::default(), input).next().is_none() => Ok(()),
            _ if parse::is_declaration(input) => {
                let known = self.program.signatures().len();
                self.define(input.to_owned())?;
                let names: Vec<_> = (self.program.signatures()[known..].iter())
                    .map(|signature| &*signature.name)
                    .collect();
                Ok(output::line(match names.len() {
                    1..=5 => format!("defined {}", names.join(", ")),
                    count => format!("defined {}", plural(count, "new item")),
                })?)
            }
            _ => {
                let outcome = self.query(input)?.compile(&self.options)?.run()?;
                Ok(output::line(result_text(&outcome))?)
            }
        }
    }

    fn query(&self, expression: &str) -> Result<Query, Failure> {
        Ok(Query::new(self.program.clone(), expression)?)
    }

    /// An input with any error defines nothing.
    fn define(&mut self, input: String) -> Result<(), Failure> {
        let source = Source::text("<input>", input.as_str());
        self.program = self.program.clone().extended(&source)?;
        self.definitions.push(input);
        Ok(())
    }

    fn show_type(&self, expression: &str) -> Result<(), Failure> {
        // A schema or a `prop` is no expression by itself, but has a heading to show.
        let text = match self.program.scope.namespace().get(expression) {
            Some(&Resolution::Item(item)) => heading(&self.program, item),
            _ => self.query(expression)?.entry.statement,
        };
        Ok(output::line(text)?)
    }

    /// A file that fails is remembered all the same, so that it can be mended and reloaded.
    fn load(&mut self, file: PathBuf) -> Result<(), Failure> {
        let source = Source::file(&file)?;
        let name = self.file.insert(file).display();
        self.program = crate::check(&source)?;
        self.definitions.clear();
        let items = plural(own_items(&self.program).count(), "item");
        Ok(output::line(format!("{name}: {items} loaded"))?)
    }

    fn reload(&mut self) -> Result<(), Failure> {
        let Some(file) = self.file.clone() else {
            return Err(Failure::Usage("no file is loaded; use `:load FILE`".into()));
        };
        let definitions = self.definitions.clone();
        self.load(file)?;
        for input in definitions {
            if let Err(failure) = self.define(input) {
                output::aside("note: this input no longer checks, and is dropped");
                self.status = self.status.max(failure.report(false));
            }
        }
        Ok(())
    }

    fn choose_engine(&mut self, name: &str) -> Result<(), Failure> {
        if !name.is_empty() {
            let unknown = |_| Failure::Usage("the engines are `jit` and `interpreter`".into());
            self.options.engine = EngineName::from_str(name, true).map_err(unknown)?.into();
        }
        Ok(output::line(format!(
            "the engine is {}",
            self.options.engine
        ))?)
    }
}

/// `name [schema] (parameters) : classifier`.
fn heading(program: &Program, item: ItemId) -> String {
    let signature = program.core().signature(item);
    let mut printer = Printer::new(program.signatures());
    let mut declare = |parameter: &Parameter| {
        let classifier = printer.index(&parameter.classifier);
        format!(
            "{} : {classifier}",
            printer.bind_as_written(&parameter.binder)
        )
    };
    let mut words = vec![signature.name.to_string()];
    let schema: Vec<_> = signature.schema.iter().map(&mut declare).collect();
    words.extend((!schema.is_empty()).then(|| format!("[{}]", schema.join(", "))));
    words
        .extend((signature.parameters.iter()).map(|parameter| format!("({})", declare(parameter))));
    format!(
        "{} : {}",
        words.join(" "),
        printer.index(&signature.classifier)
    )
}

fn split_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim())
}

/// Line editing, with a history that outlasts the session.
struct Prompt {
    editor: DefaultEditor,
    is_terminal: bool,
    history: Option<PathBuf>,
}

impl Prompt {
    fn new() -> anyhow::Result<Prompt> {
        let mut editor = DefaultEditor::new().context("cannot use the terminal")?;
        let is_terminal = std::io::stdin().is_terminal();
        let history = is_terminal.then(history_file).flatten();
        if let Some(file) = &history {
            // There is none at first, and the prompt works without one.
            let _ = editor.load_history(file);
        }
        Ok(Prompt {
            editor,
            is_terminal,
            history,
        })
    }

    /// One input, of as many lines as it needs, or nothing at the end of the session.
    fn read(&mut self) -> anyhow::Result<Option<String>> {
        let mut input = String::new();
        loop {
            let prompt = match (self.is_terminal, input.is_empty()) {
                (false, _) => "",
                (true, true) => "paw> ",
                (true, false) => "...  ",
            };
            let line = match self.editor.readline(prompt) {
                Ok(line) => line,
                Err(ReadlineError::Interrupted) => return Ok(Some(String::new())),
                Err(ReadlineError::Eof) => return Ok(Some(input).filter(|text| !text.is_empty())),
                Err(error) => return Err(error).context("cannot read the input"),
            };
            input += &line;
            if line.trim().is_empty() || !parse::is_unfinished(&input) {
                self.remember(input.trim_end());
                return Ok(Some(input));
            }
            input.push('\n');
        }
    }

    /// A history that cannot be kept is no reason to stop.
    fn remember(&mut self, input: &str) {
        if let (Ok(true), Some(file)) = (self.editor.add_history_entry(input), &self.history) {
            let _ = self.editor.append_history(file);
        }
    }
}

fn history_file() -> Option<PathBuf> {
    let chosen = std::env::var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty());
    let usual = || Some(std::env::home_dir()?.join(".local/state"));
    let folder = chosen.map(PathBuf::from).or_else(usual)?.join("dlpaw");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

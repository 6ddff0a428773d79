//! `dlpaw repl`.

mod complete;
mod input;
mod lines;
mod session;

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use clap::Args;
use dlpaw_frontend::limits::Limits;

use self::input::Prompt;
use self::session::{Reply, Session};
use super::arguments::{EngineName, Settings, on_engine};
use super::failure::{Failure, Status};
use super::{interrupt, output};
use crate::guard::guarded;
use crate::{Error, Program, Stop, deadline};

#[derive(Args)]
pub struct Repl {
    /// A .paw file to load first
    file: Option<PathBuf>,
    /// What runs expressions [default: jit, where the host allows it]
    #[arg(long, value_enum)]
    engine: Option<EngineName>,
    #[command(flatten)]
    settings: Settings,
}

impl Repl {
    /// At a terminal errors are part of the conversation; a script ends with the highest status.
    pub fn execute(self) -> Result<Status, Failure> {
        let options = on_engine(self.engine, self.settings.options(), |options| {
            if self.engine.is_none() {
                Program::empty().compile("0", options)?;
            }
            Ok(options.clone())
        })?;
        let mut conversation = Conversation {
            session: Session::new(options),
            interrupt: interrupt::catch()?,
            status: Status::Done,
        };
        let mut prompt = Prompt::new()?;
        if prompt.is_terminal() {
            let version = env!("CARGO_PKG_VERSION");
            output::line(format!("dlpaw {version}; :help for help"))?;
        }
        if let Some(file) = self.file {
            conversation.attempt(|session, reply| session.load(file, reply))?;
        }
        while let Some(input) = prompt.read(&conversation.session.program)? {
            if matches!(input.text.trim(), ":quit" | ":q") {
                break;
            }
            if !input.replaces_last {
                conversation.session.begin_input();
            }
            conversation.attempt(move |session, reply| session.answer(&input, reply))?;
        }
        Ok(match prompt.is_terminal() {
            true => Status::Done,
            false => conversation.status,
        })
    }
}

struct Conversation {
    session: Session,
    interrupt: Arc<AtomicBool>,
    status: Status,
}

impl Conversation {
    /// Reports what fails and carries on, unless there is no output to carry on with.
    fn attempt(
        &mut self,
        work: impl FnOnce(&mut Session, &mut Reply) -> Result<(), Failure> + Send + 'static,
    ) -> Result<(), Failure> {
        self.interrupt.store(false, Ordering::Relaxed);
        let replied = self.await_reply(work);
        let failures = match replied {
            Ok(reply) if self.print(&reply.text)? => reply.failures,
            Ok(_) => vec![(None, Error::Stopped(Stop::Interrupted).into())],
            Err(error) => vec![(None, error.into())],
        };
        if self.interrupt.load(Ordering::Relaxed) && io::stderr().is_terminal() {
            // The terminal has echoed `^C`.
            output::aside("");
        }
        for (note, failure) in failures {
            note.into_iter().for_each(output::aside);
            self.status = self.status.max(failure.report(false));
        }
        Ok(())
    }

    /// Does `work` on a copy of the session. So Ctrl-C is answered at once, even in a stage that
    /// looks at no flag, and what it abandons changes nothing.
    fn await_reply(
        &mut self,
        work: impl FnOnce(&mut Session, &mut Reply) -> Result<(), Failure> + Send + 'static,
    ) -> Result<Reply, Error> {
        // The work has a flag of its own, which the next input does not clear.
        let abandoned = Arc::new(AtomicBool::new(false));
        let mut session = self.session.clone();
        session.options.limits.interrupt = Arc::clone(&abandoned);
        let limits = Limits {
            interrupt: Arc::clone(&self.interrupt),
            ..Limits::default()
        };
        let done = deadline::within(&limits, Instant::now(), move || {
            let mut reply = Reply::default();
            if let Err(failure) = guarded(|| work(&mut session, &mut reply)) {
                reply.failures.push((None, failure));
            }
            (session, reply)
        });
        abandoned.store(done.is_err(), Ordering::Relaxed);
        let (session, reply) = done?;
        self.session = session;
        Ok(reply)
    }

    /// Gives whether all of `text` was printed before any Ctrl-C.
    fn print(&self, mut text: &str) -> io::Result<bool> {
        const PIECE: usize = 4 << 10;
        let mut out = io::stdout().lock();
        loop {
            let (piece, rest) = text.split_at(text.floor_char_boundary(PIECE));
            out.write_all(piece.as_bytes())?;
            out.flush()?;
            if rest.is_empty() {
                return Ok(true);
            }
            if self.interrupt.load(Ordering::Relaxed) {
                return writeln!(out).map(|()| false);
            }
            text = rest;
        }
    }
}

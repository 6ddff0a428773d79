//! `dlpaw repl`.

mod complete;
mod input;
mod lines;
mod session;

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anyhow::Context;
use clap::Args;

use self::input::Prompt;
use self::session::{Reply, Session};
use super::arguments::{EngineName, Settings};
use super::failure::{Failure, Status};
use super::{interrupt, output};
use crate::guard::guarded;
use crate::{Error, Stop};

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

impl Repl {
    /// At a terminal errors are part of the conversation; a script ends with the highest status.
    pub fn execute(self) -> Result<Status, Failure> {
        let options = self.settings.options().engine(self.engine.into());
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
        let failures = match self.await_reply(work)? {
            Some(reply) if self.print(&reply.text)? => reply.failures,
            _ => {
                if io::stderr().is_terminal() {
                    // The terminal has echoed `^C`.
                    output::aside("");
                }
                vec![(None, Error::Stopped(Stop::Interrupted).into())]
            }
        };
        for (note, failure) in failures {
            note.into_iter().for_each(output::aside);
            self.status = self.status.max(failure.report(false));
        }
        Ok(())
    }

    /// Does `work` on a copy of the session, in a thread of its own. So Ctrl-C is answered at once,
    /// with no reply, even in a stage that looks at no flag; what is abandoned changes nothing.
    fn await_reply(
        &mut self,
        work: impl FnOnce(&mut Session, &mut Reply) -> Result<(), Failure> + Send + 'static,
    ) -> anyhow::Result<Option<Reply>> {
        const POLL: Duration = Duration::from_millis(10);
        let abandoned = Arc::new(AtomicBool::new(false));
        let mut session = self.session.clone();
        session.options.limits.interrupt = Arc::clone(&abandoned);
        let (sender, receiver) = mpsc::channel();
        let worker = move || {
            let mut reply = Reply::default();
            if let Err(failure) = guarded(|| work(&mut session, &mut reply)) {
                reply.failures.push((None, failure));
            }
            // Nobody is listening if the work was abandoned.
            let _ = sender.send((session, reply));
        };
        (std::thread::Builder::new().spawn(worker)).context("cannot start a thread")?;
        while !self.interrupt.load(Ordering::Relaxed) {
            match receiver.recv_timeout(POLL) {
                Ok((session, reply)) => {
                    self.session = session;
                    return Ok(Some(reply));
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(lost) => return Err(lost).context("the input got no answer"),
            }
        }
        abandoned.store(true, Ordering::Relaxed);
        Ok(None)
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

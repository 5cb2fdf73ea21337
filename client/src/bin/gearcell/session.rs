//! What every command needs: a daemon to ask, and a way to print.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use gearcell::protocol::{Diagnostic, Progress, Report, Severity};
use gearcell::{Client, Error};
use gearcell_block::Located;
use serde::Serialize;

use crate::progress::Meter;
use crate::{Exit, diagnostics};

/// How often a request is sent again after its daemon died.
const RETRIES: usize = 2;

pub struct Session {
    pub cache_dir: PathBuf,
    pub json: bool,
}

impl Session {
    /// Every request can be repeated without harm, so one whose daemon died goes to a new daemon.
    pub fn ask<T>(&self, mut request: impl FnMut(&mut Client) -> Result<T, Error>) -> Result<T> {
        for _ in 0..RETRIES {
            match request(&mut Client::connect(&self.cache_dir)?) {
                Err(Error::Disconnected(_)) => anstream::eprintln!("The daemon has gone. Starting another."),
                result => return Ok(result?),
            }
        }
        Ok(request(&mut Client::connect(&self.cache_dir)?)?)
    }

    pub fn print(&self, document: &impl Serialize, text: impl FnOnce() -> String) -> Result<Exit> {
        if self.json {
            print_json(document)?
        } else {
            print_text(&text())?
        }
        Ok(Exit::Done)
    }

    /// Prints a result after its errors and warnings.
    pub fn conclude(
        &self,
        result: &impl Serialize,
        found: &[Diagnostic],
        text: impl FnOnce() -> String,
        success: bool,
    ) -> Result<Exit> {
        diagnostics::print(found, Severity::Warning);
        self.print(result, text).map(|_| success.into())
    }

    /// Like `ask`, with a progress bar meanwhile.
    pub fn follow<T>(
        &self,
        mut request: impl FnMut(&mut Client, &mut dyn FnMut(Progress)) -> Result<T, Error>,
    ) -> Result<T> {
        let mut meter = Meter::new();
        let result = self.ask(|client| request(client, &mut |progress| meter.show(&progress)));
        meter.clear();
        result
    }
}

/// Under `--json` even a failure prints a document, so that a script always has one to parse.
pub fn report_failure(error: &anyhow::Error, json: bool) {
    let mut report = Report::default();
    let located = error.downcast_ref::<Located>().map(|located| (*located.0).clone());
    report.diagnostics.push(located.unwrap_or_else(|| Diagnostic::about_file("failed", "", format!("{error:#}"))));
    diagnostics::print(&report.diagnostics, Severity::Error);
    if json {
        let _ = print_json(&report);
    }
}

pub fn print_json(document: &impl Serialize) -> Result<()> {
    print_bytes((serde_json::to_string_pretty(document)? + "\n").as_bytes())
}

pub fn print_bytes(bytes: &[u8]) -> Result<()> {
    unless_closed(io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()))
}

/// Colours are dropped unless a terminal wants them.
fn print_text(text: &str) -> Result<()> {
    unless_closed(anstream::stdout().write_all(text.as_bytes()))
}

/// A reader that has seen enough, such as `head`, is no failure.
fn unless_closed(result: io::Result<()>) -> Result<()> {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(anyhow::Error::new(error).context("cannot print the result"))
        }
        _ => Ok(()),
    }
}

//! The `gearcell` command.

mod access;
mod arguments;
mod block;
mod commands;
mod diagnostics;
mod explain;
mod explore;
mod import_stack;
mod init;
mod options;
mod progress;
mod routing;
mod session;
mod summary;
mod swap;
mod timing;
mod verify;

use std::process::ExitCode;

use clap::Parser;

/// The exit status. Wrong usage is 2, which clap reports by itself.
#[derive(Clone, Copy)]
enum Exit {
    Done = 0,
    Failed = 1,
    NotCached = 3,
}

impl From<bool> for Exit {
    fn from(success: bool) -> Exit {
        if success { Exit::Done } else { Exit::Failed }
    }
}

fn main() -> ExitCode {
    let arguments = arguments::Arguments::parse();
    let json = arguments.json;
    let exit = commands::run(arguments).unwrap_or_else(|error| {
        session::report_failure(&error, json);
        Exit::Failed
    });
    ExitCode::from(exit as u8)
}

//! `gearcell import-stack`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use gearcell_block::{Located, read};
use gearcell_foreign::ict;

use crate::Exit;
use crate::session::Session;

#[derive(Args)]
pub struct ImportStackOptions {
    /// The layer stack, as an extractor reads it
    #[arg(value_name = "FILE.ict")]
    file: PathBuf,
    /// The conductor that is M0 [default: the one of that name, or else the first above the gate]
    #[arg(long, value_name = "NAME")]
    m0: Option<String>,
}

pub fn run(session: &Session, options: &ImportStackOptions) -> Result<Exit> {
    let imported = ict::stack_rules(&read(&options.file)?, options.m0.as_deref()).map_err(Located)?;
    session.print(&imported.values, || imported.text.clone())
}

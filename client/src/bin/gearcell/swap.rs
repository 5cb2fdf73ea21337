//! `gearcell swap`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use gearcell_block::{Library, read, swap, write};

use crate::Exit;
use crate::session::Session;
use crate::summary::count;

#[derive(Args)]
pub struct SwapOptions {
    /// A placed design, with its rows and its M1 tracks
    #[arg(value_name = "DEF")]
    placed: PathBuf,
    /// Where to write the new DEF; it may be the same file, and is compressed if it ends in .gz
    #[arg(value_name = "NEW_DEF")]
    swapped: PathBuf,
    /// The folder that `gearcell build` has written
    #[arg(long, value_name = "DIR", default_value = "out")]
    library: PathBuf,
    /// The LEF of other macros in the design, which stay where they are; repeatable
    #[arg(long = "lef", value_name = "FILE")]
    others: Vec<PathBuf>,
}

pub fn run(session: &Session, options: &SwapOptions) -> Result<Exit> {
    let mut library = Library::open(&options.library)?;
    options.others.iter().try_for_each(|lef| library.add_macros(lef))?;
    let (text, report) = swap::swap(&read(&options.placed)?, &library)?;
    write(&options.swapped, text)?;
    let text = || {
        let (all, moved) = (count(report.instances, "instance"), report.moved);
        let mut text = format!(
            "{all}: {} swapped, and {moved} moved by {:.3} µm at most.\n",
            report.swapped, report.max_displacement_um
        );
        let fixed = (!report.misaligned.is_empty()).then(|| report.misaligned.join(", "));
        text.extend(fixed.map(|names| format!("Fixed where no variant lines up: {names}.\n")));
        text
    };
    session.conclude(&report, &[], text, report.misaligned.is_empty())
}

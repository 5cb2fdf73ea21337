//! Progress on standard error: a bar on a terminal, and an occasional line in a log. The solver's
//! steps, if they were asked for, get a line each.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use gearcell::protocol::{Progress, SolverStep};
use indicatif::{ProgressBar, ProgressStyle};

const LOG_INTERVAL: Duration = Duration::from_secs(5);

pub struct Meter {
    bar: Option<ProgressBar>,
    last_line: Instant,
}

impl Meter {
    pub fn new() -> Meter {
        Meter { bar: None, last_line: Instant::now() }
    }

    pub fn show(&mut self, progress: &Progress) {
        if let Some(step) = &progress.step {
            let print = || anstream::eprintln!("{}", describe(step));
            match &self.bar {
                Some(bar) => bar.suspend(print),
                None => print(),
            }
        }
        let solving = progress.solving.join(", ");
        let doing = if progress.characterizing { "characterising" } else { "solving" };
        if std::io::stderr().is_terminal() {
            let bar = self.bar.get_or_insert_with(new_bar);
            bar.set_length(progress.total as u64);
            bar.set_position(progress.done as u64);
            bar.set_message(if progress.characterizing { format!("{doing} {solving}") } else { solving });
        } else if self.last_line.elapsed() >= LOG_INTERVAL && !solving.is_empty() {
            self.last_line = Instant::now();
            anstream::eprintln!("{} of {} done; {doing} {solving}", progress.done, progress.total);
        }
    }

    pub fn clear(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}

/// Such as `NAND2: sweep pass width=3 result="none better"`.
fn describe(step: &SolverStep) -> String {
    let mut line = format!("{}: {}", step.variant, step.message);
    for (name, value) in &step.fields {
        let quote = if value.contains(' ') { "\"" } else { "" };
        line += &format!(" {name}={quote}{value}{quote}");
    }
    line
}

fn new_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner:.cyan} [{bar:24.cyan}] {pos}/{len} {elapsed:>3}  {wide_msg}");
    let bar = ProgressBar::no_length().with_style(style.expect("the template is valid").progress_chars("=> "));
    bar.enable_steady_tick(Duration::from_millis(100));
    bar
}

//! Diagnostics on the terminal, each with an excerpt of its source.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use gearcell::protocol::{Diagnostic, Severity};

/// More than this would scroll the first ones, which matter most, out of sight.
const MAX_SHOWN: usize = 50;

/// Prints those that are at least as severe as `least` to standard error. Returns how many are not.
pub fn print(diagnostics: &[Diagnostic], least: Severity) -> usize {
    let mut shown: Vec<&Diagnostic> = diagnostics.iter().filter(|diagnostic| diagnostic.severity <= least).collect();
    shown.sort_by_key(|diagnostic| diagnostic.severity);
    for diagnostic in shown.iter().take(MAX_SHOWN) {
        anstream::eprintln!("{}\n", render(diagnostic));
    }
    if shown.len() > MAX_SHOWN {
        anstream::eprintln!("... and {} more; --json lists them all.\n", shown.len() - MAX_SHOWN);
    }
    diagnostics.len() - shown.len()
}

fn render(diagnostic: &Diagnostic) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Info => Level::NOTE,
    };
    let mut group = Group::with_title(level.primary_title(&diagnostic.message).id(&diagnostic.code));
    if let Some(line) = &diagnostic.excerpt {
        let byte = |column: usize| line.char_indices().nth(column - 1).map_or(line.len(), |(at, _)| at);
        let marked = AnnotationKind::Primary.span(byte(diagnostic.column)..byte(diagnostic.end_column));
        group =
            group.element(Snippet::source(line).path(&diagnostic.file).line_start(diagnostic.line).annotation(marked));
    } else if (diagnostic.line, diagnostic.end_column) != (1, 1) {
        group = group.element(Origin::path(&diagnostic.file).line(diagnostic.line).char_column(diagnostic.column));
    }
    let group = group.elements(diagnostic.help.iter().map(|help| Level::HELP.message(help)));
    Renderer::styled().render(&[group])
}

//! Diagnostics on the terminal, each with an excerpt of its source.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use anstyle::Style;
use gearcell::protocol::{Diagnostic, Severity};

/// More than this would scroll the first ones, which matter most, out of sight.
const MAX_SHOWN: usize = 50;
const MAX_NOTES: usize = 20;

/// Prints those that are at least as severe as `least` to standard error. A note takes one line.
pub fn print(diagnostics: &[Diagnostic], least: Severity) {
    let mut shown: Vec<&Diagnostic> = diagnostics.iter().filter(|diagnostic| diagnostic.severity <= least).collect();
    // Notes on pin access are many, and must not crowd the other notes out.
    shown.sort_by_key(|diagnostic| (diagnostic.severity, diagnostic.code == "few-access-points"));
    let room = MAX_SHOWN.min(shown.partition_point(|diagnostic| diagnostic.severity < Severity::Info) + MAX_NOTES);
    let mut text: String = shown.iter().take(room).map(|diagnostic| render(diagnostic) + "\n").collect();
    if shown.len() > room {
        text += &format!("... and {} more; --json lists them all.\n", shown.len() - room);
    }
    if !text.is_empty() {
        anstream::eprintln!("{}\n", text.trim_end());
    }
}

fn render(diagnostic: &Diagnostic) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Info => {
            let (Diagnostic { file, line, column, code, message, .. }, bold) = (diagnostic, Style::new().bold());
            return format!("{file}:{line}:{column}: {bold}note[{code}]{bold:#}: {message}");
        }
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
    Renderer::styled().render(&[group]) + "\n"
}

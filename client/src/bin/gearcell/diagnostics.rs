//! Diagnostics on the terminal, each with an excerpt of its source.

use std::collections::{BTreeMap, HashSet};

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use anstyle::Style;
use gearcell::protocol::{Diagnostic, Severity};

/// More than this would scroll the first ones, which matter most, out of sight.
const MAX_SHOWN: usize = 50;
const MAX_NOTES: usize = 20;
/// After a build, more notes than this are cut down to the first of each code.
const FEW_NOTES: usize = 3;

/// Prints those that are at least as severe as `least` to standard error. A note takes one line.
pub fn print(diagnostics: &[Diagnostic], least: Severity) {
    let shown = diagnostics.iter().filter(|diagnostic| diagnostic.severity <= least).collect();
    print_block(&render_first(shown));
}

/// Prints the errors and warnings of a build, and a few lines for its notes unless all are wanted.
pub fn print_for_build(diagnostics: &[Diagnostic], all_notes: bool) {
    let (notes, mut shown): (Vec<&Diagnostic>, Vec<&Diagnostic>) =
        diagnostics.iter().partition(|diagnostic| diagnostic.severity == Severity::Info);
    if all_notes {
        let listed: String = notes.into_iter().map(|note| render(note) + "\n").collect();
        return print_block(&(render_first(shown) + &listed));
    }
    // Pin access that is not marked as expected falls short of what the user asked for.
    let is_shortfall = |note: &Diagnostic| note.code == "few-access-points" && !note.expected;
    let are_few = notes.iter().filter(|note| !note.expected && !is_shortfall(note)).count() <= FEW_NOTES;
    let mut codes_shown = HashSet::new();
    let mut held_back: BTreeMap<&str, usize> = BTreeMap::new();
    for note in notes {
        let is_first = !codes_shown.contains(&note.code);
        if is_shortfall(note) || (!note.expected && (are_few || is_first)) {
            codes_shown.insert(&note.code);
            shown.push(note);
        } else {
            *held_back.entry(&note.code).or_default() += 1;
        }
    }
    print_block(&(render_first(shown) + &tally(&held_back)));
}

/// One line for the notes that are not shown, which are counted by code.
fn tally(counts: &BTreeMap<&str, usize>) -> String {
    if counts.is_empty() {
        return String::new();
    }
    let parts: Vec<String> = counts.iter().map(|(code, number)| format!("{number} {code}")).collect();
    format!("Notes not shown: {}. See --notes, or report.json.\n", parts.join(", "))
}

/// As many as there is room for, the most severe first.
fn render_first(mut diagnostics: Vec<&Diagnostic>) -> String {
    // Notes on pin access are many, and must not crowd the other notes out.
    diagnostics.sort_by_key(|diagnostic| (diagnostic.severity, diagnostic.code == "few-access-points"));
    let problems = diagnostics.partition_point(|diagnostic| diagnostic.severity < Severity::Info);
    let room = MAX_SHOWN.min(problems + MAX_NOTES);
    let mut text: String = diagnostics.iter().take(room).map(|diagnostic| render(diagnostic) + "\n").collect();
    if diagnostics.len() > room {
        text += &format!("... and {} more; --json lists them all.\n", diagnostics.len() - room);
    }
    text
}

fn print_block(text: &str) {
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

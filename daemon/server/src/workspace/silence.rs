//! Comments that silence diagnostics: `gearcell: allow(CODE, …)` and `gearcell: allow-file(CODE, …)`.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use gearcell_source::{Diagnostic, Source};

use super::codes;

const MARK: &str = "gearcell:";
const COMMENT_STARTS: [char; 5] = ['*', '$', ';', '#', '/'];

#[derive(Default)]
pub struct Silencer {
    /// By file and code, the lines on which that code is silenced.
    lines: HashMap<String, HashMap<String, Vec<RangeInclusive<usize>>>>,
}

impl Silencer {
    /// Reports each code that does not exist.
    pub fn new(sources: &[Arc<Source>], diagnostics: &mut Vec<Diagnostic>) -> Silencer {
        let mut silencer = Silencer::default();
        for source in sources {
            let mut marked: Vec<usize> = source.text().matches(MARK).map(|mark| source.span_of(mark).line()).collect();
            marked.dedup();
            for (lines, listed) in marked.into_iter().filter_map(|number| directive(source, number)) {
                for code in listed.split(',').map(str::trim).filter(|code| !code.is_empty()) {
                    diagnostics.extend(codes::unknown(code, &source.span_of(code)));
                    let codes = silencer.lines.entry(source.name().to_owned()).or_default();
                    codes.entry(code.to_owned()).or_default().push(lines.clone());
                }
            }
        }
        silencer
    }

    /// Whether a comment silences it, or the codes of `lint.allow`.
    pub fn hides(&self, diagnostic: &Diagnostic, allowed: &[String]) -> bool {
        let lines = self.lines.get(&diagnostic.file).and_then(|codes| codes.get(&diagnostic.code));
        allowed.contains(&diagnostic.code) || lines.into_iter().flatten().any(|lines| lines.contains(&diagnostic.line))
    }
}

/// The lines that the comment on line `number` covers, and its list of codes.
fn directive(source: &Source, number: usize) -> Option<(RangeInclusive<usize>, &str)> {
    let (before, rest) = source.line(number).split_once(MARK)?;
    before.trim_end().strip_suffix(COMMENT_STARTS)?;
    let (verb, listed) = rest.split_once(')')?.0.split_once('(')?;
    match verb.trim() {
        "allow-file" => Some((1..=usize::MAX, listed)),
        "allow" => Some((number..=end_of_statement(source, number), listed)),
        _ => None,
    }
}

/// The last line of the first statement from line `first` on. A `.SUBCKT` goes on to its `.ENDS`.
fn end_of_statement(source: &Source, first: usize) -> usize {
    let last_line = source.position(source.text().len()).0;
    let lines = (first..=last_line).map(|number| (number, source.line(number).trim_start()));
    let mut lines = lines.filter(|(_, text)| !text.is_empty() && !text.starts_with(COMMENT_STARTS));
    let starts = |text: &str, word: &str| text.get(..word.len()).is_some_and(|head| head.eq_ignore_ascii_case(word));
    let Some((start, text)) = lines.next() else { return first };
    let opens = |text: &str| starts(text, ".subckt") || starts(text, "subckt ");
    if opens(text) {
        let closing = lines.find(|(_, text)| starts(text, ".ends") || starts(text, "ends") || opens(text));
        return closing.map_or(last_line, |(number, text)| number - usize::from(opens(text)));
    }
    let mut end = start;
    let mut before = text;
    for (number, text) in lines {
        if !text.starts_with('+') && !before.trim_end().ends_with('\\') {
            break;
        }
        (end, before) = (number, text);
    }
    end
}

//! The statements of Spectre's own language.

use std::hash::Hash;
use std::sync::Arc;

use gearcell_source::{Diagnostic, Source};

use super::bench::Part;
use super::{Reader, unquoted};
use crate::element::Line;
use crate::lexer::Dialect;
use crate::polarity::from_name;

/// Keywords of statements that change no size and no connection.
#[rustfmt::skip]
const IGNORED: [&str; 13] = [
    "ahdl_include", "endlibrary", "export", "ic", "library", "nodeset", "protect", "real", "save", "sens",
    "statistics", "unprotect", "vector",
];
/// Analyses and controls are written as instances of these.
#[rustfmt::skip]
const CONTROLS: [&str; 25] = [
    "ac", "alter", "altergroup", "assert", "check", "checklimit", "dc", "dcmatch", "envlp", "hb", "info",
    "montecarlo", "noise", "pac", "paramset", "pnoise", "pss", "pz", "set", "shell", "sp", "stb", "sweep", "tran", "xf",
];

/// The language that a `simulator lang=…` statement switches to, in either language.
pub(super) fn language(words: &[&str]) -> Option<Dialect> {
    let [keyword, setting, "=", language, ..] = words else { return None };
    let is_switch = keyword.eq_ignore_ascii_case("simulator") && setting.eq_ignore_ascii_case("lang");
    let is_spectre = language.eq_ignore_ascii_case("spectre");
    is_switch.then_some(if is_spectre { Dialect::Spectre } else { Dialect::Spice })
}

impl Reader<'_> {
    pub(super) fn spectre_statement(&mut self, source: &Arc<Source>, words: &[&str]) {
        let head = source.span_of(words[0]);
        let words = match words {
            ["inline", "subckt", ..] => &words[1..],
            _ => words,
        };
        if let Some(open) = self.open.as_mut().filter(|_| words[0] != "subckt") {
            open.extend_to(source, words);
        }
        let count = |brace: &str| words.iter().filter(|word| **word == brace).count();
        if count("{") > count("}") {
            return self.report(Diagnostic::error("syntax", &head, "this block has no `}`"));
        }
        if self.open.is_none() || ["global", "model", "include"].contains(&words[0]) {
            (words, self.netlists).hash(&mut self.deck.context);
        }
        match words {
            ["subckt", ..] => self.open_subcircuit(source, words, Dialect::Spectre),
            ["ends", ..] => self.end_subcircuit(source, words),
            ["parameters", ..] => self.parameters(source, words),
            ["global", nets @ ..] => self.deck.add_globals(nets),
            ["model", ..] => self.model(source, words),
            ["include" | "#include", name] => self.include(source, name, None),
            ["include", name, "section", "=", section] => self.include(source, name, Some(unquoted(section))),
            ["include", ..] => {
                self.report(Diagnostic::error("syntax", &head, "expected: include \"file\" section=name"))
            }
            ["if" | "else", ..] => {
                let error = Diagnostic::error("unsupported", &head, "`if` is not supported here");
                self.report(error.with_cause("if"));
            }
            [keyword, ..] if IGNORED.contains(keyword) => {}
            [_, "options", ..] => self.options(source, words),
            _ => self.spectre_instance(source, words),
        }
    }

    fn spectre_instance(&mut self, source: &Arc<Source>, words: &[&str]) {
        if let Some(open) = &mut self.open {
            return open.add_line(Line::parse_spectre(source, words), "");
        }
        // The master is the last word before the parameters or the block.
        let end = words.iter().position(|word| ["=", "{"].contains(word));
        let leading = end.map_or(words.len(), |at| if words[at] == "=" { at.saturating_sub(1) } else { at });
        let part = match words[..leading] {
            [_, .., master] if CONTROLS.contains(&master) => return self.bench.has_analysis = true,
            [_, .., "vsource" | "isource" | "bsource" | "port"] => Part::Source,
            [_, .., master] if from_name(master).is_some() => Part::Transistor,
            [_, _, ..] => Part::Load,
            _ => Part::Other,
        };
        self.bench.latest.count(source.span_of(words[0]), part);
    }
}

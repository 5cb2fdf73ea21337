//! The statements of SPICE and CDL.

use std::hash::Hash;
use std::sync::Arc;

use gearcell_source::{Diagnostic, Source, nearest};

use super::bench::{Part, Schematic, Tally};
use super::{Reader, unquoted};
use crate::element::Line;
use crate::lexer::{Dialect, LOCAL_COMMENTS};
use crate::polarity::from_name;
use crate::{Direction, Subcircuit};

/// Each shows that the netlist is a deck for a simulator.
const ANALYSES: [&str; 19] = [
    ".ac", ".dc", ".dcmatch", ".disto", ".fft", ".four", ".hb", ".lin", ".lstb", ".noise", ".op", ".pss", ".pz",
    ".sens", ".sn", ".sp", ".step", ".tf", ".tran",
];
/// Outputs, stimuli and housekeeping. None changes a size or a connection.
#[rustfmt::skip]
const IGNORED: [&str; 38] = [
    ".appendmodel", ".backanno", ".biaschk", ".csparam", ".dcvolt", ".dout", ".end", ".eof", ".extract", ".graph",
    ".hdl", ".ic", ".ivth", ".load", ".lprint", ".lprobe", ".meas", ".measure", ".mosra", ".net", ".nodeset", ".osdi",
    ".pat", ".plot", ".preprocess", ".print", ".probe", ".prot", ".protect", ".save", ".stim", ".temp",
    ".temperature", ".title", ".unprot", ".unprotect", ".vec", ".width",
];
const SUGGESTED: [&str; 7] = [".SUBCKT", ".ENDS", ".INCLUDE", ".PARAM", ".GLOBAL", ".MODEL", ".OPTION"];

impl Reader<'_> {
    pub(super) fn spice_statement(&mut self, source: &Arc<Source>, words: &[&str]) {
        let head = || source.span_of(words[0]);
        let keyword = if words[0].starts_with(['.', '*']) { words[0].to_ascii_lowercase() } else { String::new() };
        let keyword = keyword.as_str();
        if let Some(open) = self.open.as_mut().filter(|_| ![".subckt", ".macro"].contains(&keyword)) {
            open.extend_to(source, words);
        }
        let is_local = ["", ".subckt", ".ends"].contains(&keyword)
            || LOCAL_COMMENTS.contains(&keyword)
            || (self.open.is_some() && [".param", ".connect", "*.connect", "*.j"].contains(&keyword));
        if !is_local {
            (words, self.netlists).hash(&mut self.deck.context);
        }
        match (keyword, &mut self.open) {
            ("", Some(open)) => open.add_line(Line::parse(source, words), words[0]),
            // SPICE takes the first line of a file as its title.
            ("", None) if head().line() == 1 => {}
            ("", None) => self.spice_bench_element(source, words),
            (".subckt" | ".macro", _) => self.open_subcircuit(source, words, Dialect::Spice),
            (".ends" | ".eom", _) => self.end_subcircuit(source, words),
            ("**.subckt", None) if words.len() > 1 => {
                self.bench.abandon_schematic();
                let subcircuit = Subcircuit::open(source, words, self.style(Dialect::Spice));
                self.bench.schematic = Some(Schematic { subcircuit, tally: Tally::default() });
            }
            ("**.ends", None) => {
                if let Some(mut cell) = self.bench.end_schematic() {
                    cell.extend_to(source, words);
                    self.deck.add(Arc::new(cell));
                }
            }
            ("**.subckt" | "**.ends", _) => {}
            (".include" | ".inc" | ".lib", _) => self.spice_include(source, words, keyword == ".lib"),
            (".global" | "*.global", _) => self.deck.add_globals(&words[1..]),
            ("*.pin", _) => self.deck.add_supply_marks(&words[1..]),
            ("*.equiv" | ".malias", _) => self.deck.add_equivalents(source, &words[1..]),
            (".func", _) => self.function(source, words),
            (".param" | ".params" | ".parameter" | ".parameters", _) => match words.get(1) {
                Some(first) if first.contains('(') => self.function(source, words),
                _ => self.parameters(source, words),
            },
            (".model", _) => self.model(source, words),
            (".option" | ".options" | ".opt" | ".scale" | "*.scale", _) => self.options(source, words),
            (".connect" | "*.connect" | "*.j", Some(open)) => open.connect(source, words[0], &words[1..]),
            // At the top level it joins the bench's nets, which reach a cell only if they are global.
            (".connect" | "*.connect" | "*.j", None) => self.deck.connect_globals(source, &words[1..]),
            // The words are a property, a net, and the global net that it is unless an instance moves it.
            ("*.netexpr", Some(open)) => open.connect(source, words[0], words.get(2..).unwrap_or_default()),
            _ if LOCAL_COMMENTS.contains(&keyword) => self.directions(source, keyword, &words[1..]),
            _ if ANALYSES.contains(&keyword) => self.bench.has_analysis = true,
            _ if IGNORED.contains(&keyword) => {}
            _ => {
                let error = Diagnostic::error("unsupported", &head(), format!("`{}` is not supported here", words[0]));
                let meant = nearest(words[0], SUGGESTED).filter(|known| !known.eq_ignore_ascii_case(words[0]));
                self.report(error.suggesting(&head(), meant).with_cause(keyword));
            }
        }
    }

    fn directions(&mut self, source: &Arc<Source>, keyword: &str, words: &[&str]) {
        let schematic = self.bench.schematic.as_mut().map(|schematic| &mut schematic.subcircuit);
        let Some(subcircuit) = self.open.as_mut().or(schematic) else { return };
        match keyword {
            "*.pininfo" => subcircuit.read_pin_info(source, words),
            "*.ipin" => subcircuit.declare_pins(source, words, Direction::Input),
            "*.opin" => subcircuit.declare_pins(source, words, Direction::Output),
            "*.iopin" => subcircuit.declare_pins(source, words, Direction::Inout),
            _ => {}
        }
    }

    fn spice_bench_element(&mut self, source: &Arc<Source>, words: &[&str]) {
        let line = Line::parse(source, words);
        let is_transistor = |line: &Line| line.target().is_some_and(|model| from_name(model.text()).is_some());
        let part = match words[0].as_bytes()[0].to_ascii_lowercase() {
            b'x' if line.as_ref().is_ok_and(is_transistor) => Part::Transistor,
            b'x' => Part::Load,
            _ if words.len() < 3 => Part::Other,
            b'm' => Part::Transistor,
            // A source of 0 V is a short, as a cell may have.
            b'v' | b'i' if line.is_err() => Part::Source,
            b'v' | b'r' | b'c' => Part::Load,
            _ => Part::Other,
        };
        match &mut self.bench.schematic {
            Some(schematic) => {
                schematic.tally.count(source.span_of(words[0]), part);
                schematic.subcircuit.add_line(line, words[0]);
            }
            None => self.bench.latest.count(source.span_of(words[0]), part),
        }
    }

    fn spice_include(&mut self, source: &Arc<Source>, words: &[&str], may_have_section: bool) {
        match words[1..] {
            [name] => self.include(source, name, None),
            [name, section] if may_have_section => self.include(source, name, Some(unquoted(section))),
            _ => {
                let message = "expected one file name, quoted if it has spaces";
                self.report(Diagnostic::error("syntax", &source.span_of(words[0]), message));
            }
        }
    }
}

//! Elements outside any subcircuit: a test bench, the top of an xschem schematic, or a mistake.

use gearcell_source::{Diagnostic, Span};

use crate::Subcircuit;

/// What an element outside any subcircuit says about its neighbours.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    /// A source, which only a test bench has.
    Source,
    /// An instance, a resistor or a capacitor.
    Load,
    Transistor,
    /// Any other letter, which may as well be the start of a stray remark.
    Other,
}

/// Some elements, counted.
#[derive(Default)]
pub(super) struct Tally {
    first: Option<Span>,
    /// The first that is a mistake unless the netlist is a deck for a simulator.
    first_doubtful: Option<Span>,
    elements: usize,
    transistors: usize,
    has_source: bool,
}

impl Tally {
    pub fn count(&mut self, name: Span, part: Part) {
        let first_doubtful = matches!(part, Part::Transistor | Part::Other).then(|| name.clone());
        let (transistors, has_source) = (usize::from(part == Part::Transistor), part == Part::Source);
        self.merge(Tally { first: Some(name), first_doubtful, elements: 1, transistors, has_source });
    }

    fn merge(&mut self, later: Tally) {
        self.first = self.first.take().or(later.first);
        self.first_doubtful = self.first_doubtful.take().or(later.first_doubtful);
        self.elements += later.elements;
        self.transistors += later.transistors;
        self.has_source |= later.has_source;
    }
}

/// xschem writes the top of a schematic between `**.subckt` and `**.ends`, which are comments to a
/// simulator. So only its elements and pins are its own, and any other line there is at the top level.
pub(super) struct Schematic {
    pub subcircuit: Subcircuit,
    pub tally: Tally,
}

/// Of one netlist and its includes.
#[derive(Default)]
pub(super) struct Bench {
    /// The elements since the last subcircuit. An `.ENDS` after them shows that they have lost their `.SUBCKT`.
    pub latest: Tally,
    earlier: Tally,
    pub schematic: Option<Schematic>,
    pub has_analysis: bool,
}

impl Bench {
    pub fn subcircuit_starts(&mut self) {
        self.earlier.merge(std::mem::take(&mut self.latest));
    }

    /// The error for an `.ENDS` that ends nothing.
    pub fn stray_end(&mut self, end: &Span) -> Diagnostic {
        match std::mem::take(&mut self.latest).first {
            Some(first) => outside(&first),
            None => Diagnostic::error("syntax", end, format!("`{}` has no subcircuit to end", end.text())),
        }
    }

    /// Returns the schematic if it is a cell. With a source, or without pins, it is a test bench.
    pub fn end_schematic(&mut self) -> Option<Subcircuit> {
        let Schematic { subcircuit, tally } = self.schematic.take()?;
        if tally.elements > 0 && !tally.has_source && !subcircuit.pins.is_empty() {
            return Some(subcircuit);
        }
        self.earlier.merge(tally);
        None
    }

    /// Ends a `**.subckt` that has no `**.ends`, and so was an ordinary comment.
    pub fn abandon_schematic(&mut self) {
        if let Some(schematic) = self.schematic.take() {
            self.earlier.merge(schematic.tally);
        }
    }

    /// One message for all that was found.
    pub fn finish(mut self) -> Option<Diagnostic> {
        self.abandon_schematic();
        self.subcircuit_starts();
        let Tally { first, first_doubtful, elements, transistors, has_source } = self.earlier;
        if let Some(doubtful) = first_doubtful.filter(|_| !has_source && !self.has_analysis) {
            return Some(outside(&doubtful));
        }
        let subject = if elements == 1 { "1 element".to_owned() } else { format!("{elements} elements") };
        let message = format!("the test bench, of {subject} outside any subcircuit, is not laid out");
        Some(match transistors {
            0 => Diagnostic::info("test-bench", &first?, message),
            _ => Diagnostic::warning("test-bench", &first?, format!("{message}, and it holds transistors"))
                .with_help(HOW_TO_ENCLOSE),
        })
    }
}

const HOW_TO_ENCLOSE: &str =
    "a cell needs a `.SUBCKT` that lists its pins; magic writes one if the layout has ports (`port makeall`)";

fn outside(name: &Span) -> Diagnostic {
    Diagnostic::error("syntax", name, "this line is outside any `.SUBCKT`").with_help(HOW_TO_ENCLOSE)
}

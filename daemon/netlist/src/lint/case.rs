//! Names that SPICE makes one net, and that a schematic editor would keep apart.

use std::collections::HashMap;

use gearcell_source::{Diagnostic, Span};

use crate::deck::{Deck, Meaning};
use crate::element::Kind;
use crate::{Options, Subcircuit};

/// One way to write a net's name.
struct Spelling {
    text: String,
    first: Span,
    is_pin: bool,
    uses: usize,
    /// Whether it is on anything that could drive it, which a gate cannot.
    is_driven: bool,
}

impl Spelling {
    /// Whether it would be a whole net by itself. One that would not is only careless typing.
    fn stands_alone(&self) -> bool {
        if self.is_pin { self.uses > 0 } else { self.is_driven && self.uses > 1 }
    }
}

pub(super) fn merged(subcircuit: &Subcircuit, deck: &Deck, options: &Options) -> Vec<Diagnostic> {
    if subcircuit.style.keeps_case {
        return Vec::new();
    }
    let mut nets = spellings(subcircuit, deck, options);
    nets.retain(|spellings| spellings.len() > 1 && options.supply_side(&spellings[0].text).is_none());
    let warning = |spellings: &Vec<Spelling>| {
        let mut whole = spellings.iter().filter(|spelling| spelling.stands_alone());
        let (first, second) = (whole.next()?, whole.next()?);
        let message = format!("`{}` and `{}` are one net, as SPICE ignores case", first.text, second.text);
        let help = "if they are two, as in Virtuoso, set `netlist.case_sensitive = true`";
        Some(Diagnostic::warning("letter-case", &second.first, message).with_help(help))
    };
    nets.iter().filter_map(warning).collect()
}

/// Those of each net, in the order written.
fn spellings(subcircuit: &Subcircuit, deck: &Deck, options: &Options) -> Vec<Vec<Spelling>> {
    enum Place {
        Pin,
        Gate,
        Other,
    }
    let mut mentions: Vec<_> = subcircuit.pins.iter().map(|pin| (pin, Place::Pin)).collect();
    for element in &subcircuit.elements {
        let is_transistor = matches!(element.kind, Kind::Transistor(_))
            || matches!(deck.meaning(element, options), Meaning::Transistor(_));
        let place = |position| if is_transistor && position == 1 { Place::Gate } else { Place::Other };
        mentions.extend(element.nodes.iter().enumerate().map(|(position, node)| (node, place(position))));
    }
    let mut nets: Vec<Vec<Spelling>> = Vec::new();
    let (mut by_key, mut by_text) = (HashMap::new(), HashMap::new());
    for (name, place) in mentions {
        let (net, index) = *by_text.entry(name.text()).or_insert_with_key(|text| {
            let net = *by_key.entry(subcircuit.key(text)).or_insert(nets.len());
            nets.resize_with(nets.len().max(net + 1), Vec::new);
            let (text, first) = (text.to_string(), name.span.clone());
            nets[net].push(Spelling { text, first, is_pin: false, uses: 0, is_driven: false });
            (net, nets[net].len() - 1)
        });
        let spelling = &mut nets[net][index];
        spelling.is_pin |= matches!(place, Place::Pin);
        spelling.is_driven |= matches!(place, Place::Other);
        spelling.uses += usize::from(!matches!(place, Place::Pin));
    }
    nets
}

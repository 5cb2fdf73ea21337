//! All the statements of a library's files. Nothing in it is resolved, as a name may be used before
//! its definition.

use std::collections::{HashMap, HashSet};
use std::hash::DefaultHasher;
use std::sync::Arc;

use gearcell_source::{Diagnostic, Span};

use crate::element::{Element, Kind};
use crate::scope::Globals;
use crate::{Options, Polarity, Subcircuit};

/// Names are keyed in lower case.
#[derive(Default)]
pub(crate) struct Deck {
    pub subcircuits: Vec<Arc<Subcircuit>>,
    indices: HashMap<String, usize>,
    duplicates: HashMap<usize, Vec<Diagnostic>>,
    pub parameters: Globals,
    /// From `.MODEL`.
    pub models: HashMap<String, Polarity>,
    /// From `.GLOBAL`.
    pub global_nets: HashSet<String>,
    /// From `.OPTION SCALE`.
    pub scale: Option<f64>,
    /// Takes in all else that can change a cell: the options, and the directives that fill the fields above.
    pub context: DefaultHasher,
}

/// What an element is, once every definition is known.
pub(crate) enum Meaning<'a> {
    Transistor(&'a Span, Polarity),
    /// An index in `subcircuits`.
    Instance(usize),
    Short,
    /// A model or a subcircuit that nothing defines.
    Unknown(&'a Span),
}

impl Deck {
    pub fn add(&mut self, subcircuit: Arc<Subcircuit>) {
        let next = self.subcircuits.len();
        let index = *self.indices.entry(subcircuit.name.text().to_ascii_lowercase()).or_insert(next);
        let Some(first) = self.subcircuits.get(index) else { return self.subcircuits.push(subcircuit) };
        // Nothing says which of two definitions is meant, so neither is laid out.
        let place = format!("{}:{}", first.name.source().name(), first.name.line());
        let message = format!("`{}` is already defined at {place}", subcircuit.name.text());
        self.duplicates.entry(index).or_default().push(Diagnostic::error("duplicate-cell", &subcircuit.name, message));
    }

    /// What reading has found wrong with a subcircuit.
    pub fn diagnostics(&self, index: usize) -> impl Iterator<Item = &Diagnostic> {
        self.subcircuits[index].diagnostics.iter().chain(self.duplicates.get(&index).into_iter().flatten())
    }

    /// The user's settings come first, then the netlist's definitions, and last the hints in a name.
    pub fn meaning<'a>(&self, element: &'a Element, options: &Options) -> Meaning<'a> {
        let (Kind::Transistor(target) | Kind::Instance(target)) = &element.kind else { return Meaning::Short };
        let name = target.text().to_ascii_lowercase();
        let could_be_one = (3..=4).contains(&element.nodes.len());
        let set = options.polarity_of(&name).filter(|_| could_be_one);
        if let (Kind::Instance(_), None, Some(&index)) = (&element.kind, set, self.indices.get(&name)) {
            return Meaning::Instance(index);
        }
        match set.or_else(|| self.models.get(&name).copied()).or_else(|| polarity_in_name(&name)) {
            Some(polarity) if could_be_one => Meaning::Transistor(target, polarity),
            _ => Meaning::Unknown(target),
        }
    }
}

fn polarity_in_name(model: &str) -> Option<Polarity> {
    let says = |letter: &str, words: [&str; 3]| model == letter || words.iter().any(|word| model.contains(word));
    match (says("n", ["nmos", "nfet", "nch"]), says("p", ["pmos", "pfet", "pch"])) {
        (true, false) => Some(Polarity::N),
        (false, true) => Some(Polarity::P),
        _ => None,
    }
}

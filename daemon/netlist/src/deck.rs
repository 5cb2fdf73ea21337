//! All the statements of a library's files. A name may be used before its definition, so nothing is
//! resolved until all are read.

use std::collections::{HashMap, HashSet};
use std::hash::DefaultHasher;
use std::sync::Arc;

use gearcell_source::{Diagnostic, Span, has_errors};

use crate::element::{Element, Kind};
use crate::polarity::{Evidence, from_name, terminal_order, terminal_role};
use crate::scope::{Globals, Scoping};
use crate::{Options, Polarity, Subcircuit};

/// Names are keyed in lower case.
#[derive(Default)]
pub(crate) struct Deck {
    /// Every definition, also the later ones of a name.
    pub subcircuits: Vec<Arc<Subcircuit>>,
    /// The first definition of each name.
    indices: HashMap<String, usize>,
    /// What is wrong with the later definitions of a name, by its first.
    pub duplicates: HashMap<usize, Vec<Diagnostic>>,
    /// The subcircuits that stand for one transistor, with the places of its terminals among their pins.
    pub primitives: HashMap<usize, Vec<usize>>,
    pub parameters: Globals,
    /// From `.OPTION PARHIER`, by netlist.
    pub scoping: HashMap<usize, Scoping>,
    /// From `.MODEL`.
    pub models: HashMap<String, Polarity>,
    /// The included files that have a `.MODEL`, or that a section of a corner library leads to.
    pub model_files: HashSet<String>,
    /// From `.GLOBAL`, each as it is spelt there.
    pub global_nets: HashMap<String, Vec<String>>,
    /// The nets that are marked `:P` or `:G` for the whole netlist.
    pub supplies: HashMap<String, Polarity>,
    /// Two names for one net or one model, from `*.EQUIV`.
    pub equivalents: Vec<[Span; 2]>,
    /// From a `.CONNECT` outside any subcircuit.
    pub connected: Vec<[Span; 2]>,
    /// From `.OPTION SCALE`.
    pub scale: Option<f64>,
    /// Takes in all else that can change a cell: the options, and the directives that fill the fields above.
    pub context: DefaultHasher,
}

/// What an element is, once every definition is known.
pub(crate) enum Meaning<'a> {
    Transistor(Model<'a>),
    /// An index in `subcircuits`.
    Instance(usize),
    Short,
    /// A model or a subcircuit that nothing defines.
    Unknown(&'a Span),
}

pub(crate) struct Model<'a> {
    pub name: &'a Span,
    pub polarity: Polarity,
    pub evidence: Evidence,
    /// The subcircuit that declares it, which is one of the `primitives`.
    pub definition: Option<usize>,
}

impl Deck {
    pub fn add(&mut self, subcircuit: Arc<Subcircuit>) {
        self.indices.entry(subcircuit.name.text().to_ascii_lowercase()).or_insert(self.subcircuits.len());
        self.subcircuits.push(subcircuit);
    }

    /// The first definition of the name of a subcircuit.
    pub fn first_definition(&self, index: usize) -> usize {
        self.indices[&self.subcircuits[index].name.text().to_ascii_lowercase()]
    }

    /// What reading has found wrong with a subcircuit.
    pub fn diagnostics(&self, index: usize) -> impl Iterator<Item = &Diagnostic> {
        self.subcircuits[index].diagnostics.iter().chain(self.duplicates.get(&index).into_iter().flatten())
    }

    pub fn is_global(&self, net: &str, keeps_case: bool) -> bool {
        if self.global_nets.is_empty() {
            return false;
        }
        let spellings = self.global_nets.get(&net.to_ascii_lowercase());
        spellings.is_some_and(|spellings| !keeps_case || spellings.iter().any(|spelling| spelling == net))
    }

    pub fn is_in_model_file(&self, subcircuit: &Subcircuit) -> bool {
        !self.model_files.is_empty() && self.model_files.contains(subcircuit.name.source().name())
    }

    /// Draws the conclusions that need every statement.
    pub fn resolve(&mut self, options: &Options) {
        for [first, second] in self.equivalents.clone() {
            for (known, other) in [(first.text(), second.text()), (second.text(), first.text())] {
                let other = other.to_ascii_lowercase();
                if let Some(side) = options.supply_side(known).or((known == "0").then_some(Polarity::N)) {
                    self.supplies.entry(other).or_insert(side);
                } else if let Some((polarity, Evidence::Stated | Evidence::Named)) = self.polarity(known, options) {
                    self.models.entry(other).or_insert(polarity);
                }
            }
        }
        let indexed = self.subcircuits.iter().enumerate();
        let primitives =
            indexed.filter_map(|(index, subcircuit)| Some((index, self.as_primitive(subcircuit, options)?)));
        self.primitives = primitives.collect();
    }

    /// LVS netlists declare a transistor as an empty subcircuit, and design kits wrap one in diodes,
    /// resistors and conditions. A wrapper that holds nothing of that kind is flattened like any other.
    fn as_primitive(&self, subcircuit: &Subcircuit, options: &Options) -> Option<Vec<usize>> {
        let is_opaque = has_errors(&subcircuit.diagnostics) || subcircuit.parasitics.count > 0;
        let is_single = subcircuit.elements.len() + subcircuit.unread <= 1 || self.is_in_model_file(subcircuit);
        if !(subcircuit.is_empty() || (is_opaque && is_single)) || !(3..=4).contains(&subcircuit.pins.len()) {
            return None;
        }
        self.polarity(subcircuit.name.text(), options).filter(|found| found.1 != Evidence::Doubtful)?;
        let pins: Vec<_> = subcircuit.pins.iter().map(|pin| pin.text()).collect();
        let says_nothing = |pin: &str| terminal_role(pin).is_none() && options.supply_side(pin).is_none();
        let as_listed = pins.iter().all(|pin| says_nothing(pin)).then(|| (0..pins.len()).collect());
        terminal_order(&pins).or(as_listed)
    }

    /// The user's settings come first, then the netlist's definitions, and last the hints in a name.
    pub fn polarity(&self, model: &str, options: &Options) -> Option<(Polarity, Evidence)> {
        let name = model.to_ascii_lowercase();
        let stated = options.polarity_of(&name).or_else(|| self.models.get(&name).copied());
        stated.map(|polarity| (polarity, Evidence::Stated)).or_else(|| from_name(&name))
    }

    pub fn meaning<'a>(&self, element: &'a Element, options: &Options) -> Meaning<'a> {
        let (Kind::Transistor(target) | Kind::Instance(target)) = &element.kind else { return Meaning::Short };
        let could_be_one = (3..=4).contains(&element.nodes.len());
        let name = target.text().to_ascii_lowercase();
        let defined = self.indices.get(&name).copied().filter(|_| matches!(element.kind, Kind::Instance(_)));
        let definition = defined.filter(|index| self.primitives.contains_key(index));
        let is_set = || could_be_one && options.polarity_of(&name).is_some();
        if let Some(index) = defined.filter(|_| definition.is_none() && !is_set()) {
            return Meaning::Instance(index);
        }
        match self.polarity(&name, options) {
            Some((polarity, evidence)) if could_be_one => {
                Meaning::Transistor(Model { name: target, polarity, evidence, definition })
            }
            _ => Meaning::Unknown(target),
        }
    }
}

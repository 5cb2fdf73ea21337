//! Which cell a structure is, from its name.

use std::borrow::Cow;
use std::collections::HashMap;

use gearcell_foreign::names::KitNames;
use gearcell_layout::flavour;
use gearcell_netlist::Cell;
use gearcell_tech::{Length, Technology};

/// What a structure is checked against.
#[derive(Clone)]
pub(crate) struct Subject<'a> {
    pub cell: &'a Cell,
    /// With `threshold.flavour` set, if the structure's name gives one.
    pub tech: Cow<'a, Technology>,
    pub offset: Length,
}

/// A cell, and the flavour that a name gives it.
type Meaning<'a> = (&'a Cell, &'a Technology, Option<&'a str>);

/// The names that the cells may have in a GDS, in lower case.
pub(crate) struct Names<'a>(HashMap<String, Meaning<'a>>);

impl<'a> Names<'a> {
    pub fn new(cells: &[(&'a Cell, &'a Technology)]) -> Names<'a> {
        let mut names = HashMap::new();
        let mut add = |suffix: String, meaning: Meaning<'a>| {
            names.insert(format!("{}{suffix}", meaning.0.name).to_ascii_lowercase(), meaning);
        };
        // A later name replaces an earlier one, so the kit's come first, and those that gearcell writes last.
        for &(cell, tech) in cells {
            for named in &tech.threshold.flavours {
                let meaning = (cell, tech, Some(named.name.as_str()));
                add(tech.views.kit_suffix_for(Some(named)), meaning);
                add(tech.views.suffix_for(Some(named)), meaning);
            }
            add(tech.views.kit_suffix_for(flavour(cell, tech)), (cell, tech, None));
        }
        for &(cell, tech) in cells {
            add(String::new(), (cell, tech, None));
        }
        for &(cell, tech) in cells {
            add(tech.views.suffix_for(flavour(cell, tech)), (cell, tech, None));
        }
        Names(names)
    }

    /// `tops` are the structures that no other one uses.
    pub fn add_shared_suffixes<'t>(
        &mut self,
        cells: &[(&'a Cell, &'a Technology)],
        tops: impl Iterator<Item = &'t str>,
    ) {
        let tops: Vec<String> = tops.map(str::to_ascii_lowercase).collect();
        let theirs = KitNames::new(tops.iter().map(String::as_str));
        for &(cell, tech) in cells {
            if let Some(name) = theirs.of(&cell.name.to_ascii_lowercase()) {
                self.0.entry(name.to_owned()).or_insert((cell, tech, None));
            }
        }
    }

    pub fn find(&self, structure: &str) -> Option<Subject<'a>> {
        readings(structure).into_iter().find_map(|(name, offset)| {
            let &(cell, tech, flavour) = self.0.get(&name.to_ascii_lowercase())?;
            let mut tech = Cow::Borrowed(tech);
            if let Some(flavour) = flavour {
                flavour.clone_into(&mut tech.to_mut().threshold.chosen);
            }
            Some(Subject { cell, tech, offset })
        })
    }
}

/// The cells and offsets that the name of a structure can stand for, the likelier first.
fn readings(name: &str) -> Vec<(&str, Length)> {
    let suffixed = name.rsplit_once("_OF").and_then(|(cell, offset)| {
        let is_plain = offset.bytes().all(|byte| byte.is_ascii_digit() || byte == b'p');
        Some((cell, Length::from_nm(offset.replace('p', ".").parse().ok().filter(|_| is_plain)?)?))
    });
    [(name, Length::ZERO)].into_iter().chain(suffixed).collect()
}

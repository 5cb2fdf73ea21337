//! A layout that is its netlist, whatever design rules it breaks.

use std::collections::BTreeMap;

use gearcell_layout::{Finger, Geometry, Rect, Shape};
use gearcell_netlist::{Cell, NetId, Polarity};
use gearcell_tech::{Length, Technology};

use crate::drawing::Drawing;
use crate::extract::{Extracted, Node, extract};
use crate::{Rule, SignedOff, lvs};

/// Geometry that passed LVS. That is enough to extract its parasitics, but not to write it into a
/// library, so it is no [`SignedOff`]. The fields are those of that type.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Connected {
    pub geometry: Geometry,
    pub conductors: Vec<(Shape, NetId)>,
    pub fingers: Vec<(Polarity, Rect, Finger)>,
}

impl Connected {
    /// `None` unless the shapes have the transistors, fins and nets of `cell`.
    pub fn new(geometry: Geometry, cell: &Cell, tech: &Technology) -> Option<Connected> {
        let mut found = Vec::new();
        // The offset matters only to the rules for tracks.
        let drawing = Drawing::read(&geometry, tech, Length::ZERO, &mut found)?;
        let extracted = extract(&drawing, &mut found);
        let names = lvs::compare(&extracted, &geometry.labels, cell, &drawing, &mut found)?;
        if found.iter().any(|violation| violation.rule == Rule::FinCount) {
            return None;
        }
        Some(Connected { conductors: conductors(&extracted, &names), fingers: fingers(&extracted, &names), geometry })
    }
}

impl From<SignedOff> for Connected {
    fn from(SignedOff { geometry, conductors, fingers, .. }: SignedOff) -> Connected {
        Connected { geometry, conductors, fingers }
    }
}

pub(crate) fn conductors(extracted: &Extracted, names: &BTreeMap<Node, NetId>) -> Vec<(Shape, NetId)> {
    extracted.conductors.iter().filter_map(|&(shape, node)| Some((shape, *names.get(&node)?))).collect()
}

pub(crate) fn fingers(extracted: &Extracted, names: &BTreeMap<Node, NetId>) -> Vec<(Polarity, Rect, Finger)> {
    let fingers = extracted.transistors.iter().map(|transistor| {
        let [left, gate, right] = transistor.nodes.map(|node| names[&node]);
        (transistor.polarity, transistor.channel, Finger { left, gate, right })
    });
    fingers.collect()
}

//! Every edge of every cell against every edge. A left edge meets a left edge when one cell is mirrored.

use std::collections::BTreeMap;

use gearcell_check::{Abutter, Edge, Flank, Violation};

/// The rules of one variant that some neighbours break, all in the same way. Where both cells of a pair
/// have the rule, each has an entry.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Abutment {
    pub variant: String,
    pub edge: Edge,
    /// Each with the edge that it turns to `variant`. If that is `edge`, it is mirrored.
    pub neighbours: Vec<(String, Edge)>,
    /// In the coordinates of `variant`.
    pub violations: Vec<Violation>,
}

impl Abutment {
    /// Such as "on the right, beside the left edge of `INV` and 3 more".
    pub fn describe(&self) -> String {
        let ((name, edge), others) = (&self.neighbours[0], self.neighbours.len() - 1);
        let more = if others > 0 { format!(" and {others} more") } else { String::new() };
        format!("on the {}, beside the {} edge of `{name}`{more}", self.edge.name(), edge.name())
    }
}

/// The abutments with violations, and the number of all.
pub(crate) fn check_all(variants: &[(&str, Abutter)]) -> (Vec<Abutment>, usize) {
    let edges = || variants.iter().flat_map(|(name, abutter)| Edge::BOTH.map(|edge| (*name, abutter, edge)));
    // Many cells look alike from outside.
    let mut flanks: BTreeMap<&Flank, Vec<(String, Edge)>> = BTreeMap::new();
    for (name, abutter, edge) in edges() {
        flanks.entry(abutter.flank(edge)).or_default().push((name.to_owned(), edge));
    }
    let mut faulty: Vec<Abutment> = Vec::new();
    for (name, abutter, edge) in edges() {
        let first = faulty.len();
        for (flank, neighbours) in &flanks {
            let violations = abutter.check(edge, flank);
            if let Some(same) = faulty[first..].iter_mut().find(|known| known.violations == violations) {
                same.neighbours.extend_from_slice(neighbours);
            } else if !violations.is_empty() {
                faulty.push(Abutment { variant: name.to_owned(), edge, neighbours: neighbours.clone(), violations });
            }
        }
    }
    faulty.iter_mut().for_each(|abutment| abutment.neighbours.sort());
    let count = edges().count();
    (faulty, count * (count + 1) / 2)
}

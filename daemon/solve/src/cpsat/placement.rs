//! Where the fingers stand, which nets that puts on each site, and which gates are cut.

use cp_sat::builder::{BoolVar, CpModelBuilder, LinearExpr};
use gearcell_layout::Finger;
use gearcell_netlist::NetId;
use gearcell_tech::{Grid, Side};

use super::logic::{Logic, sum};
use crate::Problem;

/// One position and orientation that a finger may take.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub slot: usize,
    pub finger: Finger,
    pub taken: BoolVar,
}

/// One finger of the circuit.
pub(super) struct Placed {
    pub side: Side,
    /// Among the groups of its side.
    pub group: usize,
    /// Its place in its group, whose fingers a hint takes from left to right.
    pub ordinal: usize,
    pub spots: Vec<Spot>,
}

/// A source, gate or drain, with the site that it lies on under each choice.
pub(super) struct Terminal {
    pub net: NetId,
    pub side: Side,
    pub is_gate: bool,
    pub sites: Vec<(usize, BoolVar)>,
}

pub(super) struct Placement {
    pub fingers: Vec<Placed>,
    pub terminals: Vec<Terminal>,
    /// By net, site and side: whether a terminal of the net is there.
    pub nets: Vec<Vec<[BoolVar; 2]>>,
    /// By slot and side.
    pub filled: Vec<[BoolVar; 2]>,
    /// By slot. This is the paper's super cut node for a gate. For a source/drain column none is
    /// needed, as its two sides are joined exactly when their nets are the same.
    pub cuts: Vec<BoolVar>,
}

impl Placement {
    pub fn new(model: &mut CpModelBuilder, problem: &Problem, grid: &Grid) -> Placement {
        let slots = grid.width as usize - 1;
        let mut placement = Placement {
            fingers: Vec::new(),
            terminals: Vec::new(),
            nets: Vec::new(),
            filled: Vec::new(),
            cuts: model.new_bools(slots),
        };
        placement.place_fingers(model, problem, slots);
        placement.share_columns(model, problem, grid);
        let filled: Vec<[BoolVar; 2]> = (0..slots).map(|slot| placement.fill(model, slot)).collect();
        align_breaks(model, problem, &filled);
        limit_breaks(model, problem, &filled);
        placement.cut_gates(model, &filled);
        if !problem.tech.gate_cut.allowed {
            model.add_and(placement.cuts.iter().map(|&cut| !cut));
        }
        placement.lengthen_cuts(model, problem.tech.gate_cut.min_length as usize);
        Placement { filled, ..placement }
    }

    /// Each finger takes one spot. The fingers of a group are alike, so they may keep a fixed order.
    fn place_fingers(&mut self, model: &mut CpModelBuilder, problem: &Problem, slots: usize) {
        let in_order = problem.tech.search.identical_fingers;
        for (side, index, group) in problem.circuit.all_groups() {
            let mut previous: Option<LinearExpr> = None;
            for ordinal in 0..group.count {
                let room = if in_order { ordinal..(slots + ordinal + 1).saturating_sub(group.count) } else { 0..slots };
                let choices = room.flat_map(|slot| group.orientations().map(move |finger| (slot, finger)));
                let spots: Vec<Spot> =
                    choices.map(|(slot, finger)| Spot { slot, finger, taken: model.new_bool_var() }).collect();
                model.add_exactly_one(spots.iter().map(|spot| spot.taken));
                let position: LinearExpr = spots.iter().map(|spot| (spot.slot as i64, spot.taken)).collect();
                if let Some(previous) = previous.replace(position.clone()).filter(|_| in_order) {
                    model.add_lt(previous, position);
                }
                let mut terminal = |net, is_gate, step: &dyn Fn(&Finger) -> usize| {
                    let sites = spots.iter().map(|spot| (2 * spot.slot + step(&spot.finger), spot.taken)).collect();
                    self.terminals.push(Terminal { net, side, is_gate, sites });
                };
                let [first, second] = group.channel;
                terminal(group.gate, true, &|_| 1);
                terminal(first, false, &|finger| if finger.left == first { 0 } else { 2 });
                terminal(second, false, &|finger| if finger.left == first { 2 } else { 0 });
                self.fingers.push(Placed { side, group: index, ordinal, spots });
            }
        }
    }

    /// Each side of a site holds one net, so neighbours must agree on the column that they share.
    fn share_columns(&mut self, model: &mut CpModelBuilder, problem: &Problem, grid: &Grid) {
        let mut causes = vec![vec![[Vec::new(), Vec::new()]; grid.sites.len()]; problem.circuit.net_count];
        for terminal in &self.terminals {
            for &(site, taken) in &terminal.sites {
                causes[terminal.net.index()][site][terminal.side].push(taken);
            }
        }
        let derive =
            |sites: Vec<[Vec<BoolVar>; 2]>| sites.into_iter().map(|sides| sides.map(|any| model.any_of(any))).collect();
        self.nets = causes.into_iter().map(derive).collect();
        for (site, side) in (0..grid.sites.len()).flat_map(|site| Side::BOTH.map(|side| (site, side))) {
            model.add_at_most_one(self.nets.iter().map(|sites| sites[site][side]));
        }
    }

    /// A slot holds at most one finger on each side.
    fn fill(&self, model: &mut CpModelBuilder, slot: usize) -> [BoolVar; 2] {
        Side::BOTH.map(|side| {
            let spots = self.fingers.iter().filter(|finger| finger.side == side).flat_map(|finger| &finger.spots);
            model.one_of(spots.filter(|spot| spot.slot == slot).map(|spot| spot.taken))
        })
    }

    /// A gate with two nets is cut. Any other may be, to make a run long enough.
    fn cut_gates(&self, model: &mut CpModelBuilder, filled: &[[BoolVar; 2]]) {
        for (slot, &cut) in self.cuts.iter().enumerate() {
            for [n, p] in self.nets.iter().map(|sites| sites[2 * slot + 1]) {
                model.add_or([!n, p, !filled[slot][Side::P], cut]);
                model.add_or([!p, n, !filled[slot][Side::N], cut]);
            }
        }
    }

    /// A run of cut gates has a least length.
    fn lengthen_cuts(&self, model: &mut CpModelBuilder, min_length: usize) {
        for (slot, &cut) in self.cuts.iter().enumerate() {
            let before = slot.checked_sub(1).map(|before| self.cuts[before]);
            for ahead in 1..min_length {
                model.add_or([!cut].into_iter().chain(before).chain(self.cuts.get(slot + ahead).copied()));
            }
        }
    }
}

/// The side with fewer fingers fills only slots that the other fills.
fn align_breaks(model: &mut CpModelBuilder, problem: &Problem, filled: &[[BoolVar; 2]]) {
    for (side, other) in [(Side::N, Side::P), (Side::P, Side::N)] {
        model.add_eq(sum(filled.iter().map(|slot| slot[side])), problem.circuit.fingers(side) as i64);
        for slot in filled.iter().filter(|_| !problem.may_stand_alone(side)) {
            model.add_implication(slot[side], slot[other]);
        }
    }
}

/// A break between two fingers has a least length, and each side has at most so many.
fn limit_breaks(model: &mut CpModelBuilder, problem: &Problem, filled: &[[BoolVar; 2]]) {
    let rules = &problem.tech.diffusion;
    for side in Side::BOTH {
        for slots in (1..rules.break_length as usize).flat_map(|short| filled.windows(short + 2)) {
            model.add_or([!slots[0][side], slots[1][side], !slots[slots.len() - 1][side]]);
        }
        if problem.circuit.fingers(side) > rules.max_breaks as usize + 1 {
            let joined: Vec<BoolVar> =
                filled.windows(2).map(|pair| !model.any_of([!pair[0][side], !pair[1][side]])).collect();
            model.add_ge(sum(joined), problem.circuit.fingers(side) as i64 - 1 - i64::from(rules.max_breaks));
        }
    }
}

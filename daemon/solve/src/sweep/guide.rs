//! A warm start: the layout of a like problem, as a measure of how far a search has strayed from it.
//!
//! An edit moves everything to its right, so places are matched by their fingers and not by their x.
//! Penalties are in half gate pitches of wire.

use gearcell_layout::{Finger, Layout};
use gearcell_tech::{Band, MAX_ROWS, Metal};

use super::chain::Link;
use super::nets::{Cost, NetSet};
use super::state::{Lane, M0, M2, State};
use crate::Problem;

/// For a finger that the guide does not have, or has facing the other way.
const UNKNOWN_FINGER: Cost = 24;
/// For each slot between a finger and its place in the guide, up to the price of an unknown one.
const PER_SLOT_MOVED: Cost = 8;
/// For a wire on a row where the guide has none of that net, and for each M2 wire that is missing.
const STRAY_WIRE: Cost = 5;
const MISSING_M2: Cost = 14;

/// The guide's wires around the gap before one of its sites.
#[derive(Clone, Copy, Default)]
struct Wires {
    /// The nets that come near on each M0 row, and on M2.
    near_m0: [NetSet; MAX_ROWS],
    near_m2: NetSet,
    /// The nets that pass the whole gap on M2.
    on_m2: NetSet,
}

pub(super) struct Guide {
    slots: Vec<[Option<Finger>; 2]>,
    wires: Vec<Wires>,
}

impl Guide {
    pub fn new(hint: &Layout, problem: &Problem) -> Guide {
        let (tech, half) = (&problem.tech, problem.tech.gate.pitch / 2);
        let around = |site: i32| {
            let (gap, mut wires) = (Band::new(half * site, half * (site + 1)), Wires::default());
            for wire in hint
                .wires
                .iter()
                .filter(|wire| wire.net.index() < problem.circuit.net_count && wire.span.gap(gap) <= half)
            {
                let net = NetSet::of(wire.net.into());
                match (wire.metal, tech.cell.rows.iter().position(|&y| y == wire.track)) {
                    (Metal::M0, Some(row)) => wires.near_m0[row] |= net,
                    (Metal::M2, _) => {
                        wires.near_m2 |= net;
                        wires.on_m2 |= if wire.span.covers(gap) { net } else { NetSet::default() };
                    }
                    _ => {}
                }
            }
            wires
        };
        Guide {
            slots: hint.slots.iter().map(|slot| slot.fingers).collect(),
            wires: (0..2 * hint.width() as i32).map(around).collect(),
        }
    }

    /// The guide's site after one more slot, when `echo` was its site before, and the penalty for that slot.
    pub fn follow(&self, echo: u16, links: [&Link; 2]) -> (u16, Cost) {
        let expected = usize::from(echo / 2);
        let fingers = links.map(Link::finger);
        if self.slots.get(expected) == Some(&fingers) {
            return (echo + 2, 0);
        }
        let (mut next, mut penalty) = (expected, PER_SLOT_MOVED / 2);
        for (side, finger) in fingers.into_iter().enumerate().filter(|(_, finger)| finger.is_some()) {
            let places = (0..self.slots.len()).filter(|&slot| self.slots[slot][side] == finger);
            let nearest = places.min_by_key(|slot| slot.abs_diff(expected));
            penalty += nearest
                .map_or(UNKNOWN_FINGER, |slot| (PER_SLOT_MOVED * slot.abs_diff(expected) as Cost).min(UNKNOWN_FINGER));
            next = nearest.map_or(next, |slot| slot + 1);
        }
        (2 * next as u16, penalty)
    }

    /// How far the open wires of a state are from the guide's before its site `echo`.
    pub fn mismatch<const R: usize>(&self, state: &State<R>, echo: u16) -> Cost {
        let Some(wires) = self.wires.get(usize::from(echo)) else { return 0 };
        let strays = |lane: &Lane, near: NetSet| Cost::from(lane.is_open() && !near.contains(lane.net));
        let on_m0: Cost = state.lanes[M0].iter().zip(wires.near_m0).map(|(lane, near)| strays(lane, near)).sum();
        let on_m2: Cost = state.lanes[M2].iter().map(|lane| strays(lane, wires.near_m2)).sum();
        let missing = wires.on_m2.iter().filter(|&net| !state.lanes[M2].iter().any(|lane| lane.carries(net))).count();
        STRAY_WIRE * (on_m0 + on_m2) + MISSING_M2 * missing as Cost
    }
}

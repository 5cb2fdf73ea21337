//! The ways in which the fingers of one side can follow each other, worked out on demand.
//!
//! This is transistor chaining: a finger fits if its left net is the right net of the one before. Identical
//! fingers are counted and not named, so their orders are one chain.

use std::ops::Range;

use gearcell_layout::{Finger, FingerGroup, breaks_needed};
use gearcell_netlist::NetId;
use gearcell_tech::Side;
use rustc_hash::FxHashMap;

use crate::Problem;
use crate::sweep::model::{Net, NetSet};

/// The fingers that are left on one side, and the right end of those placed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ChainId(u32);

/// One slot's worth of progress on one side.
#[derive(Clone, Copy)]
pub struct Link {
    pub to: ChainId,
    /// The net on the source/drain column before the slot.
    pub diffusion: Net,
    /// `NONE` if the slot stays empty.
    pub gate: Net,
    /// The net on the column after it, if the slot is filled.
    pub end: Net,
    /// The fewest slots that the fingers after this one need. No placement takes fewer, so a link that
    /// leaves less room can be dropped.
    pub slots_needed: u16,
    /// The nets with a piece after the slot.
    pub later: NetSet,
}

impl Link {
    pub fn finger(&self) -> Option<Finger> {
        Some(Finger { left: self.diffusion.id()?, gate: self.gate.id()?, right: self.end.id()? })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct End {
    /// `NONE` unless the last slot is filled.
    net: Net,
    /// The slots that must still stay empty to complete a break.
    owed: u16,
    /// The breaks that may still be made, up to as many as the fingers could use.
    breaks_left: u16,
}

struct Chain {
    counts: Box<[u16]>,
    end: End,
    slots_needed: u16,
    later: NetSet,
    links: Option<Range<usize>>,
}

pub struct Chains<'a> {
    groups: &'a [FingerGroup],
    net_count: usize,
    break_length: u16,
    chains: Vec<Chain>,
    ids: FxHashMap<(Box<[u16]>, End), ChainId>,
    links: Vec<Link>,
}

impl<'a> Chains<'a> {
    /// Nothing placed yet.
    pub const START: ChainId = ChainId(0);

    pub fn new(problem: &'a Problem, side: Side) -> Chains<'a> {
        let (groups, rules) = (&problem.circuit.groups[side], &problem.tech.diffusion);
        let mut chains = Chains {
            groups,
            net_count: problem.circuit.net_count,
            break_length: rules.break_length as u16,
            chains: Vec::new(),
            ids: FxHashMap::default(),
            links: Vec::new(),
        };
        let end = End { net: Net::NONE, owed: 0, breaks_left: rules.max_breaks as u16 };
        chains.intern(groups.iter().map(|group| group.count as u16).collect(), end);
        chains
    }

    /// About how much memory it holds. Each chain has its counts twice, and an entry in `ids`.
    pub fn bytes(&self) -> usize {
        self.chains.len() * (2 * size_of::<Chain>() + 4 * self.groups.len()) + self.links.len() * size_of::<Link>()
    }

    pub fn end(&self, id: ChainId) -> Net {
        self.chains[id.0 as usize].end.net
    }

    pub fn later(&self, id: ChainId) -> NetSet {
        self.chains[id.0 as usize].later
    }

    /// The gate net of each group, with the number of its fingers that are left.
    pub fn gates_left(&self, id: ChainId) -> impl Iterator<Item = (NetId, u16)> {
        self.groups.iter().map(|group| group.gate).zip(self.chains[id.0 as usize].counts.iter().copied())
    }

    /// Leaving the next slot empty, and filling it with each finger that fits the end.
    pub fn links(&mut self, id: ChainId) -> &[Link] {
        let range = self.chains[id.0 as usize].links.clone().unwrap_or_else(|| self.expand(id));
        &self.links[range]
    }

    fn expand(&mut self, id: ChainId) -> Range<usize> {
        let first = self.links.len();
        let chain = &self.chains[id.0 as usize];
        let (counts, end) = (chain.counts.clone(), chain.end);
        let starts_break = end.net.is_some() && counts.iter().any(|&count| count > 0);
        if let Some(breaks_left) = end.breaks_left.checked_sub(u16::from(starts_break)) {
            let owed = if starts_break { self.break_length } else { end.owed }.saturating_sub(1);
            self.link(counts.clone(), end.net, Net::NONE, End { net: Net::NONE, owed, breaks_left });
        }
        for (index, group) in self.groups.iter().enumerate() {
            if counts[index] == 0 || end.owed > 0 {
                continue;
            }
            for finger in group.orientations().filter(|finger| end.net.id().is_none_or(|end| end == finger.left)) {
                let mut fewer = counts.clone();
                fewer[index] -= 1;
                self.link(fewer, finger.left.into(), finger.gate.into(), End { net: finger.right.into(), ..end });
            }
        }
        let links = first..self.links.len();
        self.chains[id.0 as usize].links = Some(links.clone());
        links
    }

    fn link(&mut self, counts: Box<[u16]>, diffusion: Net, gate: Net, end: End) {
        let to = self.intern(counts, end);
        let Chain { slots_needed, later, .. } = self.chains[to.0 as usize];
        self.links.push(Link { to, diffusion, gate, end: end.net, slots_needed, later });
    }

    fn intern(&mut self, counts: Box<[u16]>, end: End) -> ChainId {
        let fingers: u16 = counts.iter().sum();
        // Chains that differ only in breaks that they cannot use are one.
        let useful = fingers.saturating_sub(u16::from(!end.net.is_some()));
        let end = End { breaks_left: end.breaks_left.min(useful), ..end };
        *self.ids.entry((counts, end)).or_insert_with_key(|(counts, _)| {
            let left = self.groups.iter().zip(counts).filter(|(_, count)| **count > 0);
            let nets = left.flat_map(|(group, _)| [group.gate, group.channel[0], group.channel[1]]);
            let breaks = breaks_needed(self.groups, counts, end.net.id(), self.net_count) as u16;
            let slots = end.owed + fingers + breaks * self.break_length;
            self.chains.push(Chain {
                slots_needed: if breaks <= end.breaks_left { slots } else { u16::MAX },
                later: nets.chain(end.net.id()).collect(),
                counts: counts.clone(),
                end,
                links: None,
            });
            ChainId(self.chains.len() as u32 - 1)
        })
    }
}

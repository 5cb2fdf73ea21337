//! The ways in which the fingers of one side can follow each other, worked out on demand.

use std::ops::Range;

use gearcell_netlist::NetId;
use rustc_hash::FxHashMap;

use super::nets::{Net, NetSet};
use crate::problem::{Group, slots_needed};

/// The fingers that are left on one side, and the net at the right end of those placed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ChainId(u32);

/// One slot's worth of progress on one side.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub to: ChainId,
    /// The net on the source/drain column before the slot.
    pub diffusion: Net,
    /// `NONE` if the slot stays empty.
    pub gate: Net,
    /// The net on the column after it, if the slot is filled.
    pub end: Net,
    pub slots_needed: u16,
    /// The nets with a piece after the slot.
    pub later: NetSet,
}

struct Chain {
    counts: Box<[u16]>,
    end: Net,
    slots_needed: u16,
    later: NetSet,
    links: Option<Range<usize>>,
}

pub(super) struct Chains<'a> {
    groups: &'a [Group],
    net_count: usize,
    chains: Vec<Chain>,
    ids: FxHashMap<(Box<[u16]>, Net), ChainId>,
    links: Vec<Link>,
}

impl<'a> Chains<'a> {
    /// Nothing placed yet.
    pub const START: ChainId = ChainId(0);

    pub fn new(groups: &'a [Group], net_count: usize) -> Chains<'a> {
        let mut chains = Chains { groups, net_count, chains: Vec::new(), ids: FxHashMap::default(), links: Vec::new() };
        chains.intern(groups.iter().map(|group| group.count as u16).collect(), Net::NONE);
        chains
    }

    pub fn end(&self, id: ChainId) -> Net {
        self.chains[id.0 as usize].end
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
        let (counts, end) = (self.chains[id.0 as usize].counts.clone(), self.end(id));
        self.link(counts.clone(), [end, Net::NONE, Net::NONE]);
        for (index, group) in self.groups.iter().enumerate().filter(|(index, _)| counts[*index] > 0) {
            for finger in group.orientations().filter(|finger| end.id().is_none_or(|end| end == finger.left)) {
                let mut fewer = counts.clone();
                fewer[index] -= 1;
                self.link(fewer, [finger.left, finger.gate, finger.right].map(Net::from));
            }
        }
        self.chains[id.0 as usize].links.insert(first..self.links.len()).clone()
    }

    fn link(&mut self, counts: Box<[u16]>, [diffusion, gate, end]: [Net; 3]) {
        let to = self.intern(counts, end);
        let chain = &self.chains[to.0 as usize];
        self.links.push(Link { to, diffusion, gate, end, slots_needed: chain.slots_needed, later: chain.later });
    }

    fn intern(&mut self, counts: Box<[u16]>, end: Net) -> ChainId {
        *self.ids.entry((counts, end)).or_insert_with_key(|(counts, _)| {
            let left = self.groups.iter().zip(counts).filter(|(_, count)| **count > 0);
            let nets = left.flat_map(|(group, _)| [group.gate, group.channel[0], group.channel[1]]);
            self.chains.push(Chain {
                slots_needed: slots_needed(self.groups, counts, end.id(), self.net_count) as u16,
                later: nets.chain(end.id()).collect(),
                counts: counts.clone(),
                end,
                links: None,
            });
            ChainId(self.chains.len() as u32 - 1)
        })
    }
}

//! The ways in which the fingers of one side can follow each other, worked out on demand.
//!
//! This is transistor chaining: a finger fits if its left net is the right net of the one before. Identical
//! fingers are counted and not named, so their orders are one chain. The fingers of stacks that may change come
//! from `stacks.rs`, so the chains are those of all topologies.

use std::hash::BuildHasher;
use std::ops::Range;

use gearcell_layout::{Finger, FingerGroup, breaks_needed};
use gearcell_netlist::NetId;
use gearcell_tech::Side;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::stacks::{Progress, Stacks};
use crate::Problem;
use crate::arrangement::{Arrangement, Parted};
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
    /// The nets with a piece after the slot, and the inner nets that some topology would yet bring in.
    pub later: NetSet,
    /// Of the chain that it leads to. Without an arrangement it is all zeros.
    pub parted: Parted,
    /// A hash of that chain, which does not depend on when it was met.
    pub tag: u32,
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
    /// Whether no earlier finger has its source or drain on `net`. One topology shows that by the fingers that are
    /// left, and then this is always false. Several may leave the same fingers and differ in it, and the nets that
    /// a node has seen must not depend on the way to it.
    is_first_piece: bool,
    /// The slots that must still stay empty to complete a break.
    owed: u16,
    /// The breaks that may still be made, up to as many as the fingers could use.
    breaks_left: u16,
}

struct Chain {
    /// Of the settled groups.
    counts: Box<[u16]>,
    progress: Progress,
    end: End,
    slots_needed: u16,
    later: NetSet,
    parted: Parted,
    tag: u32,
    links: Option<Range<u32>>,
}

pub struct Chains<'a> {
    /// Those that are the same in every topology.
    groups: Vec<FingerGroup>,
    stacks: Stacks<'a>,
    side: Side,
    arrangement: Option<&'a Arrangement>,
    net_count: usize,
    break_length: u16,
    chains: Vec<Chain>,
    ids: FxHashMap<(Box<[u16]>, Progress, End), ChainId>,
    links: Vec<Link>,
}

impl<'a> Chains<'a> {
    /// Nothing placed yet.
    pub const START: ChainId = ChainId(0);

    pub fn new(problem: &'a Problem, side: Side, arrangement: Option<&'a Arrangement>) -> Chains<'a> {
        let rules = &problem.tech.diffusion;
        let mut chains = Chains {
            groups: problem.circuit.settled_groups(side).copied().collect(),
            stacks: Stacks::new(problem, side),
            side,
            arrangement,
            net_count: problem.circuit.net_count,
            break_length: rules.break_length as u16,
            chains: Vec::new(),
            ids: FxHashMap::default(),
            links: Vec::new(),
        };
        let end = End { net: Net::NONE, is_first_piece: false, owed: 0, breaks_left: rules.max_breaks as u16 };
        chains.intern(chains.groups.iter().map(|group| group.count as u16).collect(), Stacks::START, end);
        chains
    }

    /// About how much memory it holds. Each chain has its counts twice, and an entry in `ids`.
    pub fn bytes(&self) -> usize {
        let chains = self.chains.len() * (2 * size_of::<Chain>() + 4 * self.groups.len());
        chains + self.links.len() * size_of::<Link>() + self.stacks.bytes()
    }

    pub fn end(&self, id: ChainId) -> Net {
        self.chains[id.0 as usize].end.net
    }

    pub fn later(&self, id: ChainId) -> NetSet {
        self.chains[id.0 as usize].later
    }

    pub fn parted(&self, id: ChainId) -> Parted {
        self.chains[id.0 as usize].parted
    }

    /// The gate net of each group, with the number of its fingers that are left.
    pub fn gates_left(&self, id: ChainId) -> impl Iterator<Item = (NetId, u16)> {
        let chain = &self.chains[id.0 as usize];
        let settled = self.groups.iter().map(|group| group.gate).zip(chain.counts.iter().copied());
        settled.chain(self.stacks.gates_left(chain.progress))
    }

    /// Leaving the next slot empty, and filling it with each finger that fits the end.
    pub fn links(&mut self, id: ChainId) -> &[Link] {
        let range = self.chains[id.0 as usize].links.clone().unwrap_or_else(|| self.expand(id));
        &self.links[range.start as usize..range.end as usize]
    }

    fn expand(&mut self, id: ChainId) -> Range<u32> {
        let first = self.links.len() as u32;
        let chain = &self.chains[id.0 as usize];
        let (counts, progress, end) = (chain.counts.clone(), chain.progress, chain.end);
        let starts_break = end.net.is_some() && self.fingers(&counts, progress) > 0;
        if let Some(breaks_left) = end.breaks_left.checked_sub(u16::from(starts_break)) {
            let owed = if starts_break { self.break_length } else { end.owed }.saturating_sub(1);
            let empty = End { net: Net::NONE, is_first_piece: false, owed, breaks_left };
            self.link(counts.clone(), progress, end.net, Net::NONE, empty);
        }
        if end.owed == 0 {
            self.link_fingers(&counts, progress, end);
        }
        let links = first..self.links.len() as u32;
        self.chains[id.0 as usize].links = Some(links.clone());
        links
    }

    fn link_fingers(&mut self, counts: &[u16], progress: Progress, end: End) {
        let add = |chains: &mut Chains, finger: Finger, fewer: Box<[u16]>, further: Progress| {
            let is_first_piece = !chains.stacks.is_empty() && !chains.has_met(counts, progress, finger.right);
            let end = End { net: finger.right.into(), is_first_piece, ..end };
            chains.link(fewer, further, finger.left.into(), finger.gate.into(), end);
        };
        for index in (0..counts.len()).filter(|&index| counts[index] > 0) {
            let fits = |finger: &Finger| end.net.id().is_none_or(|end| end == finger.left);
            for finger in self.groups[index].orientations().filter(fits) {
                let mut fewer: Box<[u16]> = counts.into();
                fewer[index] -= 1;
                add(self, finger, fewer, progress);
            }
        }
        for (finger, further) in self.stacks.steps(progress, end.net.id()) {
            add(self, finger, counts.into(), further);
        }
    }

    /// How many are left.
    fn fingers(&self, counts: &[u16], progress: Progress) -> u16 {
        counts.iter().sum::<u16>() + self.stacks.fingers(progress)
    }

    /// Whether a placed finger has its source or drain on `net`.
    fn has_met(&self, counts: &[u16], progress: Progress, net: NetId) -> bool {
        let mut begun = self.groups.iter().zip(counts).filter(|&(group, &left)| usize::from(left) < group.count);
        begun.any(|(group, _)| group.channel.contains(&net)) || self.stacks.have_met(progress, net)
    }

    fn link(&mut self, counts: Box<[u16]>, progress: Progress, diffusion: Net, gate: Net, end: End) {
        let to = self.intern(counts, progress, end);
        let Chain { slots_needed, later, parted, tag, .. } = self.chains[to.0 as usize];
        self.links.push(Link { to, diffusion, gate, end: end.net, slots_needed, later, parted, tag });
    }

    fn intern(&mut self, counts: Box<[u16]>, progress: Progress, end: End) -> ChainId {
        let fingers = self.fingers(&counts, progress);
        // Chains that differ only in breaks that they cannot use are one.
        let useful = fingers.saturating_sub(u16::from(!end.net.is_some()));
        let end = End { breaks_left: end.breaks_left.min(useful), ..end };
        *self.ids.entry((counts, progress, end)).or_insert_with_key(|(counts, ..)| {
            let left = || self.groups.iter().zip(counts).filter(|(_, count)| **count > 0);
            let nets = left().flat_map(|(group, _)| [group.gate, group.channel[0], group.channel[1]]);
            let breaks = if self.stacks.is_empty() {
                breaks_needed(&self.groups, counts, end.net.id(), self.net_count) as u16
            } else {
                let settled = left().map(|(group, &count)| (group.channel, usize::from(count)));
                self.stacks.breaks_needed(progress, settled, end.net.id()) as u16
            };
            let slots = end.owed + fingers + breaks * self.break_length;
            self.chains.push(Chain {
                slots_needed: if breaks <= end.breaks_left { slots } else { u16::MAX },
                later: nets.chain(end.net.id()).collect::<NetSet>() | self.stacks.later(progress),
                parted: self.arrangement.map_or_else(Parted::default, |it| it.parted(self.side, counts, end.net.id())),
                tag: (FxBuildHasher.hash_one((counts, progress, end)) >> 16) as u32,
                counts: counts.clone(),
                progress,
                end,
                links: None,
            });
            ChainId(self.chains.len() as u32 - 1)
        })
    }
}

//! A lower bound on the diffusion breaks of one side, whichever alternatives its stacks take.
//!
//! Fingers are the edges of a graph on the nets, and a run without a break is a trail in it. A connected part
//! needs one trail for each two nets of odd degree, and at least one. To the rest of the graph, an alternative
//! shows only the parity of its two ends. So a stack is summed up by the fewest odd nets that it has inside for
//! each of the four parities, and a dynamic program over the stacks finds the fewest of a part.
//!
//! Two things only lower the bound: a stack counts as connecting all that any of its alternatives touches, and
//! past a limit the program forgets parities, as if they were even.

use gearcell_netlist::{MAX_NETS, NetId};

/// The most combinations of parities that are told apart.
const MAX_COMBINATIONS: usize = 256;
const _: () = assert!(MAX_NETS <= u128::BITS as usize);

/// The fewest inner nets of odd degree, where bit 0 of the index is the parity at the drain end, and bit 1 that
/// at the source end. A part that is cut off from both ends counts as two at least, as it takes a trail.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct OddNets(pub [Option<u8>; 4]);

impl OddNets {
    pub fn least(self, other: OddNets) -> OddNets {
        OddNets(std::array::from_fn(|parities| self.0[parities].into_iter().chain(other.0[parities]).min()))
    }
}

/// The fingers that one stack has left, of which there must be some.
#[derive(Clone, Copy, Debug)]
pub struct Remainder {
    /// The ends that they may touch.
    ends: [Option<NetId>; 2],
    odd_nets: OddNets,
}

impl Remainder {
    pub(crate) fn new(ends: [Option<NetId>; 2], odd_nets: OddNets) -> Remainder {
        Remainder { ends, odd_nets }
    }

    /// Nets of odd degree come in pairs, and nothing else is known.
    pub(crate) fn of_any_network(ends: [NetId; 2]) -> Remainder {
        Remainder { ends: ends.map(Some), odd_nets: OddNets([0, 1, 1, 0].map(Some)) }
    }

    fn end_bits(&self, parities: usize) -> u128 {
        let bit = |end: usize| self.ends[end].filter(|_| parities >> end & 1 == 1).map_or(0, bit_of);
        bit(0) | bit(1)
    }
}

fn bit_of(net: NetId) -> u128 {
    1 << net.index()
}

/// The fewest breaks among the `settled` groups, each a channel with its number of fingers, and the `stacks`.
///
/// `end` is the right net of the last finger, unless a remainder has counted it already. It counts as one more
/// edge to a net of its own, with which the first trail must then begin.
pub fn fewest_breaks(
    settled: impl Iterator<Item = ([NetId; 2], usize)>,
    stacks: &[Remainder],
    end: Option<NetId>,
) -> usize {
    let mut parts: Vec<u128> = Vec::new();
    let mut connect = |nets: u128| {
        let joined = parts.iter().filter(|&part| part & nets != 0).fold(nets, |all, part| all | part);
        parts.retain(|part| part & nets == 0);
        parts.push(joined);
    };
    let mut odd = 0;
    for ([a, b], fingers) in settled.filter(|(_, fingers)| *fingers > 0) {
        connect(bit_of(a) | bit_of(b));
        odd ^= if fingers % 2 == 1 { bit_of(a) ^ bit_of(b) } else { 0 };
    }
    let mut trails = 0;
    for stack in stacks {
        match stack.end_bits(0b11) {
            0 => trails += usize::from(stack.odd_nets.0[0].unwrap_or(0)) / 2,
            ends => connect(ends),
        }
    }
    let end = end.map_or(0, bit_of);
    if end != 0 {
        connect(end);
    }
    for part in parts {
        let own: Vec<&Remainder> = stacks.iter().filter(|stack| stack.end_bits(0b11) & part != 0).collect();
        let odd_nets = fewest_odd_nets((odd ^ end) & part, &own) + usize::from(end & part != 0);
        trails += odd_nets.div_ceil(2).max(1);
    }
    trails.saturating_sub(1)
}

/// Of one connected part, in which `odd` are the nets of odd degree without the stacks.
fn fewest_odd_nets(odd: u128, stacks: &[&Remainder]) -> usize {
    // Each is the odd nets that a later stack may yet make even, and how many others there are.
    let mut combinations: Vec<(u128, usize)> = vec![(odd, 0)];
    let mut forgotten = 0;
    for (index, stack) in stacks.iter().enumerate() {
        let open = stacks[index + 1..].iter().fold(0, |nets, later| nets | later.end_bits(0b11));
        let mut next = Vec::new();
        for (parities, inside) in stack.odd_nets.0.into_iter().enumerate() {
            let Some(inside) = inside else { continue };
            for &(odd, count) in &combinations {
                let odd = (odd ^ stack.end_bits(parities)) & !forgotten;
                next.push((odd & open, count + usize::from(inside) + (odd & !open).count_ones() as usize));
            }
        }
        next.sort_unstable();
        next.dedup_by_key(|(odd, _)| *odd);
        if next.len() > MAX_COMBINATIONS {
            forgotten |= next.iter().fold(0, |nets, (odd, _)| nets | odd);
            next = vec![(0, next.iter().map(|(_, count)| *count).min().unwrap_or(0))];
        }
        combinations = next;
    }
    combinations.into_iter().map(|(odd, count)| count + odd.count_ones() as usize).min().unwrap_or(0)
}

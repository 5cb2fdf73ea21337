//! How the placement graphs and the states of a pass share the memory.

use super::pass::bytes_per_state;

/// What they may take together, at most and at least.
const MAX_MEMORY: usize = 800 << 20;
const MIN_MEMORY: usize = MAX_MEMORY / 256;
/// What a worker holds before it searches.
const BASE_MB: u64 = 40;
/// Of each further megabyte, three quarters are planned with. The allocator needs the rest.
const USABLE_BYTES_PER_MB: u64 = 3 << 18;
/// The graphs that are kept between passes may take one part in so many.
const KEPT_PART: usize = 5;
/// However large the graphs are, the states may take one part in so many.
const MIN_STATES_PART: usize = 16;
/// For each node of a placement graph, counting one layer for each slot.
const BYTES_PER_NODE: usize = 1680;
/// So many nodes of a listing take as much as one of a graph.
const LISTED_PER_NODE: usize = 4;

#[derive(Clone, Copy)]
pub struct Memory(usize);

impl Memory {
    pub const MOST: Memory = Memory(MAX_MEMORY);

    /// For a process that must stay below this size.
    pub fn within(megabytes: u64) -> Memory {
        let usable = megabytes.saturating_sub(BASE_MB).saturating_mul(USABLE_BYTES_PER_MB);
        Memory((usable as usize).clamp(MIN_MEMORY, MAX_MEMORY))
    }

    /// The widest beam that fits beside graphs of this size.
    pub fn max_beam(self, graph_bytes: usize, columns: usize, threads: usize) -> usize {
        self.0.saturating_sub(graph_bytes).max(self.0 / MIN_STATES_PART) / bytes_per_state(columns, threads)
    }

    /// The most nodes in each layer of a placement graph.
    pub fn max_nodes(self, width: u32) -> usize {
        (self.0 / BYTES_PER_NODE / width as usize).max(1)
    }

    /// The same for a listing, which needs more only if it is made into a graph.
    pub fn max_listed_nodes(self, width: u32) -> usize {
        self.max_nodes(width) * LISTED_PER_NODE
    }

    pub fn max_kept_bytes(self) -> usize {
        self.0 / KEPT_PART
    }
}

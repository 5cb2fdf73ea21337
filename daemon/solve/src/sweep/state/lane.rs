//! One row of M0 or of M2, as it crosses a column.

use gearcell_tech::MAX_ROWS;

use crate::sweep::model::Net;

/// Open wires with one label are connected to each other on the left.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Component(u8);

impl Component {
    /// No wire is open.
    pub const NONE: Component = Component(u8::MAX);
    /// Connected to a rail.
    pub const RAIL: Component = Component(u8::MAX - 1);
    /// Between columns, a component has the number of its first lane, which is below this.
    const FIRST_NEW: u8 = 2 * MAX_ROWS as u8;

    /// A label that no canonical state has. `index` tells apart those made at one column.
    pub fn new(index: usize) -> Component {
        Component(Component::FIRST_NEW + index as u8)
    }

    /// A bit that no other label has.
    pub fn bit(self) -> u32 {
        1 << (self.0 % 32)
    }

    /// Four bits that tell the labels of a canonical state apart.
    pub fn nibble(self) -> u64 {
        u64::from(self.0 & 15)
    }

    /// Gives each component, other than the rail's, the number of its first lane.
    pub fn renumber(lanes: &mut [Lane]) {
        let mut numbers = [Component::NONE; 2 * Component::FIRST_NEW as usize + 1];
        for (index, lane) in lanes.iter_mut().enumerate() {
            if let Some(number) = numbers.get_mut(usize::from(lane.component.0)) {
                *number = (*number).min(Component(index as u8));
                lane.component = *number;
            }
        }
    }
}

const _: () = assert!(2 * Component::FIRST_NEW < Component::RAIL.0 % 32);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lane {
    /// The net of the open wire. On an idle M2 row, the pin whose wire casts its shadow here.
    pub net: Net,
    /// Its place among the `LineEnd`s of the next stop.
    pub line_end: u8,
    /// Bit `d` is set if this M2 row blocks `State::pending[d]`.
    pub blocks: u8,
    pub component: Component,
}

impl Lane {
    pub fn idle(line_end: u8) -> Lane {
        Lane { net: Net::NONE, line_end, blocks: 0, component: Component::NONE }
    }

    /// Whether a wire crosses on it.
    pub fn is_open(self) -> bool {
        self.component != Component::NONE
    }

    pub fn carries(self, net: Net) -> bool {
        (self.net == net) & self.is_open()
    }

    /// Whether this M2 row blocks the access point of this entry of `State::pending`.
    pub fn blocks_access(self, entry: usize) -> bool {
        self.blocks >> entry & 1 == 1
    }

    pub fn block_access_if(&mut self, entry: usize, blocks: bool) {
        self.blocks |= u8::from(blocks) << entry;
    }

    pub fn forget_access(&mut self, entry: usize) {
        self.blocks &= !(1 << entry);
    }

    pub(super) fn bits(self) -> u64 {
        u64::from(u32::from_le_bytes([self.net.byte(), self.line_end, self.blocks, self.component.0]))
    }
}

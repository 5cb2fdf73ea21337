//! The search space: what a layout may be. `docs/search-space.md` says the same in words.
//!
//! Every proof is about the layouts that lie in this space and pass the checker. The checker knows the
//! design rules and no grid, and this module knows the grid and no design rule. A layout that passes
//! the checker and lies outside can be better than a proven optimum, so it is only ever a hint.

use std::fmt;

use gearcell_tech::{Band, Column, Cut, Grid, Length, Metal, Side, Technology};

use crate::{Folded, Layout, Via, Wire};

/// The layouts of one circuit, in one technology, at one offset.
#[derive(Clone, Copy)]
pub struct Space<'a> {
    circuit: &'a Folded,
    tech: &'a Technology,
    offset: Length,
}

/// Why a layout is not in the space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outside {
    /// It is narrower than `cell.min_width`, or wider than `cell.max_width`.
    Width(u32),
    /// This side does not have the fingers of an allowed topology, or two neighbours disagree on the column between them.
    Fingers(Side),
    /// The wire is off its tracks, covers no vertex of the grid, or breaks a convention for its ends.
    OffGrid(Wire),
    /// The wire is of a supply that needs none, or of no net of the circuit.
    Unrouted(Wire),
    /// The via is off the grid, or what lies above or below it is not of its net.
    Via(Via),
    /// A gate is cut, and the technology allows no cut.
    Cut,
}

impl fmt::Display for Outside {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = |wire: &Wire| {
            let Band { low, high } = wire.span;
            format!("the {} wire on track {} from {low} to {high}", wire.metal.layer().name(), wire.track)
        };
        match self {
            Outside::Width(width) => write!(f, "{width} CPP is outside `cell.min_width` and `cell.max_width`"),
            Outside::Fingers(side) => write!(f, "the {side:?}MOS fingers are not those of the circuit"),
            Outside::Cut => write!(f, "a gate is cut, and `gate_cut.allowed` is false"),
            Outside::OffGrid(wire) => write!(f, "{} is off the grid", place(wire)),
            Outside::Unrouted(wire) => write!(f, "{} is of a net that has no wires", place(wire)),
            Outside::Via(Via { cut, x, y, .. }) => {
                write!(f, "the {} at ({x}, {y}) is off the grid or off its net", cut.layer().name())
            }
        }
    }
}

impl<'a> Space<'a> {
    pub fn new(circuit: &'a Folded, tech: &'a Technology, offset: Length) -> Space<'a> {
        Space { circuit, tech, offset }
    }

    /// The columns on which a layout of this width may have contacts and vias.
    pub fn grid(&self, width: u32) -> Grid {
        Grid::new(self.tech, width, self.offset)
    }

    /// The most M1 tracks that pins can have to themselves at this width.
    pub fn track_count(&self, width: u32) -> usize {
        let (tech, tracks) = (self.tech, self.grid(width).tracks.len());
        let steps = tech.m1_steps();
        match (tech.has_m1_lattice(), tech.convention.full_height_m1) {
            (false, _) => tracks,
            (true, true) => tracks.div_ceil(steps),
            // Short wires on a lattice may lie one above another.
            (true, false) => tracks.div_ceil(steps) * tech.cell.rows.len(),
        }
    }

    /// The least width at which each pin can have an M1 track of its own.
    pub fn min_width_for_pins(&self) -> u32 {
        (1..).find(|&width| self.track_count(width) >= self.circuit.pins.len()).unwrap_or(u32::MAX)
    }

    /// Whether `layout` lies in the space, and if not, why.
    pub fn admit(&self, layout: &Layout) -> Result<(), Outside> {
        let width = layout.width();
        if !(self.tech.cell.min_width..=self.tech.cell.max_width).contains(&width) {
            return Err(Outside::Width(width));
        }
        if let Some(side) = Side::BOTH.into_iter().find(|&side| !self.has_the_fingers(layout, side)) {
            return Err(Outside::Fingers(side));
        }
        if !self.tech.gate_cut.allowed && layout.slots.iter().any(|slot| slot.cut) {
            return Err(Outside::Cut);
        }
        let grid = self.grid(width);
        for &wire in &layout.wires {
            if !self.is_on_grid(wire, &grid) {
                return Err(Outside::OffGrid(wire));
            }
            if !self.circuit.is_routed(wire.net) {
                return Err(Outside::Unrouted(wire));
            }
        }
        match layout.vias.iter().find(|&&via| !self.joins_its_net(via, layout, &grid)) {
            Some(&via) => Err(Outside::Via(via)),
            None => Ok(()),
        }
    }

    fn has_the_fingers(&self, layout: &Layout, side: Side) -> bool {
        let mut neighbours =
            layout.slots.windows(2).filter_map(|pair| pair[0].fingers[side].zip(pair[1].fingers[side]));
        self.circuit.has_the_fingers_of(layout, side) && neighbours.all(|(first, second)| first.right == second.left)
    }

    fn is_on_grid(&self, wire: Wire, grid: &Grid) -> bool {
        let is_vertex = |along: Length| {
            let (x, y) = if wire.metal.is_vertical() { (wire.track, along) } else { (along, wire.track) };
            self.is_vertex(wire.metal, x, y, grid)
        };
        let (tech, Band { low, high }) = (self.tech, wire.span);
        let stops = match wire.metal.is_vertical() {
            true => tech.cell.rows.clone(),
            false => grid.columns.iter().map(|column| column.x).collect(),
        };
        let covers_a_vertex = stops.into_iter().any(|along| wire.span.contains(along) && is_vertex(along));
        let keeps_ends = [low, high].into_iter().all(|end| match tech.convention.grid_ends {
            true => is_vertex(end),
            false => end % tech.views.grid() == Length::ZERO,
        });
        let keeps_height = !tech.convention.full_height_m1 || wire.metal != Metal::M1 || wire.span == tech.row_span();
        covers_a_vertex && keeps_ends && keeps_height
    }

    /// Whether a wire on `metal` may take a contact or a via at this point.
    fn is_vertex(&self, metal: Metal, x: Length, y: Length, grid: &Grid) -> bool {
        self.tech.metals().contains(&metal)
            && self.tech.cell.rows.contains(&y)
            && column_at(grid, x).is_some_and(|column| column.holds(metal))
    }

    fn joins_its_net(&self, via: Via, layout: &Layout, grid: &Grid) -> bool {
        let is_under = |wire: &Wire| {
            let (across, along) = if wire.metal.is_vertical() { (via.x, via.y) } else { (via.y, via.x) };
            wire.net == via.net && wire.track == across && wire.span.contains(along)
        };
        let meets = |&metal: &Metal| {
            self.is_vertex(metal, via.x, via.y, grid)
                && layout.wires.iter().any(|wire| wire.metal == metal && is_under(wire))
        };
        via.cut.metals().iter().all(meets) && (via.cut != Cut::Contact || self.lands_on_its_net(via, layout, grid))
    }

    /// Whether a contact is on a row that reaches a gate, source or drain of its net.
    fn lands_on_its_net(&self, contact: Via, layout: &Layout, grid: &Grid) -> bool {
        let site = column_at(grid, contact.x).and_then(|column| column.site);
        let row = self.tech.cell.rows.iter().position(|&y| y == contact.y);
        let (Some(site), Some(row)) = (site, row) else { return false };
        let is_gate = site % 2 == 1;
        let has_net = Side::BOTH.map(|side| match is_gate {
            true => layout.slots[site / 2].fingers[side].is_some_and(|finger| finger.gate == contact.net),
            false => layout.diffusion_net(site / 2, side) == Some(contact.net),
        });
        let is_one_piece = if is_gate { !layout.slots[site / 2].cut } else { has_net == [true; 2] };
        let rows = |side| match (is_one_piece, is_gate) {
            (true, true) => self.tech.gate_rows(),
            (true, false) => self.tech.merged_diffusion_rows(),
            (false, true) => self.tech.cut_gate_rows(side),
            (false, false) => self.tech.diffusion_rows(side),
        };
        Side::BOTH.into_iter().any(|side| has_net[side] && rows(side).contains(row))
    }
}

fn column_at(grid: &Grid, x: Length) -> Option<&Column> {
    let index = grid.columns.binary_search_by_key(&x, |column| column.x).ok()?;
    Some(&grid.columns[index])
}

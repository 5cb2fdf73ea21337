//! The rules and prices of one problem, in the forms that the inner loops use.

use gearcell_netlist::NetId;
use gearcell_tech::{Length, RowSet, Technology};

use super::m1_wires::{M1Wire, M1Wires};
use super::m2_reach::M2Reach;
use super::via_spacing::ViaSpacing;
use super::{ByLevel, BySide, Cost, Guess, Level, NetSet, UNREACHABLE, cost_of};
use crate::Problem;
use crate::neighbours::GridCorners;

/// For how many pins a state can count the tracks of `pins.min_opening`.
pub const MAX_COUNTED_PINS: usize = 12;

pub struct Rules<'a> {
    pub problem: &'a Problem,

    /// The signals, and the supplies that have a terminal off their rail.
    pub routed: NetSet,
    pub pins: NetSet,
    /// Pins on no terminal.
    pub lone_pins: NetSet,
    /// The pins that may be reached on M0.
    pub m0_pins: NetSet,
    /// Some rule makes an access point on M0 harder to have than one on the pin's own M1.
    pub restricts_m0_pins: bool,
    pub separation: bool,
    pub min_opening: u8,

    pub jumpers: bool,
    pub all_rows: RowSet,
    pub diffusion_rows: BySide<RowSet>,
    pub merged_diffusion_rows: RowSet,
    pub gate_rows: RowSet,
    pub cut_gate_rows: BySide<RowSet>,
    /// Whether a finger may stand across from an empty slot.
    pub may_stand_alone: BySide<bool>,
    pub may_cut: bool,
    pub min_cut: u8,
    /// Whether line ends must suit those on the adjacent rows, in ways that the sweep does not follow exactly.
    pub has_neighbour_rules: ByLevel<bool>,
    pub corners: ByLevel<Option<GridCorners>>,
    pub has_corners: bool,
    /// Lengthening a wire by a stop, for a corner.
    pub corner_step: ByLevel<Cost>,
    /// How many wires can cross one x.
    pub lanes: Cost,

    /// From one site to the next.
    pub half_pitch: Cost,
    /// From one track to the next.
    pub track_pitch: Cost,
    /// The least number of tracks from one M1 wire to the next. It is above 1 only on a lattice.
    pub m1_steps: usize,
    /// The two line ends of a wire.
    pub ends: ByLevel<Cost>,
    /// The shortest M1 wire. `None` if even one across all rows is too short.
    pub m1: Option<Cost>,
    m1_wires: M1Wires,

    pub vias: ByLevel<ViaSpacing>,
    /// One more via on an M1 wire costs nothing, and bars nothing.
    pub joins_are_free: bool,
    /// Whether a wire that starts at an M1 wire gets shorter if that moves to a later, unused track, and no rule
    /// can be against the move.
    pub sliding_saves: ByLevel<bool>,
    /// The nets that need no more than one M1 wire before their first piece. Of two, the first could hand all its
    /// wires to the second, unless it is a pin's access point.
    pub single_early_m1: NetSet,
    /// Neither a rule nor the length of an M1 wire tells the M2 rows apart.
    pub m2_rows_are_alike: bool,
    /// Of two M2 wires that start from one M1 wire, the longer can do the work of both.
    pub starts_one_m2: bool,
    /// The rows on which the first M2 wire need be tried. Turning M2 upside down gives the others.
    pub first_m2_rows: RowSet,
    /// The most M2 rows that other nets may block over an access point.
    pub max_blocked: usize,
    pub m2_reach: M2Reach,
}

impl<'a> Rules<'a> {
    /// Fails with the keys that reach over more tracks than a state remembers.
    pub fn new(problem: &'a Problem) -> Result<Rules<'a>, Vec<&'static str>> {
        let (circuit, tech) = (&problem.circuit, &problem.tech);
        let cost = |length: Length| cost_of(length, &problem.prices);
        let row_count = tech.cell.rows.len();
        let horizontal_metals = tech.metals().iter().filter(|metal| !metal.is_vertical()).count();
        let m1_steps = tech.m1_steps();
        let vias = ByLevel([&tech.v0, &tech.v1]).map(|via| ViaSpacing::new(tech, via, m1_steps));
        let corners = ByLevel::from_fn(|level| problem.grid_corners(level.metal()));
        let has_neighbour_rules = ByLevel::from_fn(|level| problem.neighbour_rules(level.metal()).any());
        let m1_wires = M1Wires::new(problem);
        let m1_is_whole = m1_wires.are_whole;
        let m2_can_flip = m1_is_whole && rows_are_symmetric(tech);
        let starts_one_m2 = m1_is_whole && vias[Level::M2].is_kept_by_grid;
        let are_vias_free = vias.iter().all(|spacing| spacing.is_kept_by_grid);
        let are_ends_free =
            ByLevel::from_fn(|level| !has_neighbour_rules[level] && (m1_steps > 1 || corners[level].is_none()));
        let can_slide = are_vias_free && are_ends_free == ByLevel::both(true) && problem.min_opening() == 1;
        // Before the move, a new wire reaches that track, and on M2 an M1 wire beyond it.
        let least_spans = ByLevel([tech.m1_pitch, tech.m1_pitch + tech.track_step()]);
        // On the grid a wire that is too short may be lengthened by more than it lacks.
        let rounding = if tech.convention.grid_ends { tech.track_step() } else { Length::from_units(1) };
        let sliding_saves = ByLevel::from_fn(|level| {
            let min_span = tech.metal(level.metal()).min_span();
            can_slide && (min_span == Length::ZERO || min_span + rounding <= least_spans[level])
        });
        let pins: NetSet = circuit.pins.iter().copied().collect();
        let rules = Rules {
            problem,
            routed: circuit.nets().filter(|&net| circuit.is_routed(net)).collect(),
            pins,
            lone_pins: circuit.pins.iter().copied().filter(|&pin| !circuit.has_terminals(pin)).collect(),
            m0_pins: m0_pins(problem),
            restricts_m0_pins: tech.pins.m1_only || problem.separates_pins() || problem.min_opening() > 1,
            separation: problem.separates_pins(),
            min_opening: problem.min_opening() as u8,
            jumpers: tech.jumpers,
            all_rows: tech.all_rows(),
            diffusion_rows: BySide::from_fn(|side| tech.diffusion_rows(side)),
            merged_diffusion_rows: tech.merged_diffusion_rows(),
            gate_rows: tech.gate_rows(),
            cut_gate_rows: BySide::from_fn(|side| tech.cut_gate_rows(side)),
            may_stand_alone: BySide::from_fn(|side| problem.may_stand_alone(side)),
            may_cut: tech.gate_cut.allowed,
            min_cut: tech.gate_cut.min_length as u8,
            has_neighbour_rules,
            corners,
            has_corners: corners.iter().any(Option::is_some),
            corner_step: corners.map(|corners| corners.map_or(0, |corners| cost(corners.step))),
            lanes: (horizontal_metals * row_count) as Cost,
            half_pitch: cost(tech.gate.pitch / 2),
            track_pitch: cost(tech.track_step()),
            m1_steps,
            ends: ByLevel::from_fn(|level| cost(tech.metal(level.metal()).extension * 2)),
            m1: m1_wires.shortest,
            m1_wires,
            joins_are_free: m1_is_whole && are_vias_free,
            sliding_saves,
            single_early_m1: if m1_is_whole && are_vias_free { NetSet::SIGNALS & !pins } else { NetSet::default() },
            m2_rows_are_alike: starts_one_m2 && !has_neighbour_rules[Level::M2] && corners[Level::M2].is_none(),
            starts_one_m2,
            vias,
            first_m2_rows: RowSet::first(if m2_can_flip { row_count.div_ceil(2) } else { row_count }),
            max_blocked: row_count - tech.pins.m2_opening as usize,
            m2_reach: M2Reach::new(problem, m1_steps),
        };
        let keys = rules.out_of_reach();
        if keys.is_empty() { Ok(rules) } else { Err(keys) }
    }

    fn out_of_reach(&self) -> Vec<&'static str> {
        let mut keys = ViaSpacing::keys_out_of_reach(&self.problem.tech, self.m1_steps);
        keys.extend(self.m2_reach.keys_out_of_reach(self.m1_steps));
        // A row's state tells only of the adjacent rows.
        for (level, key) in [(Level::M0, "m0.corner_spacing"), (Level::M2, "m2.corner_spacing")] {
            if self.problem.widest_corner_gap(level.metal(), 2) > Length::ZERO {
                keys.push(key);
            }
        }
        keys
    }

    pub fn has_lattice(&self) -> bool {
        self.m1_steps > 1
    }

    pub fn cost_of(&self, length: Length) -> Cost {
        cost_of(length, &self.problem.prices)
    }

    /// Heuristics measure in half gate pitches of wire, so that they hold at any pitch.
    pub fn guess(&self, half_pitches: Cost) -> Guess {
        Guess::of(self.half_pitch * half_pitches)
    }

    /// Whether costs stay in range at this width, however much wire there is.
    pub fn can_price(&self, width: u32) -> bool {
        let (tech, prices) = (&self.problem.tech, &self.problem.prices);
        let width = i64::from(width);
        let across = prices.of_wire(tech.gate.pitch) * width;
        let tracks = across / prices.of_wire(tech.m1_pitch) + 1;
        let m1 = prices.of_wire(tech.row_span().size() + tech.m1.extension * 2);
        let sites = (2 * prices.unshared + prices.displaced * width) * width;
        across * i64::from(self.lanes) + tracks * m1 + sites < i64::from(UNREACHABLE)
    }

    /// The M1 wire that has vias on these rows.
    pub fn m1_wire(&self, vias: ByLevel<RowSet>) -> M1Wire {
        self.m1_wires.over(vias[Level::M0].union(vias[Level::M2]))
    }

    /// The least that the two ends of a horizontal wire cost, on either metal.
    pub fn least_ends(&self) -> Cost {
        self.ends[Level::M0].min(self.ends[Level::M2])
    }

    /// The least that a net pays to be on a second row: the ends of one more M0 wire, and an M1 wire
    /// unless a piece can join the two.
    pub fn row_change(&self) -> Cost {
        self.m1.filter(|_| !self.jumpers).unwrap_or(0) + self.ends[Level::M0]
    }

    pub fn has_any_neighbour_rule(&self) -> bool {
        self.has_neighbour_rules[Level::M0] || self.has_neighbour_rules[Level::M2]
    }
}

/// A pin whose opening no state can count must be reached on M1.
fn m0_pins(problem: &Problem) -> NetSet {
    let is_counted = |pin: NetId| pin.index() < NetId::SUPPLIES.len() + MAX_COUNTED_PINS;
    let may_use_m0 = |&pin: &NetId| !problem.tech.pins.m1_only && (problem.min_opening() == 1 || is_counted(pin));
    problem.circuit.pins.iter().copied().filter(may_use_m0).collect()
}

fn rows_are_symmetric(tech: &Technology) -> bool {
    let (rows, span) = (&tech.cell.rows, tech.row_span());
    rows.iter().all(|&y| rows.contains(&(span.low + span.high - y)))
}

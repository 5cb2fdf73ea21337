//! The rules and prices of one problem, in the forms that the sweep's inner loops use.

use gearcell_tech::{Length, MAX_ROWS, RowSet, Side, Technology, ViaRules};

use super::nets::{Cost, Net, NetSet, UNREACHABLE, cost_of};
use super::placement::{Content, Node};
use super::state::{PENDING_TRACKS, VIA_TRACKS};
use crate::Problem;

/// A piece that takes a contact.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub net: Net,
    pub rows: RowSet,
    /// It is strapped to a rail, so a contact is allowed but not needed.
    pub on_rail: bool,
}

impl Piece {
    pub const NONE: Piece = Piece { net: Net::NONE, rows: RowSet::EMPTY, on_rail: false };
}

/// Which vias of one layer are too close together.
pub(super) struct ViaSpacing {
    /// For each set of rows: whether vias on all of them can share a track.
    fits: [bool; 1 << MAX_ROWS],
    /// For each set of rows: the rows that vias there ban on each of the next tracks.
    bans: [[RowSet; VIA_TRACKS]; 1 << MAX_ROWS],
    /// The grid alone keeps every two vias apart.
    pub vacuous: bool,
}

impl ViaSpacing {
    fn new(tech: &Technology, rules: &ViaRules) -> ViaSpacing {
        let rows = &tech.cell.rows;
        let close = |tracks: usize, a: usize, b: usize| {
            rules.spacing.exceeds_distance(tech.m1_pitch * tracks as i32, rows[a] - rows[b])
        };
        let mut spacing = ViaSpacing { fits: [false; _], bans: [[RowSet::EMPTY; _]; _], vacuous: false };
        for set in tech.all_rows().subsets() {
            spacing.fits[set.index()] = set.iter().all(|a| set.iter().all(|b| a == b || !close(0, a, b)));
            spacing.bans[set.index()] = std::array::from_fn(|ahead| {
                (0..rows.len()).filter(|&b| set.iter().any(|a| close(ahead + 1, a, b))).collect()
            });
        }
        spacing.vacuous = spacing.fits(tech.all_rows()) && spacing.bans(tech.all_rows())[0].is_empty();
        spacing
    }

    pub fn fits(&self, rows: RowSet) -> bool {
        self.fits[rows.index()]
    }

    pub fn bans(&self, rows: RowSet) -> &[RowSet; VIA_TRACKS] {
        &self.bans[rows.index()]
    }
}

pub(super) struct Rules<'a> {
    pub problem: &'a Problem,
    pub pins: NetSet,
    /// Pins on no terminal.
    pub lone_pins: NetSet,
    /// The signals, and the supplies that have a terminal off their rail.
    pub routed: NetSet,
    pub all_rows: RowSet,
    diffusion_rows: [RowSet; 2],
    cut_gate_rows: [RowSet; 2],
    pub min_cut: u8,
    /// How many wires can cross one x.
    pub lanes: Cost,
    /// From one site to the next.
    pub half_pitch: Cost,
    /// The two ends of a wire on M0, and on M2.
    pub ends: [Cost; 2],
    /// An M1 wire, which the sweep always draws across all rows. `None` if that is too short.
    pub m1: Option<Cost>,
    /// V0 and V1.
    pub vias: [ViaSpacing; 2],
    /// The most M2 rows that other nets may block over an access point.
    pub max_blocked: usize,
    /// An M2 wire blocks the access points this many tracks beyond its ends.
    pub m2_shadow: usize,
    /// The fewest tracks from the first vertex of an M2 wire to its last.
    pub m2_min_tracks: usize,
}

impl<'a> Rules<'a> {
    /// `None` if a rule reaches over more tracks, or costs grow larger, than the sweep's state holds.
    pub fn new(problem: &'a Problem) -> Option<Rules<'a>> {
        let tech = &problem.tech;
        let (pitch, unit) = (tech.m1_pitch, Length::from_units(1));
        let m1_length = tech.row_span().size() + tech.m1.extension * 2;
        let rules = Rules {
            problem,
            pins: problem.pins.iter().copied().collect(),
            lone_pins: problem.pins.iter().copied().filter(|&pin| !problem.has_terminals(pin)).collect(),
            routed: problem.nets().filter(|&net| !net.is_supply() || problem.is_tied(net)).collect(),
            all_rows: tech.all_rows(),
            diffusion_rows: Side::BOTH.map(|side| tech.diffusion_rows(side)),
            cut_gate_rows: Side::BOTH.map(|side| tech.cut_gate_rows(side)),
            min_cut: tech.gate_cut.min_length as u8,
            lanes: 2 * tech.cell.rows.len() as Cost,
            half_pitch: cost_of(tech.gate.pitch / 2),
            ends: [&tech.m0, &tech.m2].map(|metal| cost_of(metal.extension * 2)),
            m1: (m1_length >= tech.m1.min_length).then(|| cost_of(m1_length)),
            vias: [&tech.v0, &tech.v1].map(|via| ViaSpacing::new(tech, via)),
            max_blocked: tech.cell.rows.len() - tech.pins.m2_opening as usize,
            m2_shadow: ((tech.m2.min_separation() - unit) / pitch) as usize,
            m2_min_tracks: ((tech.m2.min_span() + pitch - unit) / pitch).max(1) as usize,
        };
        let fits = rules.m2_shadow + rules.m2_min_tracks < PENDING_TRACKS
            && tech.v0.spacing.max(tech.v1.spacing) <= pitch * (VIA_TRACKS as i32 + 1);
        fits.then_some(rules)
    }

    /// Whether costs stay in range at this width, however much wire there is.
    pub fn can_price(&self, width: u32) -> bool {
        let tech = &self.problem.tech;
        let across = i64::from(cost_of(tech.gate.pitch)) * i64::from(width);
        let tracks = across / i64::from(cost_of(tech.m1_pitch)) + 1;
        across * i64::from(self.lanes) + tracks * i64::from(self.m1.unwrap_or(0)) < i64::from(UNREACHABLE)
    }

    /// The least that a net pays to be on a second row: an M1 wire, and the ends of one more M0 wire.
    pub fn row_change(&self) -> Cost {
        self.m1.unwrap_or(0) + self.ends[0]
    }

    /// Whether no rule tells the M2 rows apart.
    pub fn m2_rows_are_alike(&self) -> bool {
        self.vias[1].vacuous
    }

    /// The pieces of a site that take a contact. Two sides with one net are one piece.
    pub fn pieces(&self, site: usize, content: Content, before: &Node, after: &Node) -> [Piece; 2] {
        let is_gate = site % 2 == 1;
        let wired = self.routed & (self.pins | before.seen | after.later | !NetSet::SIGNALS);
        let [n, p] = content.nets;
        Side::BOTH.map(|side| {
            let net = content.nets[side];
            if !net.is_some() || !wired.contains(net) || (side == Side::P && n == p) {
                return Piece::NONE;
            }
            let rows = match (is_gate, content.cut) {
                (true, true) => self.cut_gate_rows[side],
                (false, _) if n != p => self.diffusion_rows[side],
                _ => self.all_rows,
            };
            let on_rail = !is_gate && net.is_supply() && content.nets[net.index()] == net;
            Piece { net, rows, on_rail }
        })
    }

    /// The least wire for one site and the gap after it: two ends for each net that starts, and the
    /// gap for each net that crosses it.
    pub fn step_cost(&self, before: &Node, after: &Node) -> Cost {
        let started = after.seen & !before.seen & (after.later | self.pins) & NetSet::SIGNALS;
        started.len() * self.ends[0] + after.crossing().len() * self.half_pitch
    }

    /// A guess at the wire that a site adds beyond `step_cost`. Cut gates pin their nets to the outer
    /// rows, and crowded gaps push nets up to M2. Guesses order the search and never enter a proof.
    pub fn step_risk(&self, content: Content, after: &Node) -> Cost {
        let crowd = (after.crossing().len() + 1 - self.lanes / 2).max(0);
        let idle = after.seen.len() == 0;
        self.half_pitch * (8 * Cost::from(content.cut) + 3 * crowd * crowd + 2 * Cost::from(idle))
    }

    /// A guess at what the open nets and `unpaired` gates of a partial placement will cost.
    pub fn outlook(&self, node: &Node, unpaired: Cost) -> Cost {
        self.half_pitch * (4 * node.crossing().len() + 2 * unpaired)
    }
}

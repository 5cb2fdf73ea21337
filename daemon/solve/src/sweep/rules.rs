//! The rules and prices of one problem, in the forms that the sweep's inner loops use.

use gearcell_tech::{Band, Length, MAX_ROWS, Metal, RowSet, Side, Technology, ViaRules};

use super::access::m0_pins;
use super::nets::{Cost, Net, NetSet, UNREACHABLE, cost_of};
use super::placement::{Content, Node};
use super::state::{M0, M2, PENDING_TRACKS, VIA_TRACKS};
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
    /// The pins that may be reached on M0.
    pub m0_pins: NetSet,
    /// Some rule makes an access point on M0 harder to have than one on the pin's own M1.
    pub restricts_m0_pins: bool,
    pub separation: bool,
    pub min_opening: u8,
    pub jumpers: bool,
    /// For M0 and M2: whether line ends must suit those on the adjacent rows.
    pub outlined: [bool; 2],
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
    pub track_pitch: Cost,
    /// The two ends of a wire on M0, and on M2.
    pub ends: [Cost; 2],
    /// The shortest M1 wire. `None` if even one across all rows is too short.
    pub m1: Option<Cost>,
    /// For each set of rows, the shortest M1 wire that covers them, and what it costs beyond `m1`.
    m1_wires: [(Band, Cost); 1 << MAX_ROWS],
    /// One more via on an M1 wire costs nothing, and bars nothing.
    pub joins_are_free: bool,
    m2_rows_are_alike: bool,
    /// The rows on which the first M2 wire need be tried. Turning M2 upside down gives the others.
    pub first_m2_rows: RowSet,
    /// V0 and V1.
    pub vias: [ViaSpacing; 2],
    /// The most M2 rows that other nets may block over an access point.
    pub max_blocked: usize,
    /// An M2 wire blocks the access points this many tracks beyond its ends.
    pub m2_shadow: usize,
    /// The most tracks by which an M2 wire begins before its first via.
    pub m2_back: usize,
}

impl<'a> Rules<'a> {
    /// Fails with the keys that reach over more tracks than the sweep's state holds.
    pub fn new(problem: &'a Problem) -> Result<Rules<'a>, Vec<&'static str>> {
        let tech = &problem.tech;
        let (pitch, unit) = (tech.m1_pitch, Length::from_units(1));
        let cost = |length: Length| cost_of(length, &problem.prices);
        let shortest = shortest_m1(tech, RowSet::EMPTY);
        let mut m1_wires = [(tech.row_span(), 0); _];
        for rows in tech.all_rows().subsets() {
            if let Some((wire, shortest)) = shortest_m1(tech, rows).zip(shortest) {
                m1_wires[rows.index()] = (wire, cost(wire.size() - shortest.size()));
            }
        }
        let vias = [&tech.v0, &tech.v1].map(|via| ViaSpacing::new(tech, via));
        let outlined = [Metal::M0, Metal::M2].map(|metal| problem.neighbour_rules(metal) != [false; 2]);
        let (rows, span) = (&tech.cell.rows, tech.row_span());
        let m2_can_flip =
            !problem.allows_short_m1() && rows.iter().all(|&y| rows.contains(&(span.low + span.high - y)));
        let m2_min_tracks = ((tech.m2.min_span() + pitch - unit) / pitch) as usize;
        let rules = Rules {
            problem,
            pins: problem.circuit.pins.iter().copied().collect(),
            lone_pins: problem
                .circuit
                .pins
                .iter()
                .copied()
                .filter(|&pin| !problem.circuit.has_terminals(pin))
                .collect(),
            m0_pins: m0_pins(problem),
            restricts_m0_pins: tech.pins.m1_only || problem.separates_pins() || problem.min_opening() > 1,
            separation: problem.separates_pins(),
            min_opening: problem.min_opening() as u8,
            jumpers: tech.jumpers,
            outlined,
            routed: problem.circuit.nets().filter(|&net| problem.circuit.is_routed(net)).collect(),
            all_rows: tech.all_rows(),
            diffusion_rows: Side::BOTH.map(|side| tech.diffusion_rows(side)),
            cut_gate_rows: Side::BOTH.map(|side| tech.cut_gate_rows(side)),
            min_cut: tech.gate_cut.min_length as u8,
            lanes: (tech.metals().iter().filter(|metal| !metal.is_vertical()).count() * tech.cell.rows.len()) as Cost,
            half_pitch: cost(tech.gate.pitch / 2),
            track_pitch: cost(pitch),
            ends: [&tech.m0, &tech.m2].map(|metal| cost(metal.extension * 2)),
            m1: shortest.map(|wire| cost(wire.size() + tech.m1.extension * 2)),
            m1_wires,
            joins_are_free: vias[M0].vacuous && vias[M2].vacuous && !problem.allows_short_m1(),
            m2_rows_are_alike: vias[M2].vacuous && !outlined[M2] && !problem.allows_short_m1(),
            first_m2_rows: RowSet::first(if m2_can_flip { rows.len().div_ceil(2) } else { rows.len() }),
            vias,
            max_blocked: tech.cell.rows.len() - tech.pins.m2_opening as usize,
            m2_shadow: ((tech.m2.min_separation() - unit) / pitch) as usize,
            m2_back: m2_min_tracks.saturating_sub(1).max(usize::from(outlined[M2])),
        };
        let keys = rules.out_of_reach();
        if keys.is_empty() { Ok(rules) } else { Err(keys) }
    }

    /// The keys that reach over more tracks than a state remembers.
    fn out_of_reach(&self) -> Vec<&'static str> {
        let tech = &self.problem.tech;
        let is_far = |via: &ViaRules| via.spacing > tech.m1_pitch * (VIA_TRACKS as i32 + 1);
        let m2_is_far = self.m2_shadow + self.m2_back + 1 >= PENDING_TRACKS;
        let keys = [
            ("v0.spacing", is_far(&tech.v0)),
            ("v1.spacing", is_far(&tech.v1)),
            ("m2.eol", m2_is_far && self.m2_shadow > 1),
            ("m2.min_length", m2_is_far && self.m2_back > 1),
        ];
        keys.into_iter().filter_map(|(key, is_far)| is_far.then_some(key)).collect()
    }

    pub fn cost_of(&self, length: Length) -> Cost {
        cost_of(length, &self.problem.prices)
    }

    /// Whether costs stay in range at this width, however much wire there is.
    pub fn can_price(&self, width: u32) -> bool {
        let (tech, prices, width) = (&self.problem.tech, &self.problem.prices, i64::from(width));
        let across = prices.of_wire(tech.gate.pitch) * width;
        let tracks = across / i64::from(self.track_pitch) + 1;
        let m1 = prices.of_wire(tech.row_span().size() + tech.m1.extension * 2);
        let tolls = (2 * prices.unshared + prices.displaced * width) * width;
        across * i64::from(self.lanes) + tracks * m1 + tolls < i64::from(UNREACHABLE)
    }

    /// The M1 wire for these V0s and V1s, and what it costs beyond the shortest.
    pub fn m1_wire(&self, [v0, v1]: [RowSet; 2]) -> (Band, Cost) {
        self.m1_wires[v0.union(v1).index()]
    }

    /// The least that a net pays to be on a second row: the ends of one more M0 wire, and an M1 wire
    /// unless a piece can join the two.
    pub fn row_change(&self) -> Cost {
        self.m1.filter(|_| !self.jumpers).unwrap_or(0) + self.ends[0]
    }

    /// Whether neither a rule nor the length of an M1 wire tells the M2 rows apart.
    pub fn m2_rows_are_alike(&self) -> bool {
        self.m2_rows_are_alike
    }

    /// What the objective charges for a site with these nets, wire aside.
    pub fn toll(&self, site: usize, Content { nets: [n, p], cut }: Content) -> Cost {
        let prices = &self.problem.prices;
        let fingers = (site % 2) * (usize::from(n.is_some()) + usize::from(p.is_some()));
        prices.unshared as Cost * Cost::from(n != p || !n.is_some() || cut)
            + prices.displaced as Cost * (fingers * (site / 2)) as Cost
    }

    /// The pieces of a site that take a contact. Two sides with one net are one piece, unless a cut parts them.
    pub fn pieces(&self, site: usize, content: Content, before: &Node, after: &Node) -> [Piece; 2] {
        let is_gate = site % 2 == 1;
        let wired = self.routed & (self.pins | before.seen | after.later | !NetSet::SIGNALS);
        let [n, p] = content.nets;
        Side::BOTH.map(|side| {
            let net = content.nets[side];
            let is_needless = || !wired.contains(net) || (side == Side::P && n == p);
            if !net.is_some() || (!content.splits_a_net() && is_needless()) {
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
        let rejoining = Cost::from(content.splits_a_net()) * self.row_change();
        rejoining + self.half_pitch * (8 * Cost::from(content.cut) + 3 * crowd * crowd + 2 * Cost::from(idle))
    }

    /// A guess at what the open nets and `unpaired` gates of a partial placement will cost.
    pub fn outlook(&self, node: &Node, unpaired: Cost) -> Cost {
        self.half_pitch * (4 * node.crossing().len() + 2 * unpaired)
    }
}

/// From the first vertex to the last of the shortest legal M1 wire that covers `rows`.
fn shortest_m1(tech: &Technology, rows: RowSet) -> Option<Band> {
    let ys = &tech.cell.rows;
    let spans = ys.iter().flat_map(|&low| ys.iter().map(move |&high| Band::new(low, high)));
    let legal = spans.filter(|span| span.size() >= tech.m1.min_span() && rows.iter().all(|row| span.contains(ys[row])));
    legal.min_by_key(|span| span.size())
}

//! The labels of one vertex, from those of its neighbours on one side. `detour.rs` says what they stand for.
//!
//! The words here go from right to left, as the detours do. The easier problem is its own mirror image, so the same
//! steps label a graph from the left.
//!
//! Most labels that could be made are too dear to be kept. So they are made in *bands* of cost, cheapest first, and
//! one that needs a further join waits for its band.

use gearcell_tech::RowSet;

use super::demand::{Demand, PLACES, place_among};
use crate::sweep::model::{BySide, Cost, Net, NetSet, Rules, UNREACHABLE};
use crate::sweep::placement::Piece;

/// So many of the latest demands are remembered, as the same one is often made again.
const RECENT: usize = 256;

/// A placement of the rest of the cell, with a row for each piece.
#[derive(Clone, Copy, Default)]
pub struct Label {
    pub demand: Demand,
    /// The graph's spans, and the joins.
    pub cost: Cost,
}

/// How finely to work the labels out.
#[derive(Clone, Copy)]
pub struct Detail {
    /// The most labels that a vertex may have. It is at least 2.
    pub capacity: usize,
    /// Whether it has labels that are more than about a join dearer than its cheapest. They take most of the time.
    pub is_deep: bool,
    /// Labels are not told apart once no layout within this cost can have them.
    pub limit: Cost,
}

/// What a join costs.
#[derive(Clone, Copy)]
pub struct Joins {
    pub cost: Cost,
    /// The part of that which is for the ends of a wire.
    pub ends: Cost,
    /// The pins that must have an M1 wire.
    pub m1_pins: NetSet,
    all_rows: RowSet,
}

impl Joins {
    /// `None` if under these rules a join need not cost an M1 wire of its own.
    pub fn of(rules: &Rules) -> Option<Joins> {
        let (m1, ends) = (rules.m1.filter(|_| !rules.jumpers)?, rules.least_ends());
        let m1_pins = if rules.problem.tech.pins.m1_only { rules.pins } else { NetSet::default() };
        Some(Joins { cost: m1 + ends, ends, m1_pins, all_rows: rules.all_rows })
    }

    pub fn m1(&self) -> Cost {
        self.cost - self.ends
    }
}

/// The labels of some vertices in a row: for each, those that no other beats, cheapest first.
#[derive(Default)]
pub struct Table {
    labels: Vec<Label>,
    /// Where the labels of each vertex end.
    ends: Vec<u32>,
    /// Whether any vertex had more than it may.
    pub has_overflowed: bool,
}

impl Table {
    /// For the one vertex at an edge of the cell.
    pub fn of_edge() -> Table {
        Table { labels: vec![Label::default()], ends: vec![1], has_overflowed: false }
    }

    pub fn of(&self, vertex: u32) -> &[Label] {
        let start = vertex.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.labels[start as usize..self.ends[vertex as usize] as usize]
    }

    /// `UNREACHABLE` if the vertex has no label.
    pub fn cheapest(&self, vertex: u32) -> Cost {
        self.of(vertex).first().map_or(UNREACHABLE, |label| label.cost)
    }

    /// Adds a vertex with one label, which demands nothing of its `crossing` nets.
    pub fn add_undemanding(&mut self, crossing: NetSet, cost: Cost) {
        self.labels.push(Label { demand: Demand::nothing(crossing.len() as usize), cost });
        self.ends.push(self.labels.len() as u32);
    }

    pub fn append(&mut self, other: Table) {
        self.ends.extend(other.ends.iter().map(|end| end + self.labels.len() as u32));
        self.labels.extend(other.labels);
        self.has_overflowed |= other.has_overflowed;
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.labels[..]) + size_of_val(&self.ends[..])
    }
}

/// An arc from the vertex that is being labelled to one that has its labels.
pub struct Way<'a> {
    pub labels: &'a [Label],
    /// The nets that cross at that vertex.
    pub crossing: NetSet,
    /// The spans of the arc.
    pub cost: Cost,
    /// The nets on its site, and their pieces.
    pub nets: NetSet,
    pub pieces: BySide<Piece>,
}

/// What the site of a way does to each label, by the places of the nets that cross on either side of it.
#[derive(Clone, Copy, Default)]
struct Site {
    cost: Cost,
    /// A bit for the place of each net that has its last piece here.
    appearing: u8,
    /// The nets that have their first piece here, each with the place that it has once those before it are gone.
    leaving: [Option<(Net, u8)>; 2],
    /// The place and the rows of each piece that needs a contact.
    contacts: [(usize, RowSet); 2],
    contact_count: usize,
    /// How many of the way's labels have been taken up.
    taken: usize,
}

/// A label partway across a site, whose next contact is to be on a row where another net is loose. It has paid
/// for one more join, and has yet to choose the net that gets it.
#[derive(Clone, Copy)]
struct Blocked {
    label: Label,
    site: u32,
    contact: u8,
    row: u8,
}

pub struct Labeller {
    joins: Joins,
    sites: Vec<Site>,
    blocked: Vec<Blocked>,
    /// No band of this vertex reaches this cost. Of the blocked labels that have it, only the least cost is noted.
    out_of_reach: Cost,
    least_out_of_reach: Cost,
    /// Labels that are across their site, and have been neither kept nor dropped.
    found: Vec<Label>,
    /// Those of them in the current band, by cost and then by how much they demand.
    band: Vec<(u64, Label)>,
    /// Each with the number of the vertex for which it was found.
    recent: Box<[(Label, u32); RECENT]>,
    vertex: u32,
    work: usize,
}

impl Labeller {
    pub fn new(joins: Joins) -> Labeller {
        Labeller {
            joins,
            sites: Vec::new(),
            blocked: Vec::new(),
            out_of_reach: UNREACHABLE,
            least_out_of_reach: UNREACHABLE,
            found: Vec::new(),
            band: Vec::new(),
            recent: Box::new([(Label::default(), 0); RECENT]),
            vertex: 0,
            work: 0,
        }
    }

    /// How many labels it has made since it was last asked.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    /// Adds a vertex to `table`, with the labels that no other is sure to match, whatever comes before them.
    /// What is left out for being too dear, or for lack of room, has a stand-in that costs and demands no more.
    pub fn label(&mut self, crossing: NetSet, ways: &[Way], detail: Detail, table: &mut Table) {
        let nothing = Demand::nothing(crossing.len() as usize);
        self.begin(crossing, ways, nothing);
        let first = table.labels.len();
        // A label that costs this much is beaten by a kept one, whatever it demands.
        let mut horizon = UNREACHABLE;
        let mut is_full = false;
        let deepest = if detail.is_deep { UNREACHABLE } else { self.lowest_cost(ways) + self.joins.cost };
        self.out_of_reach = (deepest + self.joins.cost).min(detail.limit + 1);
        loop {
            let lowest = self.lowest_cost(ways);
            if lowest >= horizon {
                break;
            }
            if is_full || lowest > detail.limit.min(deepest) {
                table.labels.push(Label { demand: nothing, cost: lowest });
                table.has_overflowed |= lowest <= detail.limit;
                break;
            }
            self.make_band(ways, (lowest + self.joins.cost).min(horizon).min(detail.limit + 1));
            let earlier = table.labels.len();
            is_full = self.keep_unbeaten(&mut table.labels, first, detail.capacity);
            table.has_overflowed |= is_full;
            for label in &table.labels[earlier..] {
                horizon = horizon.min(label.cost + self.joins.cost * label.demand.joins_to_match(nothing));
            }
        }
        table.ends.push(table.labels.len() as u32);
    }

    fn begin(&mut self, crossing: NetSet, ways: &[Way], nothing: Demand) {
        self.vertex += 1;
        self.sites.clear();
        self.blocked.clear();
        self.least_out_of_reach = UNREACHABLE;
        self.found.clear();
        for way in ways {
            let nets = crossing | way.crossing;
            if nets.len() as usize > PLACES {
                self.found
                    .extend(way.labels.first().map(|label| Label { demand: nothing, cost: label.cost + way.cost }));
                self.sites.push(Site { taken: way.labels.len(), ..Site::default() });
                continue;
            }
            let places = |some: NetSet| some.iter().fold(0, |places, net| places | 1 << place_among(nets, net));
            let on_one_site = way.nets & self.joins.m1_pins & !nets;
            let mut site = Site {
                cost: way.cost + on_one_site.len() * self.joins.m1(),
                appearing: places(crossing & !way.crossing),
                ..Site::default()
            };
            for (gone, net) in (way.crossing & !crossing).iter().enumerate() {
                site.leaving[gone] = Some((net, (place_among(nets, net) - gone) as u8));
            }
            for piece in way.pieces.iter().filter(|piece| piece.needs_contact()) {
                site.contacts[site.contact_count] = (place_among(nets, piece.net), piece.rows);
                site.contact_count += 1;
            }
            self.sites.push(site);
        }
    }

    /// No label that is yet to be kept or dropped costs less.
    fn lowest_cost(&self, ways: &[Way]) -> Cost {
        let untaken =
            ways.iter().zip(&self.sites).filter_map(|(way, site)| Some(way.labels.get(site.taken)?.cost + site.cost));
        let blocked = self.blocked.iter().map(|blocked| blocked.label.cost);
        untaken.chain(blocked).chain(self.found.iter().map(|label| label.cost)).fold(self.least_out_of_reach, Cost::min)
    }

    /// Fills `band` with the labels that cost less than `end`. That is at most one join above the lowest cost, so none
    /// that is blocked on the way belongs to it.
    fn make_band(&mut self, ways: &[Way], end: Cost) {
        let mut index = 0;
        while let Some(&blocked) = self.blocked.get(index) {
            if blocked.label.cost < end {
                self.blocked.swap_remove(index);
                self.give_way(blocked);
            } else {
                index += 1;
            }
        }
        for (index, way) in ways.iter().enumerate() {
            let site = self.sites[index];
            for label in way.labels[site.taken..].iter().take_while(|label| label.cost + site.cost < end) {
                let demand = ascending(site.appearing).fold(label.demand, Demand::with_place);
                self.contact(Label { demand, cost: label.cost + site.cost }, index, 0);
                self.sites[index].taken += 1;
            }
        }
        self.band.clear();
        for label in self.found.extract_if(.., |label| label.cost < end) {
            self.band.push(((label.cost as u64) << 32 | u64::from(label.demand.strictness()), label));
        }
        self.band.sort_unstable_by_key(|&(order, _)| order);
    }

    /// Makes the contacts of a site from this one on, on each of their rows.
    fn contact(&mut self, label: Label, site: usize, contact: usize) {
        if contact == self.sites[site].contact_count {
            return self.leave(label, site);
        }
        let (place, rows) = self.sites[site].contacts[contact];
        for row in rows.iter() {
            if label.demand.loose_on(row).is_some_and(|other| other != place) {
                let label = Label { cost: label.cost + self.joins.cost, ..label };
                self.block(Blocked { label, site: site as u32, contact: contact as u8, row: row as u8 });
            } else {
                self.contact(Label { demand: label.demand.contacted(place, row), ..label }, site, contact + 1);
            }
        }
    }

    fn block(&mut self, blocked: Blocked) {
        if blocked.label.cost < self.out_of_reach {
            self.blocked.push(blocked);
        } else {
            self.least_out_of_reach = self.least_out_of_reach.min(blocked.label.cost);
        }
    }

    /// Joins the net that is in the way, or first another that makes room for it.
    fn give_way(&mut self, blocked: Blocked) {
        let (site, contact, row) = (blocked.site as usize, usize::from(blocked.contact), usize::from(blocked.row));
        let Label { demand, cost } = blocked.label;
        for place in demand.loose_places() {
            let demand = demand.joined(place, self.joins.all_rows);
            if demand.loose_on(row).is_some() {
                self.block(Blocked { label: Label { demand, cost: cost + self.joins.cost }, ..blocked });
            } else {
                let demand = demand.contacted(self.sites[site].contacts[contact].0, row);
                self.contact(Label { demand, cost }, site, contact + 1);
            }
        }
    }

    /// A net goes at its first piece, where its wires must be joined if they are not yet.
    fn leave(&mut self, mut label: Label, site: usize) {
        for (net, place) in self.sites[site].leaving.into_iter().flatten() {
            let place = usize::from(place);
            if !label.demand.is_connected(place) {
                label.cost += self.joins.cost;
            } else if self.joins.m1_pins.contains(net) && !label.demand.has_m1(place) {
                label.cost += self.joins.m1();
            }
            label.demand = label.demand.without_place(place);
        }
        self.work += 1;
        let (recent, vertex) = &mut self.recent[usize::from(label.demand.hash())];
        let is_repeat = *vertex == self.vertex && recent.demand == label.demand && recent.cost <= label.cost;
        if !is_repeat {
            (*recent, *vertex) = (label, self.vertex);
            self.found.push(label);
        }
    }

    /// Adds those of `band` to `labels` that none from `first` on beats. Returns whether there was no room for some.
    /// Those are merged into one, and the last place is left for a stand-in for the dearer bands.
    fn keep_unbeaten(&self, labels: &mut Vec<Label>, first: usize, capacity: usize) -> bool {
        let join = self.joins.cost;
        let beats = |own: &Label, other: &Label| match other.cost - own.cost {
            saving if saving < join => own.demand.matches(other.demand),
            saving => join * own.demand.joins_to_match(other.demand) <= saving,
        };
        for (index, &(_, label)) in self.band.iter().enumerate() {
            if labels[first..].iter().rev().any(|kept| beats(kept, &label)) {
                continue;
            }
            if labels.len() - first + 2 >= capacity {
                let others = self.band[index..].iter().map(|(_, other)| other.demand);
                labels.push(Label { demand: others.fold(label.demand, Demand::merged), ..label });
                return true;
            }
            labels.push(label);
        }
        false
    }
}

/// The places that have their bit set.
fn ascending(mut places: u8) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (places != 0).then(|| places.trailing_zeros() as usize);
        places &= places.wrapping_sub(1);
        place
    })
}

//! Walks the best path again, this time noting every move, and builds its layout.

use gearcell_layout::{Finger, Layout, Slot, Via, Wire};
use gearcell_tech::{Band, Cut, Metal, Side};

use crate::Price;
use crate::sweep::heuristics::Ranking;
use crate::sweep::model::{ByLevel, Cost, Level, Prospect, Rules};
use crate::sweep::placement::{Content, lengthen_cuts};
use crate::sweep::state::{Sliding, State};
use crate::sweep::transition::{Draft, Sink, Step, Tables};

/// Enough of a hash to tell a state from its siblings.
pub fn fingerprint(hash: u64) -> u32 {
    (hash >> 32) as u32
}

/// `path` has the fingerprint of the state after each column, and the search paid `total` for it.
pub fn replay<const R: usize>(rules: &Rules, tables: &Tables, start: State<R>, path: &[u32], total: Cost) -> Layout {
    let mut recorder = Recorder::new(rules, tables);
    let mut state = start;
    let mut cost = 0;
    // An elastic graph charges its sites by a guess, and not by the objective.
    let mut surcharge = 0;
    for (column, &wanted) in path.iter().enumerate() {
        let step = Step::new(rules, tables, column, Ranking::default());
        let draft = Finder::new(wanted, rules, None).find(&step, &state, cost);
        let draft = draft.expect("the search reached this state from this parent");
        // The path is a layout that costs `total`, so no bound on the way to it may be higher.
        debug_assert_eq!(
            Finder::new(wanted, rules, Some(total)).find(&step, &state, cost).map(|draft| draft.cost),
            Some(draft.cost),
            "a lower bound at column {column} is above the cost of a layout through it"
        );
        if let Some(site) = step.column.site {
            let arc = &tables.graph.arcs(state.vertex)[draft.moves.arc as usize];
            surcharge += arc.site_cost - arc.content.site_cost(site, rules);
            recorder.sites.push(arc.content);
        }
        recorder.record(&step, column, &state, &draft);
        // The search may have come to this state in another way.
        state = State { sliding: Sliding::NONE, ..draft.state };
        cost = draft.cost;
        let former_lanes = state.canonicalise(rules.m2_rows_are_alike);
        recorder.rows[Level::M2] = former_lanes.map(|former| recorder.rows[Level::M2][former]);
    }
    let layout = recorder.finish();
    let price = rules.problem.price(&layout);
    assert_eq!(price, Price::from(cost - surcharge), "a replayed layout does not have the price of its moves");
    layout
}

/// Looks for the cheapest successor with a given fingerprint.
struct Finder<const R: usize> {
    wanted: u32,
    sort_m2: bool,
    /// Drafts with a higher bound are refused.
    ceiling: Cost,
    found: Option<Draft<R>>,
}

impl<const R: usize> Finder<R> {
    fn new(wanted: u32, rules: &Rules, ceiling: Option<Cost>) -> Finder<R> {
        Finder { wanted, sort_m2: rules.m2_rows_are_alike, ceiling: ceiling.unwrap_or(Cost::MAX), found: None }
    }

    fn find(mut self, step: &Step, parent: &State<R>, cost: Cost) -> Option<Draft<R>> {
        step.expand(parent, cost, &mut self);
        self.found
    }
}

impl<const R: usize> Sink<R> for Finder<R> {
    fn admits(&mut self, prospect: Prospect) -> bool {
        prospect.bound <= self.ceiling
    }

    fn proof_needs(&mut self, prospect: Prospect) -> bool {
        prospect.bound <= self.ceiling
    }

    fn forgo(&mut self, _: Prospect) {}

    fn take(&mut self, draft: &Draft<R>, tag: u32, _: Prospect) {
        let mut state = draft.state;
        state.canonicalise(self.sort_m2);
        if fingerprint(state.hash(tag)) == self.wanted && self.found.is_none_or(|found| draft.cost < found.cost) {
            self.found = Some(*draft);
        }
    }
}

struct Recorder<'a, const R: usize> {
    rules: &'a Rules<'a>,
    tables: &'a Tables,
    layout: Layout,
    sites: Vec<Content>,
    /// The row that each lane is drawn on. Sorting the M2 lanes moves them.
    rows: ByLevel<[usize; R]>,
    /// The stop at which the open wire on each drawn row begins, unless it is lengthened when it ends.
    starts: ByLevel<[usize; R]>,
    /// Among the layout's wires, the last that has ended on each drawn row.
    last_wires: ByLevel<[Option<usize>; R]>,
}

impl<'a, const R: usize> Recorder<'a, R> {
    fn new(rules: &'a Rules<'a>, tables: &'a Tables) -> Self {
        Recorder {
            rules,
            tables,
            layout: Layout::default(),
            sites: Vec::new(),
            rows: ByLevel::both(std::array::from_fn(|row| row)),
            starts: ByLevel::both([0; R]),
            last_wires: ByLevel::both([None; R]),
        }
    }

    fn record(&mut self, step: &Step, column: usize, before: &State<R>, draft: &Draft<R>) {
        if let Some(net) = draft.moves.m1.id() {
            let span = self.rules.m1_wire(draft.moves.vias).span;
            self.layout.wires.push(Wire { metal: Metal::M1, track: step.column.x, span, net });
        }
        let stops = ByLevel([column, step.column.track.unwrap_or(0)]);
        for level in Level::BOTH {
            for lane in 0..R {
                self.record_lane(step, stops[level], level, lane, before, draft);
            }
        }
    }

    fn record_lane(
        &mut self,
        step: &Step,
        stop: usize,
        level: Level,
        lane: usize,
        before: &State<R>,
        draft: &Draft<R>,
    ) {
        let (moves, wire) = (&draft.moves, draft.moves.wires[level][lane]);
        let Some(net) = wire.net.id() else { return self.lengthen_last_wire(level, lane, wire.lengthened) };
        let line_end_of = |number: u8| &step.line_ends[level][usize::from(number)];
        let mut line_end = line_end_of(before.lanes[level][lane].line_end);
        if let Some(started) = line_end.start {
            line_end = line_end_of(started);
            if level == Level::M2 {
                self.reuse_lowest_row(step, before, lane);
            }
            let mut first = stop - usize::from(wire.lengthened);
            if let Some(left_end) = line_end.left_ends.get(usize::from(wire.left_end)) {
                first -= usize::from(left_end.back);
                line_end = line_end_of(left_end.line_end);
            }
            self.starts[level][self.rows[level][lane]] = first;
        }
        let row = self.rows[level][lane];
        let (x, y) = (step.column.x, self.rules.problem.tech.cell.rows[row]);
        if level == Level::M0 && moves.contacts.contains(lane) {
            self.layout.vias.push(Via { cut: Cut::Contact, x, y, net });
        }
        if moves.m1.is_some() && moves.vias[level].contains(lane) {
            self.layout.vias.push(Via { cut: level.via(), x, y, net });
        }
        if draft.ended[level].contains(lane) {
            let choice = usize::from(wire.ending);
            let (row_rules, first) = (&self.tables.frame.line_ends[level].rules, self.starts[level][row]);
            let span = if self.rules.has_neighbour_rules[level] {
                let last = stop + usize::from(line_end.endings[choice].forward);
                Band::new(row_rules.stops[first].x, row_rules.stops[last].x)
            } else {
                let last_end = self.last_wires[level][row].map(|last| self.layout.wires[last].span.high);
                row_rules.spans(first, stop, last_end.map_or(row_rules.room.low, |end| end + row_rules.separation))
                    [choice]
            };
            self.last_wires[level][row] = Some(self.layout.wires.len());
            self.layout.wires.push(Wire { metal: level.metal(), track: y, span, net });
        }
    }

    /// To the right, for a corner.
    fn lengthen_last_wire(&mut self, level: Level, lane: usize, stops: u8) {
        if let (Some(corners), Some(last)) = (self.rules.corners[level], self.last_wires[level][self.rows[level][lane]])
        {
            self.layout.wires[last].span.high += corners.step * i32::from(stops);
        }
    }

    /// Of M2 rows that are alike and free, a new wire takes the lowest, so that few rows are used.
    fn reuse_lowest_row(&mut self, step: &Step, before: &State<R>, lane: usize) {
        let (lanes, rows) = (&before.lanes[Level::M2], &mut self.rows[Level::M2]);
        if self.rules.m2_rows_are_alike && lanes[lane] == step.unused_m2() {
            let lowest = (0..R).filter(|&other| lanes[other] == lanes[lane]).min_by_key(|&other| rows[other]);
            rows.swap(lane, lowest.unwrap_or(lane));
        }
    }

    fn finish(mut self) -> Layout {
        // Each slot is a gate with the column on either side.
        for sites in self.sites.windows(3).step_by(2) {
            let finger = |side: Side| {
                let net = |site: usize| sites[site].nets[side].id();
                Some(Finger { left: net(0)?, gate: net(1)?, right: net(2)? })
            };
            self.layout.slots.push(Slot { fingers: Side::BOTH.map(finger), cut: sites[1].cut });
        }
        lengthen_cuts(&mut self.layout.slots, usize::from(self.rules.min_cut));
        self.layout.sorted()
    }
}

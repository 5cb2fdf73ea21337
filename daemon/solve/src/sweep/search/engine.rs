//! The sweep as the strategy sees it: kinds of pass, and what each may claim.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::time::Duration;

use gearcell_layout::{Layout, Method, Slot};
use gearcell_tech::Metal;

use super::memory::Memory;
use super::pass::{Pass, Swept};
use super::placements::{Frames, Placements};
use crate::sweep::bound::Listing;
use crate::sweep::heuristics::{Aim, Course, Guide, Ranking, anneal, anneal_tightly, mirrored};
use crate::sweep::model::{ByLevel, Cost, MAX_COUNTED_PINS, Rules, UNREACHABLE};
use crate::sweep::placement::FingerPair;
use crate::sweep::transition::{Direction, Pruning, Tables};
use crate::trace::Trace;
use crate::trim::trim;
use crate::{Attempt, Deadline, Meter, Price, Problem};

/// For each state of the beam: the annealing trials for each slot and group, those where stacks may change too, and
/// the states that route the result.
const ANNEALING_EFFORT: usize = 2;
const TOPOLOGY_ANNEALING_EFFORT: usize = 4;
const ANNEALED_BEAM: usize = 2;
/// Annealed orders are roomy, and a wider beam than this routes them no better.
const MAX_ANNEALED_BEAM: usize = 1024;
/// An annealed order may spread over twice the least width, and this many slots more.
const ANNEALED_SPARE_SLOTS: u32 = 8;
/// An order that has spread over more than this many times the least width is routed once more.
const WIDE_FIRST_LAYOUT: f64 = 1.25;
/// A guided pass tries few placements, and many routings of each.
const GUIDED_STATES_PER_NODE: usize = 4;
/// A pass that only has to fit the wires in tries fewer still.
const FITTING_STATES_PER_NODE: usize = 32;
/// A graph has as many nodes in a layer as its pass has states, or up to this many times more if that may complete it.
const NODES_TO_COMPLETE: usize = 16;
/// In twice the time, a listing can have about two to this power times the capacity.
const LISTING_GROWTH: f64 = 0.8;
/// With debug assertions, a proof with a beam up to this is repeated without dominance and sliding.
const MAX_RECHECKED_BEAM: usize = 1024;

pub struct Sweep<'a> {
    rules: Rules<'a>,
    frames: Frames,
    /// By width, from earlier open passes.
    kept: BTreeMap<u32, Placements>,
    memory: Memory,
    /// What the last pass that looked for a layout took, its tables included, for each state of its beam and slot.
    time_per_state: Cell<Duration>,
    last_listing: Option<LastListing>,
    pub threads: usize,
}

struct LastListing {
    width: u32,
    limit: Price,
    capacity: usize,
    time: Duration,
}

impl<'a> Sweep<'a> {
    /// Fails with the keys that the sweep cannot represent at their values.
    pub fn new(problem: &'a Problem) -> Result<Sweep<'a>, Vec<&'static str>> {
        let (rules, frames) = (Rules::new(problem)?, Frames::default());
        if let Err(level) = frames.get(&rules, problem.min_width(), Direction::Forward) {
            return Err(match rules.has_neighbour_rules[level] {
                true => problem.binding_neighbour_keys(),
                false => vec![ByLevel(["m0.min_length", "m2.min_length"])[level]],
            });
        }
        let time_per_state = Cell::default();
        Ok(Sweep {
            rules,
            frames,
            kept: BTreeMap::new(),
            memory: Memory::MOST,
            time_per_state,
            last_listing: None,
            threads: 1,
        })
    }

    /// The keys under which it misses some layouts, and so proves nothing.
    pub fn blind_spots(&self) -> Vec<&'static str> {
        let problem = self.rules.problem;
        let mut keys = problem.binding_neighbour_keys();
        if problem.allows_shared_m1() {
            keys.push("m1.min_length");
        }
        if problem.m1_corners_bind() {
            keys.push("m1.corner_spacing");
        }
        if problem.tech.metals().len() > Metal::ALL.len() {
            keys.push("cell.top_metal");
        }
        if problem.min_opening() > 1 && problem.circuit.pins.len() > MAX_COUNTED_PINS {
            keys.push("pins.min_opening");
        }
        keys.extend(problem.tech.rules_beyond_sweep());
        keys
    }

    /// Narrows its searches, if that is what it takes for the process to stay below this size.
    pub fn stay_within(&mut self, megabytes: u64) {
        self.memory = Memory::within(megabytes);
    }

    /// The widest beam that fits in memory.
    pub fn max_beam(&self, width: u32) -> usize {
        self.memory.max_beam(self.kept_bytes(), self.rules.problem.grid(width).columns.len(), self.threads)
    }

    /// The widest beam with which a pass that looks for a layout is likely to finish in time.
    pub fn affordable_beam(&self, width: u32, deadline: Deadline) -> usize {
        let per_state = self.time_per_state.get() * width;
        deadline.remaining().as_nanos().checked_div(per_state.as_nanos()).map_or(usize::MAX, |beam| beam as usize)
    }

    /// What an M1 wire and one more wire on M0 cost. A proof takes about twice the states for each that the bound lacks.
    pub fn price_of_a_join(&self) -> Price {
        Price::from(self.rules.m1.unwrap_or(self.rules.half_pitch) + self.rules.least_ends())
    }

    fn kept_bytes(&self) -> usize {
        self.kept.values().map(Placements::bytes).sum()
    }

    /// Whether the last pass at this width had every placement before it.
    pub fn has_all_placements(&self, width: u32) -> bool {
        self.kept.get(&width).is_some_and(Placements::are_all)
    }

    /// Whether a pass at this width, with a beam that is wide enough, would be a proof.
    pub fn can_prove(&self, width: u32) -> bool {
        self.has_all_placements(width) && self.blind_spots().is_empty()
    }

    /// Looks for a layout of this width with a price below `limit`, keeping `beam` states at each column.
    pub fn pass(&mut self, width: u32, beam: usize, limit: Option<Price>, deadline: Deadline) -> Attempt {
        let (aim, purpose) =
            if limit.is_some() { (Aim::LeastWire, "less wire") } else { (Aim::AnyLayout, "any layout") };
        let trace = Trace::sweep(purpose, width, beam, limit);
        trace.finish(self.rules.problem, self.open_pass(width, beam, as_cost(limit), aim, deadline))
    }

    /// Like `pass`, but spends the beam on the bound. It is much quicker, and finds no layout but the best.
    pub fn prove(&mut self, width: u32, beam: usize, limit: Option<Price>, deadline: Deadline) -> Attempt {
        let trace = Trace::sweep("proof", width, beam, limit);
        trace.finish(self.rules.problem, self.open_pass(width, beam, as_cost(limit), Aim::Proof, deadline))
    }

    /// Lists the placements that could be routed for no more than `limit`, up to `capacity` nodes in a layer. That
    /// bounds the width. If any are left, the next open passes search those.
    pub fn list(&mut self, width: u32, capacity: usize, limit: Price, deadline: Deadline) -> Attempt {
        let capacity = capacity.min(self.memory.max_listed_nodes(width));
        let (trace, before) = (Trace::sweep("listing placements", width, capacity, Some(limit)), deadline.remaining());
        let cost = as_cost(Some(limit));
        let listing = self.rules.can_price(width).then(|| Listing::new(&self.rules, width, capacity, cost, deadline));
        let attempt = listing.flatten().map(|listing| {
            let time = before.saturating_sub(deadline.remaining());
            self.last_listing = Some(LastListing { width, limit, capacity, time });
            if listing.has_placements()
                && listing.layers.mean_size() <= self.memory.max_nodes(width)
                && let Some(mut placements) = Placements::listed(&listing, capacity, &self.rules, &self.frames)
            {
                placements.note_limit(cost);
                // If it is too large to keep, the pass that follows may yet thin it.
                self.kept.insert(width, placements);
            }
            let settled = listing.bound > cost && self.blind_spots().is_empty();
            Attempt { exhausted: settled, settled, ..self.bounded_by(listing.bound) }
        });
        trace.finish(self.rules.problem, attempt)
    }

    /// A short pass for the proof, among only the layouts that cost no more than `ceiling`.
    pub fn prove_below(&self, width: u32, beam: usize, ceiling: Price, deadline: Deadline) -> Attempt {
        let trace = Trace::sweep("near the bound", width, beam, None);
        let search = || {
            let listing = Listing::new(&self.rules, width, beam, as_cost(Some(ceiling)), deadline)?;
            if !listing.has_placements() {
                return Some(self.bounded_by(listing.bound));
            }
            let mut placements = Placements::listed(&listing, beam, &self.rules, &self.frames)?;
            let ranking = Ranking { aim: Aim::Proof, guide: None };
            self.run(&self.rules, (&mut placements.parts, listing.ceiling), beam, UNREACHABLE, ranking, deadline)
        };
        trace.finish(self.rules.problem, self.rules.can_price(width).then(search).flatten())
    }

    /// What a listing with this bound may claim. That is one short, so that only a settled pass can complete a proof.
    fn bounded_by(&self, bound: Cost) -> Attempt {
        let bound = self.blind_spots().is_empty().then_some(Price::from(bound - 1));
        Attempt { engine: Some(Method::Sweep), bound, ..Attempt::default() }
    }

    /// The largest capacity up to `wanted` at which a listing is likely to finish in time. `None` if that would
    /// hardly improve on the last, or if these placements cannot be listed.
    pub fn affordable_listing(&self, width: u32, wanted: usize, limit: Price, deadline: Deadline) -> Option<usize> {
        let wanted = wanted.min(self.memory.max_listed_nodes(width));
        let Some(last) = &self.last_listing else { return self.rules.problem.arrangement().map(|_| wanted) };
        // The time grows a little faster than the capacity.
        let growth = deadline.remaining().div_duration_f64(last.time).powf(LISTING_GROWTH);
        let capacity = wanted.min((last.capacity as f64 * growth) as usize);
        let is_news = (width, limit) != (last.width, last.limit) && capacity >= last.capacity.min(wanted);
        (is_news || 2 * capacity >= 3 * last.capacity).then_some(capacity)
    }

    fn open_pass(&mut self, width: u32, beam: usize, limit: Cost, aim: Aim, deadline: Deadline) -> Option<Attempt> {
        let mut kept = self.kept.remove(&width);
        kept.iter_mut().for_each(|kept| kept.note_limit(limit));
        // Under a limit, a listing gets there sooner.
        let is_listed = limit < UNREACHABLE && self.last_listing.is_some();
        let may_complete =
            !is_listed && kept.as_ref().is_some_and(|kept| kept.may_complete(beam * NODES_TO_COMPLETE, deadline));
        let nodes = if may_complete { beam * NODES_TO_COMPLETE } else { beam }.min(self.memory.max_nodes(width));
        let mut placements = match kept.filter(|kept| kept.serve(nodes, limit)) {
            Some(kept) => kept,
            None => Placements::new(&self.rules, &self.frames, width, nodes, deadline)?,
        };
        let beam = if aim == Aim::Proof { beam } else { beam.div_ceil(placements.parts.len()) };
        let (parts, ranking) = ((&mut placements.parts[..], placements.ceiling), Ranking { aim, guide: None });
        let attempt = self.run(&self.rules, parts, beam, limit, ranking, deadline);
        if let Some(layout) = attempt.as_ref().and_then(|attempt| attempt.layout.as_ref()) {
            placements.note_limit(self.rules.problem.price(layout) as Cost);
        }
        self.kept.insert(width, placements);
        while self.kept_bytes() > self.memory.max_kept_bytes() {
            self.kept.pop_last();
        }
        attempt
    }

    /// Like `pass`, but spends the beam on placements and wires that are like those of `hint`.
    pub fn pass_near(
        &self,
        hint: &Layout,
        width: u32,
        direction: Direction,
        beam: usize,
        limit: Option<Price>,
        deadline: Deadline,
    ) -> Attempt {
        let purpose = if direction == Direction::Forward { "near a layout" } else { "near a layout, from the right" };
        let (trace, before) = (Trace::sweep(purpose, width, beam, limit), deadline.remaining());
        let problem = self.rules.problem;
        let guide = match direction {
            Direction::Forward => Guide::new(hint, problem),
            Direction::Backward => Guide::new(&hint.mirrored(&problem.tech), problem),
        };
        let aim = if limit.is_some() { Aim::LeastWire } else { Aim::Narrowing };
        let ranking = Ranking { aim, guide: Some(&guide) };
        let nodes = (beam / GUIDED_STATES_PER_NODE + guide.lags(width).count()).min(self.memory.max_nodes(width));
        let tables =
            self.frames.tables(&self.rules, (width, direction), nodes, Course::Near { guide: &guide, width }, deadline);
        let attempt = tables.and_then(|tables| {
            self.run(&self.rules, (&mut [tables], UNREACHABLE), beam, as_cost(limit), ranking, deadline)
        });
        if attempt.as_ref().is_some_and(|attempt| attempt.layout.is_some()) {
            self.time_per_state.set(before.saturating_sub(deadline.remaining()) / (beam as u32 * width));
        }
        trace.finish(self.rules.problem, attempt)
    }

    /// Anneals an order of the fingers and routes it, with an empty slot wherever the wires need one.
    /// The layout is as wide as that makes it, and has empty slots to trim on its right.
    pub fn pass_annealed(&self, beam: usize, seed: u64, deadline: Deadline) -> Attempt {
        let problem = self.rules.problem;
        let cell = &problem.tech.cell;
        let width = (2 * problem.min_width() + ANNEALED_SPARE_SLOTS).max(cell.min_width).min(cell.max_width);
        let routing_beam = (beam * ANNEALED_BEAM).min(MAX_ANNEALED_BEAM);
        let trace = Trace::sweep("annealed order", width, routing_beam, None);
        // Each round of the search gets orders of its own.
        let seed = u64::from(problem.tech.search.seed) << 32 ^ (beam as u64) << 8 ^ seed;
        let effort = if problem.circuit.has_choices() { TOPOLOGY_ANNEALING_EFFORT } else { ANNEALING_EFFORT };
        let attempt = anneal(&self.rules, beam * effort, seed, deadline).and_then(|order| {
            let first = self.route_order(&order, width, routing_beam, deadline)?;
            let Some(needed) = first.layout.clone().map(|layout| trim(layout, problem).width()) else {
                return Some(first);
            };
            if f64::from(needed) <= WIDE_FIRST_LAYOUT * f64::from(problem.min_width().max(cell.min_width)) {
                return Some(first);
            }
            // Its wires get stuck in other places if they are routed from the other end.
            let second = self.route_order(&mirrored(order), needed - 1, routing_beam, deadline);
            second.filter(|second| second.layout.is_some()).or(Some(first))
        });
        trace.finish(problem, attempt.map(Attempt::without_proofs))
    }

    fn route_order(&self, order: &[FingerPair], width: u32, beam: usize, deadline: Deadline) -> Option<Attempt> {
        let problem = self.rules.problem;
        // An order names its nets, and so has one topology.
        let fixed = problem.with_circuit(problem.circuit.with_fingers(order.iter().map(|pair| pair.0)));
        let (rules, nodes) = (Rules::new(&fixed).ok()?, self.memory.max_nodes(width));
        let tables = self.frames.tables(&rules, (width, Direction::Forward), nodes, Course::Along(order), deadline)?;
        let ranking = Ranking { aim: Aim::Progress { leader: 0 }, guide: None };
        self.run(&rules, (&mut [tables], UNREACHABLE), beam, UNREACHABLE, ranking, deadline)
    }

    /// A narrow order of the fingers in some topology, as a layout without empty slots or wires.
    pub fn tight_placement(&self, beam: usize, seed: u64, deadline: Deadline) -> Option<Layout> {
        let seed = u64::from(self.rules.problem.tech.search.seed) << 32 ^ seed;
        let order = anneal_tightly(&self.rules, beam * TOPOLOGY_ANNEALING_EFFORT, seed, deadline)?;
        let mut placement = Layout::default();
        placement.slots = order.iter().map(|pair| Slot { fingers: pair.0, cut: false }).collect();
        Some(placement)
    }

    /// Looks for any layout of this width among the few placements that are most like `placement`.
    pub fn pass_fitting(&self, placement: &Layout, width: u32, beam: usize, deadline: Deadline) -> Attempt {
        let trace = Trace::sweep("fitting a placement", width, beam, None);
        let guide = Guide::new(placement, self.rules.problem);
        let nodes = (beam / FITTING_STATES_PER_NODE + guide.lags(width).count()).min(self.memory.max_nodes(width));
        let course = Course::Near { guide: &guide, width };
        let tables = self.frames.tables(&self.rules, (width, Direction::Forward), nodes, course, deadline);
        let ranking = Ranking { aim: Aim::AnyLayout, guide: None };
        let attempt = tables.and_then(|tables| {
            self.run(&self.rules, (&mut [tables], UNREACHABLE), beam, UNREACHABLE, ranking, deadline)
        });
        trace.finish(self.rules.problem, attempt.map(Attempt::without_proofs))
    }

    /// One pass over each part of the placements, which lack those that must cost more than the `ceiling`. `None` if time ran out.
    fn run(
        &self,
        rules: &Rules,
        (parts, ceiling): (&mut [Tables], Cost),
        beam: usize,
        limit: Cost,
        ranking: Ranking,
        deadline: Deadline,
    ) -> Option<Attempt> {
        let problem = rules.problem;
        let is_complete = parts[0].graph.is_complete;
        // A guide numbers the vertices in its own way, and would settle ties differently.
        let can_see_all = is_complete && ranking.guide.is_none() && self.blind_spots().is_empty();
        // Without a placement there is no layout, whatever the rules for wires are. A rule that is not
        // declared exact may be one for placements.
        let has_no_placement = is_complete
            && ceiling == UNREACHABLE
            && parts.iter().all(|part| part.graph.root.is_none() && part.ceiling == UNREACHABLE)
            && problem.tech.rules_beyond_sweep().is_empty();
        let graph_bytes = self.kept_bytes() + parts.iter().map(Tables::bytes).sum::<usize>();
        let max_beam = self.memory.max_beam(graph_bytes, parts[0].frame.grid.columns.len(), self.threads);
        let beam = beam.min(max_beam);

        let (mut layout, mut best, mut least_lost) = (None, limit, UNREACHABLE);
        if ceiling < limit {
            least_lost = ceiling + 1;
        }
        for tables in parts {
            // A pass that is only after a proof can have none above the ceiling.
            let dearest = if ranking.aim == Aim::Proof { best.min(ceiling) } else { best };
            let has_hope = tables.graph.root.is_some_and(|root| tables.graph.vertex(root).to_go <= dearest);
            if has_hope && !deadline.has_passed() {
                tables.prepare_bound(rules, beam, dearest, self.threads, deadline);
            }
            // A pass that may prove the best layout looks at its equals too, and so picks the same one of
            // them whichever was found first.
            let limit = (dearest + Cost::from(can_see_all && layout.is_none())).min(UNREACHABLE);
            let pass = Pass { beam, max_beam, limit, ranking, threads: self.threads };
            let Some(swept) = pass.run(rules, tables, deadline) else {
                least_lost = 0;
                layout.as_ref()?;
                break;
            };
            if cfg!(debug_assertions) && can_see_all && swept.least_lost.is_none() && pass.beam <= MAX_RECHECKED_BEAM {
                recheck_plainly(rules, tables, pass, &swept);
            }
            least_lost = least_lost.min(swept.least_lost.unwrap_or(UNREACHABLE));
            if let Some(found) = swept.layout {
                best = problem.price(&found) as Cost;
                layout = Some(found);
            }
        }
        let has_lost = least_lost < UNREACHABLE;
        let settled = can_see_all && (!has_lost || least_lost > best);
        Some(Attempt {
            engine: Some(Method::Sweep),
            exhausted: has_no_placement || settled,
            settled,
            rejects_best: false,
            // One short of what was lost, so that only a settled pass can complete a proof.
            bound: (can_see_all && has_lost).then(|| (least_lost - 1).min(best).into()),
            layout,
        })
    }
}

/// Holds a pass that lost nothing to a plainer one, which must find nothing cheaper. That has a budget of its own,
/// so that the search goes as it would without it.
fn recheck_plainly(rules: &Rules, tables: &mut Tables, pass: Pass, swept: &Swept) {
    let meter = Meter::default();
    let found = swept.layout.as_ref().map(|layout| rules.problem.price(layout) as Cost);
    tables.pruning.dominance = false;
    tables.pruning.sliding = false;
    let plain =
        Pass { limit: found.unwrap_or(pass.limit), threads: 1, ..pass }.run(rules, tables, Deadline::never(&meter));
    tables.pruning = Pruning::ALL;
    debug_assert_eq!(plain.and_then(|plain| plain.layout), None, "dominance or sliding has dropped a better layout");
}

fn as_cost(limit: Option<Price>) -> Cost {
    limit.map_or(UNREACHABLE, |limit| limit.clamp(0, UNREACHABLE.into()) as Cost)
}

//! The sweep as the strategy sees it: kinds of pass, the memory that they share, and what each may claim.

use std::collections::BTreeMap;

use gearcell_layout::{Layout, Method};
use gearcell_tech::Metal;

use super::pass::{Pass, Swept, bytes_per_state};
use crate::sweep::heuristics::{Aim, Course, Guide, Ranking, anneal};
use crate::sweep::model::{ByLevel, Cost, MAX_COUNTED_PINS, Rules, UNREACHABLE};
use crate::sweep::state::row_tables;
use crate::sweep::transition::Tables;
use crate::trace::Trace;
use crate::{Attempt, Deadline, Meter, Price, Problem};

/// What the placement graphs and the states of a pass may take together, at most and at least.
const MAX_MEMORY: usize = 800 << 20;
const MIN_MEMORY: usize = MAX_MEMORY / 256;
/// What a worker holds before it searches.
const BASE_MB: u64 = 40;
/// Of each further megabyte, three quarters are planned with. The allocator needs the rest.
const USABLE_BYTES_PER_MB: u64 = 3 << 18;
/// The graphs that are kept between passes may take one part in so many of the memory.
const KEPT_PART: usize = 5;
/// However large the graphs are, the states may take one part in so many.
const MIN_STATES_PART: usize = 16;
/// For each node of a placement graph, counting one layer for each slot.
const BYTES_PER_NODE: usize = 1680;
/// For each state of the beam: the annealing trials for each slot and group, and the states that route the result.
const ANNEALING_EFFORT: usize = 4;
const ANNEALED_BEAM: usize = 2;
/// Annealed orders are roomy, and a wider beam than this routes them no better.
const MAX_ANNEALED_BEAM: usize = 1024;
/// An annealed order may spread over twice the least width, and this many slots more.
const ANNEALED_SPARE_SLOTS: u32 = 8;
/// A guided pass tries few placements, and many routings of each.
const GUIDED_STATES_PER_NODE: usize = 8;
/// With debug assertions, a proof with a beam up to this is repeated without dominance.
const MAX_RECHECKED_BEAM: usize = 1024;

pub struct Sweep<'a> {
    rules: Rules<'a>,
    /// By width, from earlier passes over all placements.
    kept: BTreeMap<u32, Tables>,
    memory: usize,
    pub threads: usize,
}

impl<'a> Sweep<'a> {
    /// Fails with the keys that the sweep cannot represent at their values.
    pub fn new(problem: &'a Problem) -> Result<Sweep<'a>, Vec<&'static str>> {
        let rules = Rules::new(problem)?;
        if let Err(level) = row_tables(&rules, &problem.grid(problem.min_width() + 1)) {
            return Err(match rules.has_neighbour_rules[level] {
                true => problem.binding_neighbour_keys(),
                false => vec![ByLevel(["m0.min_length", "m2.min_length"])[level]],
            });
        }
        Ok(Sweep { rules, kept: BTreeMap::new(), memory: MAX_MEMORY, threads: 1 })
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
        let usable = megabytes.saturating_sub(BASE_MB).saturating_mul(USABLE_BYTES_PER_MB);
        self.memory = (usable as usize).clamp(MIN_MEMORY, MAX_MEMORY);
    }

    /// The widest beam that fits in memory.
    pub fn max_beam(&self, width: u32) -> usize {
        self.max_beam_beside(0, width)
    }

    fn max_beam_beside(&self, bytes: usize, width: u32) -> usize {
        let free = self.memory.saturating_sub(bytes + self.kept_bytes()).max(self.memory / MIN_STATES_PART);
        free / bytes_per_state(self.rules.problem.grid(width).columns.len(), self.threads)
    }

    /// The most nodes in each layer of a placement graph.
    fn max_nodes(&self, width: u32) -> usize {
        (self.memory / BYTES_PER_NODE / width as usize).max(1)
    }

    fn kept_bytes(&self) -> usize {
        self.kept.values().map(Tables::bytes).sum()
    }

    /// Whether the last pass at this width had every placement before it.
    pub fn has_all_placements(&self, width: u32) -> bool {
        self.kept.get(&width).is_some_and(|tables| tables.graph.is_complete)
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
        trace.finish(self.rules.problem, self.open_pass(width, beam, limit, aim, deadline))
    }

    /// Like `pass`, but spends the beam on the bound. It is much quicker, and finds no layout but the best.
    pub fn prove(&mut self, width: u32, beam: usize, limit: Option<Price>, deadline: Deadline) -> Attempt {
        let trace = Trace::sweep("proof", width, beam, limit);
        trace.finish(self.rules.problem, self.open_pass(width, beam, limit, Aim::Proof, deadline))
    }

    fn open_pass(
        &mut self,
        width: u32,
        beam: usize,
        limit: Option<Price>,
        aim: Aim,
        deadline: Deadline,
    ) -> Option<Attempt> {
        let nodes = beam.min(self.max_nodes(width));
        let mut tables = match self.kept.remove(&width) {
            Some(tables) if tables.graph.is_complete || tables.capacity >= nodes => tables,
            too_narrow => {
                drop(too_narrow);
                Tables::new(&self.rules, width, nodes, Course::Open, deadline)?
            }
        };
        let attempt = self.run(&mut tables, beam, limit, Ranking { aim, guide: None }, deadline);
        self.kept.insert(width, tables);
        while self.kept_bytes() > self.memory / KEPT_PART {
            self.kept.pop_last();
        }
        attempt
    }

    /// Like `pass`, but spends the beam on placements and wires that are like those of `hint`.
    pub fn pass_near(
        &self,
        hint: &Layout,
        width: u32,
        beam: usize,
        limit: Option<Price>,
        deadline: Deadline,
    ) -> Attempt {
        let trace = Trace::sweep("near a layout", width, beam, limit);
        let guide = Guide::new(hint, self.rules.problem);
        let ranking = Ranking { aim: Aim::LeastWire, guide: Some(&guide) };
        let nodes = (beam / GUIDED_STATES_PER_NODE).min(self.max_nodes(width));
        let tables = Tables::new(&self.rules, width, nodes, Course::Near(&guide), deadline);
        let attempt = tables.and_then(|mut tables| self.run(&mut tables, beam, limit, ranking, deadline));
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
        let attempt = anneal(&self.rules, beam * ANNEALING_EFFORT, seed, deadline).and_then(|order| {
            // An order names its nets, and so has one topology.
            let fixed = problem.with_circuit(problem.circuit.with_fingers(order.iter().map(|pair| pair.0)));
            let sweep = Sweep { rules: Rules::new(&fixed).ok()?, kept: BTreeMap::new(), ..*self };
            let mut tables = Tables::new(&sweep.rules, width, self.max_nodes(width), Course::Along(&order), deadline)?;
            let ranking = Ranking { aim: Aim::Progress { leader: 0 }, guide: None };
            sweep.run(&mut tables, routing_beam, None, ranking, deadline)
        });
        trace.finish(problem, attempt.map(Attempt::without_proofs))
    }

    /// `None` if time ran out.
    fn run(
        &self,
        tables: &mut Tables,
        beam: usize,
        limit: Option<Price>,
        ranking: Ranking,
        deadline: Deadline,
    ) -> Option<Attempt> {
        let limit = limit.map_or(UNREACHABLE, |limit| limit.clamp(0, UNREACHABLE.into()) as Cost);
        let has_hope = tables.graph.root.is_some_and(|root| tables.graph.vertex(root).to_go <= limit);
        if has_hope && !ranking.follows_an_order() {
            tables.prepare_detours(&self.rules, beam, limit, self.threads, deadline);
        }
        // A guide numbers the vertices in its own way, and would settle ties differently.
        let can_see_all = tables.graph.is_complete && ranking.guide.is_none() && self.blind_spots().is_empty();
        let pass = Pass {
            beam: beam.min(self.max_beam_beside(tables.bytes(), tables.grid.width)),
            // A pass that may prove the best layout looks at its equals too, and so picks the same one of
            // them whichever was found first.
            limit: (limit + Cost::from(can_see_all)).min(UNREACHABLE),
            ranking,
            threads: self.threads,
        };
        let swept = pass.run(&self.rules, tables, deadline)?;
        if cfg!(debug_assertions) && can_see_all && swept.least_lost.is_none() && pass.beam <= MAX_RECHECKED_BEAM {
            self.recheck_without_dominance(tables, pass, &swept);
        }

        let best = self.price_of(&swept).unwrap_or(limit);
        // Without a placement there is no layout, whatever the rules for wires are. A rule that is not
        // declared exact may be one for placements.
        let has_no_placement = tables.graph.is_complete
            && tables.graph.root.is_none()
            && self.rules.problem.tech.rules_beyond_sweep().is_empty();
        let settled = can_see_all && swept.least_lost.is_none_or(|lost| lost > best);
        Some(Attempt {
            engine: Some(Method::Sweep),
            exhausted: has_no_placement || settled,
            settled,
            rejects_best: false,
            // One short of what was lost, so that only a settled pass can complete a proof.
            bound: swept.least_lost.filter(|_| can_see_all).map(|lost| (lost - 1).min(best).into()),
            layout: swept.layout,
        })
    }

    fn price_of(&self, swept: &Swept) -> Option<Cost> {
        swept.layout.as_ref().map(|layout| self.rules.problem.price(layout) as Cost)
    }

    /// Holds a pass that lost nothing to a plainer one, which must find nothing cheaper. That has a budget
    /// of its own, so that the search goes as it would without it.
    fn recheck_without_dominance(&self, tables: &mut Tables, pass: Pass, swept: &Swept) {
        let meter = Meter::default();
        let extra_costs = tables.extra_costs.take();
        let cheaper = Pass { limit: self.price_of(swept).unwrap_or(pass.limit), threads: 1, ..pass };
        let plain = cheaper.run(&self.rules, tables, Deadline::never(&meter));
        tables.extra_costs = extra_costs;
        debug_assert_eq!(plain.and_then(|plain| plain.layout), None, "dominance has dropped a better layout");
    }
}

//! The placements of one width, as open passes search them.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use crate::Deadline;
use crate::sweep::bound::Listing;
use crate::sweep::heuristics::{Course, Navigator};
use crate::sweep::model::{Cost, Level, Rules, UNREACHABLE};
use crate::sweep::placement::{Graph, Layers};
use crate::sweep::transition::{Direction, Frame, Tables};

/// Of the time that is left, the most that listing all placements may take. Parting and thinning them takes as long
/// again, and cannot be cut short.
const COMPLETION_SHARE: f64 = 0.3;

/// The most that any list of placements may take.
const LAYERS_SHARE: f64 = 0.6;

/// Each frame is worked out once.
#[derive(Default)]
pub struct Frames(RefCell<BTreeMap<(u32, Direction), Arc<Frame>>>);

impl Frames {
    /// Fails with the level whose rows have more states than the sweep can hold.
    pub fn get(&self, rules: &Rules, width: u32, direction: Direction) -> Result<Arc<Frame>, Level> {
        if let Some(frame) = self.0.borrow().get(&(width, direction)) {
            return Ok(Arc::clone(frame));
        }
        let frame = Arc::new(Frame::new(rules, width, direction)?);
        self.0.borrow_mut().insert((width, direction), Arc::clone(&frame));
        Ok(frame)
    }

    /// For the placements on a course, with at most `capacity` nodes in a layer. `None` if time ran out, or if the
    /// sweep cannot hold this width.
    pub fn tables(
        &self,
        rules: &Rules,
        (width, direction): (u32, Direction),
        capacity: usize,
        course: Course,
        deadline: Deadline,
    ) -> Option<Tables> {
        let (frame, steering) = (self.priced(rules, width, direction)?, Navigator { course, rules });
        Some(tables_of(frame, &Layers::build(rules, width, capacity, &steering, deadline)?, &steering))
    }

    /// `None` if the sweep cannot hold this width, or its prices.
    fn priced(&self, rules: &Rules, width: u32, direction: Direction) -> Option<Arc<Frame>> {
        rules.can_price(width).then(|| self.get(rules, width, direction).ok())?
    }
}

fn tables_of(frame: Arc<Frame>, layers: &Layers, steering: &Navigator) -> Tables {
    let graph = Graph::new(steering.rules, &frame.grid, layers, steering);
    Tables::new(frame, graph)
}

/// If the graph is complete, each placement is crossed from the end at which its wires are denser. Those that are
/// crossed from the right are a second part, on the mirrored grid. Where that is the same grid, it would only repeat
/// the first.
pub struct Placements {
    pub parts: Vec<Tables>,
    /// If the graph is complete, it is so for the layouts that cost no more than this.
    pub ceiling: Cost,
    /// Whether it has every placement that could match the best layout so far.
    are_all: bool,
    /// The most nodes that a layer was allowed.
    capacity: usize,
    /// A guess at the capacity with which there is room for all.
    capacity_for_all: usize,
    /// What it took to list them.
    time: Duration,
}

impl Placements {
    /// All, or else the most promising. `None` if time ran out, or if the sweep cannot hold this width.
    pub fn new(rules: &Rules, frames: &Frames, width: u32, capacity: usize, deadline: Deadline) -> Option<Placements> {
        let before = deadline.remaining();
        frames.priced(rules, width, Direction::Forward)?;
        let layers = Layers::build(
            rules,
            width,
            capacity,
            &Navigator { course: Course::Open, rules },
            deadline.share(LAYERS_SHARE),
        )?;
        Some(Placements {
            parts: parts_of(&layers, rules, frames)?,
            ceiling: UNREACHABLE,
            are_all: layers.is_complete,
            capacity,
            capacity_for_all: layers.capacity_for_all(capacity),
            time: before.saturating_sub(deadline.remaining()),
        })
    }

    /// Those of a listing, which serve as a graph of this capacity would. `None` if the sweep cannot hold this width.
    pub fn listed(listing: &Listing, capacity: usize, rules: &Rules, frames: &Frames) -> Option<Placements> {
        Some(Placements {
            parts: parts_of(&listing.layers, rules, frames)?,
            ceiling: listing.ceiling,
            are_all: false,
            capacity,
            capacity_for_all: usize::MAX,
            time: Duration::ZERO,
        })
    }

    /// Whether a graph of this capacity is likely to have every placement, and to leave the time to search it.
    pub fn may_complete(&self, capacity: usize, deadline: Deadline) -> bool {
        let time = self.time.mul_f64(capacity as f64 / self.capacity as f64);
        self.capacity_for_all <= capacity && time <= deadline.remaining().mul_f64(COMPLETION_SHARE)
    }

    /// Notes that no layout which costs more than this is of interest any longer.
    pub fn note_limit(&mut self, limit: Cost) {
        self.are_all = self.parts[0].graph.is_complete && limit <= self.ceiling;
    }

    pub fn are_all(&self) -> bool {
        self.are_all
    }

    /// Whether they have all that a new graph would, for this capacity and limit.
    pub fn serve(&self, capacity: usize, limit: Cost) -> bool {
        (self.are_all || self.capacity >= capacity) && self.parts.iter().all(|part| limit <= part.ceiling)
    }

    pub fn bytes(&self) -> usize {
        self.parts.iter().map(Tables::bytes).sum()
    }
}

fn parts_of(layers: &Layers, rules: &Rules, frames: &Frames) -> Option<Vec<Tables>> {
    let (problem, steering) = (rules.problem, Navigator { course: Course::Open, rules });
    let tables = |direction| Some(tables_of(frames.priced(rules, layers.width(), direction)?, layers, &steering));
    let mut forward = tables(Direction::Forward)?;
    if !layers.is_complete || !problem.mirroring_keeps_price() || forward.graph.root.is_none() {
        return Some(vec![forward]);
    }
    let mut backward = if problem.is_symmetric(layers.width()) { None } else { Some(tables(Direction::Backward)?) };
    // The side must not depend on which other placements a listing has kept, or equal layouts would tie differently.
    if problem.arrangement().is_some() {
        forward.graph.retain_by_density(rules, Ordering::is_ge);
        backward.iter_mut().for_each(|part| part.graph.retain_by_density(rules, Ordering::is_gt));
    } else {
        let from_the_right = forward.graph.dearer_on_the_right(rules);
        forward.graph.retain_kinds(rules, |kind| !from_the_right.contains(&kind));
        backward
            .iter_mut()
            .for_each(|part| part.graph.retain_kinds(rules, |kind| from_the_right.contains(&kind.mirrored())));
    }
    Some([forward].into_iter().chain(backward.filter(|part| part.graph.root.is_some())).collect())
}

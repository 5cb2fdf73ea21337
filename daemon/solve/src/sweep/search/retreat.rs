//! A second try at the stretch of a cell in which a narrow pass has got stuck.
//!
//! A long cell has a few crowded stretches, and a beam that is wide enough for them is wasted on the rest. So a pass
//! that runs out of states goes back a little, and crosses just that window with a wider beam. If it is stuck there
//! again, it goes back further with a wider one still.

use super::collector::Reached;

/// Half of the memory goes to the widest window. The other half holds about this many states to go back to, for each
/// that a beam could have had.
const HELD_PER_STATE: usize = 3;
/// More than this are never held. A beam of that size is seldom stuck for want of one window.
const MAX_HELD: usize = 400_000;
/// A pass goes back no more once it has done the work of this many.
const MAX_PASSES: usize = 3;
const MAX_TRIES: usize = 6;
/// The first window begins so many slots before the place, and has this many times the beam. Each further one begins
/// a slot earlier, and has twice the beam.
const FIRST_SLOTS_BACK: usize = 2;
const FIRST_WIDENING: usize = 4;

pub struct Retreats<const R: usize> {
    /// The frontier before each column so far.
    frontiers: Vec<Vec<Reached<R>>>,
    columns_per_slot: usize,
    beam: usize,
    widest: usize,
    /// The furthest column that no state got across, and how often the pass has gone back from there.
    stuck_at: usize,
    tries: usize,
    /// How many more states the pass may expand before it gives up.
    work_left: usize,
}

impl<const R: usize> Retreats<R> {
    /// `None` if a pass of this size would hold too much. One that `is_guided` starts with half of its beam, as its guide
    /// gets it across the easy stretches.
    pub fn new(beam: usize, max_beam: usize, columns: usize, slots: usize, is_guided: bool) -> Option<Retreats<R>> {
        let work_left = MAX_PASSES * beam * columns;
        (work_left <= MAX_HELD.min(HELD_PER_STATE * max_beam)).then(|| Retreats {
            frontiers: Vec::new(),
            columns_per_slot: columns.div_ceil(slots.max(1)),
            beam: if is_guided { beam.div_ceil(2) } else { beam },
            widest: (max_beam / 2).max(beam),
            stuck_at: 0,
            tries: 0,
            work_left,
        })
    }

    /// Notes the frontier that is about to cross the next column, and returns the beam for that.
    pub fn enter(&mut self, frontier: &[Reached<R>]) -> usize {
        let column = self.frontiers.len();
        self.frontiers.push(frontier.to_vec());
        self.work_left = self.work_left.saturating_sub(frontier.len());
        if column > self.stuck_at + self.columns_per_slot {
            self.tries = 0;
        }
        if self.tries == 0 { self.beam } else { self.widest.min((self.beam * FIRST_WIDENING) << (self.tries - 1)) }
    }

    /// After a column that no state got across: the column to go on from, with its frontier.
    pub fn go_back(&mut self) -> Option<(usize, Vec<Reached<R>>)> {
        let column = self.frontiers.len() - 1;
        if self.work_left == 0 || self.tries == MAX_TRIES {
            return None;
        }
        self.stuck_at = self.stuck_at.max(column);
        let slots_back = FIRST_SLOTS_BACK + self.tries;
        self.tries += 1;
        let start = column.saturating_sub(slots_back * self.columns_per_slot);
        self.frontiers.truncate(start + 1);
        Some((start, self.frontiers.pop()?))
    }
}

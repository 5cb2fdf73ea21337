//! One row: where its cells go, in their order, so that each stands where it has a variant.

/// How far, in sites, a cell may move at first. That grows until the row fits.
const FIRST_REACH: i64 = 8;

/// A cell's variant at a site, if it has one there and nothing is in its way: its index and its width.
pub(super) type Fit<'a> = &'a dyn Fn(usize, i64) -> Option<(usize, i64)>;

#[derive(Clone, Copy)]
pub(super) struct Seat {
    pub site: i64,
    pub variant: usize,
}

/// One way to seat the cells up to one of them.
#[derive(Clone, Copy)]
struct Step {
    seat: Seat,
    end: i64,
    cost: i64,
    /// Its place among the steps of the cell before.
    before: usize,
}

/// The seats with the least sum of squared moves from the `wanted` sites, which must be in order. If
/// there are none, the cell that found no room.
pub(super) fn seat(wanted: &[i64], sites: i64, fit: Fit) -> Result<Vec<Seat>, usize> {
    let mut reach = FIRST_REACH;
    loop {
        match seat_within(wanted, sites, reach, fit) {
            Err(_) if reach < sites => reach *= 4,
            result => return result,
        }
    }
}

fn seat_within(wanted: &[i64], sites: i64, reach: i64, fit: Fit) -> Result<Vec<Seat>, usize> {
    let start = Step { seat: Seat { site: 0, variant: 0 }, end: 0, cost: 0, before: 0 };
    // For each cell, the steps that nothing beats: by rising end, and so by falling cost.
    let mut fronts = vec![vec![start]];
    for (cell, &want) in wanted.iter().enumerate() {
        let earlier = &fronts[cell];
        let steps = ((want - reach).max(0)..(want + reach + 1).min(sites)).filter_map(|site| {
            let before = earlier.partition_point(|step| step.end <= site).checked_sub(1)?;
            let (variant, width) = fit(cell, site).filter(|(_, width)| site + width <= sites)?;
            let cost = earlier[before].cost + (site - want).pow(2);
            Some(Step { seat: Seat { site, variant }, end: site + width, cost, before })
        });
        let (mut front, mut least): (Vec<Step>, _) = (steps.collect(), i64::MAX);
        front.sort_by_key(|step| (step.end, step.cost));
        front.retain(|step| {
            let is_better = step.cost < least;
            least = least.min(step.cost);
            is_better
        });
        if front.is_empty() {
            return Err(cell);
        }
        fronts.push(front);
    }
    let mut place = fronts[wanted.len()].len() - 1;
    let mut seats: Vec<Seat> = Vec::new();
    for front in fronts[1..].iter().rev() {
        seats.push(front[place].seat);
        place = front[place].before;
    }
    seats.reverse();
    Ok(seats)
}

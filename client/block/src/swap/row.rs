//! One row: where its cells go, in their order, so that each stands where it has a variant.

/// How far, in sites, a cell may move at first. That grows until the row fits.
const FIRST_REACH: i64 = 8;

/// A cell's variant at a site, if it has one there that ends in the row with nothing in its way: its index and its width.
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

/// The first cell that finds no room when each is put as far left as it can go. If there is none, they all fit.
pub(super) fn first_without_room(cells: usize, sites: i64, fit: Fit) -> Option<usize> {
    let mut free = 0;
    for cell in 0..cells {
        // A narrower variant further right may end sooner.
        let mut least_end = i64::MAX;
        let mut site = free;
        while site < sites.min(least_end) {
            if let Some((_, width)) = fit(cell, site) {
                least_end = least_end.min(site + width);
            }
            site += 1;
        }
        if least_end > sites {
            return Some(cell);
        }
        free = least_end;
    }
    None
}

/// The seats with the least sum of squared moves from the `wanted` sites, which must be in order. The cells
/// must all fit.
pub(super) fn seat(wanted: &[i64], sites: i64, fit: Fit) -> Vec<Seat> {
    let mut reach = FIRST_REACH;
    loop {
        if let Some(seats) = seat_within(wanted, sites, reach, fit) {
            return seats;
        }
        assert!(reach < sites, "the cells do not fit their row");
        reach *= 4;
    }
}

fn seat_within(wanted: &[i64], sites: i64, reach: i64, fit: Fit) -> Option<Vec<Seat>> {
    let start = Step { seat: Seat { site: 0, variant: 0 }, end: 0, cost: 0, before: 0 };
    // For each cell, the steps that nothing beats: by rising end, and so by falling cost.
    let mut fronts = vec![vec![start]];
    for (cell, &want) in wanted.iter().enumerate() {
        let earlier = &fronts[cell];
        let steps = ((want - reach).max(0)..(want + reach + 1).min(sites)).filter_map(|site| {
            let before = earlier.partition_point(|step| step.end <= site).checked_sub(1)?;
            let (variant, width) = fit(cell, site)?;
            let cost = earlier[before].cost + (site - want).pow(2);
            Some(Step { seat: Seat { site, variant }, end: site + width, cost, before })
        });
        let mut steps: Vec<Step> = steps.collect();
        steps.sort_by_key(|step| (step.end, step.cost));
        let mut front: Vec<Step> = Vec::new();
        for step in steps {
            if front.last().is_none_or(|cheapest| step.cost < cheapest.cost) {
                front.push(step);
            }
        }
        if front.is_empty() {
            return None;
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
    Some(seats)
}

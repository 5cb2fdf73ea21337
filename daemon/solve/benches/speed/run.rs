//! One search, and what is measured of it.

use std::time::Instant;

use gearcell_check::{check, equivalent};
use gearcell_layout::{Folded, Layout, Outcome, Score, draw};
use gearcell_netlist::{Cell, Circuit};
use gearcell_solve::{Effort, Problem, solve};
use gearcell_tech::{Length, Technology};

pub struct Variant {
    cell: Cell,
    circuit: Circuit,
    tech: Technology,
    offset: Length,
    problem: Problem,
}

pub struct Run {
    pub name: String,
    pub outcome: Outcome,
    /// Each better layout, with the seconds until it was found.
    pub layouts: Vec<(f64, Score)>,
    pub seconds: f64,
    pub budget: f64,
    pub states: u64,
    /// Of the whole process. `None` where the system does not tell.
    pub megabytes: Option<u64>,
}

impl Run {
    pub fn first(&self) -> Option<f64> {
        self.layouts.first().map(|found| found.0)
    }

    pub fn best(&self) -> Option<(f64, Score)> {
        self.layouts.last().copied()
    }

    pub fn proof(&self) -> Option<f64> {
        self.outcome.is_final().then_some(self.seconds)
    }

    /// The seconds until it had a layout that is as narrow and as short as `goal`.
    pub fn reached(&self, goal: Score) -> Option<f64> {
        let size = |score: Score| (score.width, score.wirelength);
        self.layouts.iter().find(|found| size(found.1) <= size(goal)).map(|found| found.0)
    }
}

impl Variant {
    pub fn new(cell: &Cell, tech: &Technology, offset: Length) -> Variant {
        let (circuit, cell) = cell.canonical();
        Variant { cell, tech: tech.clone(), offset, problem: Problem::new(&circuit, tech, offset), circuit }
    }

    /// Every layout is checked, once the clock has stopped.
    pub fn run(&self, effort: Effort) -> Run {
        let name = format!("{} {}+{}", self.cell.name, self.tech.m1_pitch.nm(), self.offset.nm());
        // Linux resets the peak on this request.
        let _ = std::fs::write("/proc/self/clear_refs", "5");
        let (started, mut found) = (Instant::now(), Vec::<(f64, Layout)>::new());
        let mut observe = |outcome: &Outcome| {
            let new = outcome.layout.as_ref().filter(|&layout| found.last().is_none_or(|last| last.1 != *layout));
            found.extend(new.map(|layout| (started.elapsed().as_secs_f64(), layout.clone())));
        };
        let solved = solve(&self.problem, Outcome::default(), None, effort, &mut observe);
        let (seconds, megabytes) = (started.elapsed().as_secs_f64(), peak_megabytes());
        let sign_off = |(seconds, layout): &(f64, Layout)| {
            let drawn = Folded::new(&self.circuit, &self.tech).drawn(layout, &self.cell, &self.tech).unwrap().cell;
            equivalent(&drawn, &self.cell, &[], &self.tech).unwrap_or_else(|fault| panic!("{name}: {fault}"));
            let checked = check(draw(layout, &drawn, &self.tech), &drawn, &self.tech, self.offset);
            (*seconds, checked.unwrap_or_else(|faults| panic!("{name} fails the checker: {faults:?}")).score)
        };
        let mut layouts: Vec<_> = found.iter().map(sign_off).collect();
        layouts.dedup_by_key(|found| found.1);
        let budget = effort.budget.as_secs_f64();
        Run { name, outcome: solved.outcome, layouts, seconds, budget, states: solved.states, megabytes }
    }
}

fn peak_megabytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kilobytes.parse::<u64>().ok()? / 1024)
}

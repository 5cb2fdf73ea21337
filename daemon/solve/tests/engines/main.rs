//! The two engines against each other, and the checker against layouts that are damaged on purpose.

mod agreement;
mod anytime;
mod damage;
mod large;
mod lattice;
mod objective;
mod rules;
mod search;
mod space;
mod tangles;
mod technologies;
mod topologies;

use std::time::Duration;

use gearcell_check::{SignedOff, Violation, check, equivalent};
use gearcell_layout::{Folded, Layout, Outcome, draw};
use gearcell_netlist::{Cell, Library, Options};
use gearcell_solve::{Effort, Engine, Problem, solve};
use gearcell_source::{Source, Span};
use gearcell_tech::{DEFAULT_PRESET, Length, Settings, Technology};

/// Far more than any search here needs, so that no result depends on the machine's speed.
const AMPLE: Duration = Duration::from_secs(600);

/// The example library from this cell on.
fn textbook_cell(name: &str) -> &'static str {
    let library = include_str!("../../../../docs/examples/textbook.cdl");
    &library[library.find(&format!(".SUBCKT {name} ")).unwrap()..]
}

struct Case {
    cell: Cell,
    tech: Technology,
    offset: Length,
    problem: Problem,
}

impl Case {
    /// The first cell of `netlist`, at the offset with this index among the legal ones. The first of
    /// `overrides` may name a preset, as `preset=NAME`.
    fn new(netlist: &str, overrides: &[&str], offset: usize) -> Case {
        let preset = overrides.first().and_then(|first| first.strip_prefix("preset="));
        let mut settings = Settings::preset(preset.unwrap_or(DEFAULT_PRESET)).unwrap();
        for assignment in &overrides[usize::from(preset.is_some())..] {
            settings.assign(assignment, Span::argument(*assignment));
        }
        let tech = settings.technology().unwrap();
        let library = Library::parse(&Source::new("test.cdl", netlist), &Options::new("VDD", "VSS", 2));
        let (cell, diagnostics) = &library.cells[0];
        assert!(!cell.broken, "{diagnostics:?}");
        let (circuit, cell) = cell.canonical();
        let offset = tech.offsets()[offset % tech.offsets().len()];
        Case { problem: Problem::new(&circuit, &tech, offset), cell, tech, offset }
    }

    fn textbook(name: &str, overrides: &[&str]) -> Case {
        Case::new(textbook_cell(name), overrides, 0)
    }

    fn solve(&self, engine: Engine) -> Outcome {
        self.resume(Outcome::default(), engine)
    }

    /// Stops at the first layout, which is much quicker than a proof.
    fn first_layout(&self, engine: Engine) -> Layout {
        let mut effort = Effort::new(engine, AMPLE);
        effort.pause_after = Some(Duration::ZERO);
        solve(&self.problem, Outcome::default(), None, effort, &mut |_| {}).outcome.layout.expect("there is a layout")
    }

    /// Every layout on the way must pass the checker.
    fn resume(&self, known: Outcome, engine: Engine) -> Outcome {
        let mut verify = |outcome: &Outcome| {
            if let Some(layout) = &outcome.layout {
                let signed = self.check(layout).unwrap_or_else(|faults| panic!("{engine:?}: {faults:?} in {layout:?}"));
                assert_eq!(signed.score, layout.score(&self.tech));
            }
        };
        let solved = solve(&self.problem, known, None, Effort::new(engine, AMPLE), &mut verify);
        assert_eq!(solved.contradictions, [], "{engine:?}");
        solved.outcome
    }

    fn check(&self, layout: &Layout) -> Result<SignedOff, Vec<Violation>> {
        let (source, tech) = (&self.cell, &self.tech);
        if !tech.topology.is_on() {
            return check(draw(layout, source, tech), source, tech, self.offset);
        }
        let drawn = Folded::new(&source.canonical().0, tech).drawn(layout, source, tech).expect("it has stacks").cell;
        equivalent(&drawn, source, &[], tech).map_err(|fault| vec![fault])?;
        check(draw(layout, &drawn, tech), &drawn, tech, self.offset)
    }
}

//! Pin capacitances, leakage and the fan-out-of-four delay. They take a few runs for each input.

use std::collections::BTreeMap;

use gearcell_netlist::NetId;

use crate::fixture::Fixture;
use crate::grid::Scale;
use crate::plan::{Arc, Change, MAX_CONDITIONS, sample};
use crate::tables::transition_of;
use crate::timing::{Role, When};
use crate::{Error, RiseFall, Summary};

const FAN_OUT: f64 = 4.0;
/// The stages of a chain that every path is given, and those that the slowest gets after them. Each stage leaves
/// less than a third of the error in the first slew.
const FIRST_STAGES: usize = 2;
const FURTHER_STAGES: usize = 2;
/// How many of the changes that switch no output are tried for a pin's capacitance, for each edge.
const PASSIVE_SAMPLES: usize = 3;

pub(crate) struct Overview {
    pub summary: Summary,
    pub capacitances: Vec<(NetId, RiseFall<f64>)>,
    pub leakage: Vec<(When, f64)>,
}

/// For each edge of an output, the slowest change of one input that makes it, with its delay.
type Slowest<'a> = RiseFall<Option<(f64, Change, &'a Arc)>>;

struct Survey<'a> {
    /// For each input, the most that any change takes.
    capacitances: Vec<RiseFall<f64>>,
    /// By input and output.
    paths: BTreeMap<(usize, usize), Slowest<'a>>,
}

pub(crate) fn overview(fixture: &mut Fixture, scale: &Scale) -> Result<Overview, Error> {
    let plan = fixture.plan;
    let mut leakage = Vec::new();
    for (state, when) in &plan.leakage {
        leakage.push((when.clone(), fixture.leakage(*state)?));
    }
    let Survey { capacitances, paths } = survey(fixture, scale)?;
    let larger: Vec<f64> = capacitances.iter().map(|it| it.rise.max(it.fall)).collect();
    let mut stages = Vec::new();
    for (&(input, _), path) in &paths {
        let first = Stage { path, load: FAN_OUT * larger[input], slew: scale.typical_slew(), delay: 0.0, energy: 0.0 };
        stages.push(first.followed(fixture, FIRST_STAGES)?);
    }
    let slowest = stages.into_iter().max_by(|a, b| a.delay.total_cmp(&b.delay));
    let slowest = slowest.map(|stage| stage.followed(fixture, FURTHER_STAGES)).transpose()?;
    let summary = Summary {
        fo4_delay: slowest.map(|stage| stage.delay),
        energy: slowest.map(|stage| stage.energy),
        leakage: leakage.iter().map(|it| it.1).sum::<f64>() / leakage.len() as f64,
        pin_capacitance: plan.inputs.iter().copied().zip(larger).collect(),
    };
    Ok(Overview { summary, capacitances: plan.inputs.iter().copied().zip(capacitances).collect(), leakage })
}

/// Runs each kind of change once, at a typical slew and load.
fn survey<'a>(fixture: &mut Fixture<'a>, scale: &Scale) -> Result<Survey<'a>, Error> {
    let plan = fixture.plan;
    let mut capacitances = vec![RiseFall::<f64>::default(); plan.inputs.len()];
    let mut respond = |change: Change| {
        let response = fixture.respond(change, scale.typical_slew(), scale.typical_load())?;
        let most = capacitances[change.input].get_mut(change.rises);
        *most = most.max(response.capacitance);
        Ok::<_, Error>(response)
    };
    let has_role = |role: &Role| plan.arcs.iter().any(|arc| arc.kind.role == *role);
    let main_role = [Role::Clock, Role::Combinational].into_iter().find(has_role);
    let mut paths: BTreeMap<(usize, usize), Slowest> = BTreeMap::new();
    for arc in plan.arcs.iter().filter(|arc| arc.kind.role != Role::Disable) {
        for rises in [true, false] {
            for change in sample(arc.changes.get(rises), MAX_CONDITIONS) {
                let delay = transition_of(&respond(change)?, arc).delay;
                if main_role.is_none_or(|role| role == arc.kind.role) {
                    let slowest = paths.entry((arc.input, arc.output)).or_default().get_mut(rises);
                    if slowest.is_none_or(|slowest| delay > slowest.0) {
                        *slowest = Some((delay, change, arc));
                    }
                }
            }
        }
    }
    for passive in &plan.passive {
        for rises in [true, false] {
            for change in sample(passive.changes.get(rises), PASSIVE_SAMPLES) {
                respond(change)?;
            }
        }
    }
    Ok(Survey { capacitances, paths })
}

/// One in a chain of like stages. Its figures are means over the path's edges.
#[derive(Clone, Copy)]
struct Stage<'a> {
    path: &'a Slowest<'a>,
    load: f64,
    /// Of its output.
    slew: f64,
    delay: f64,
    energy: f64,
}

impl Stage<'_> {
    /// The stage this many further on. Each has the last one's output slew on its input.
    fn followed(mut self, fixture: &mut Fixture, stages: usize) -> Result<Self, Error> {
        let edges: Vec<_> = self.path.rise.iter().chain(&self.path.fall).collect();
        let count = edges.len() as f64;
        for _ in 0..stages {
            let mut next = Stage { slew: 0.0, delay: 0.0, energy: 0.0, ..self };
            for &&(_, change, arc) in &edges {
                let response = fixture.respond(change, self.slew, self.load)?;
                let transition = transition_of(&response, arc);
                next.slew += transition.slew / count;
                next.delay += transition.delay / count;
                next.energy += response.energy / count;
            }
            self = next;
        }
        Ok(self)
    }
}

//! One design on several libraries and at several periods: the results, as a table and as a page.

mod chart;
mod maps;
mod page;
mod violations;

use serde::Serialize;

pub use self::violations::listed;
use crate::flow::{KIT, LayerRc, Routed, Trial, Wires};

#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Run {
    pub m1_pitch_nm: f64,
    pub gear_ratio: String,
    /// `zero` or `mixed`, or `kit` for a kit's cells alone.
    pub offsets: &'static str,
    /// The target.
    pub period_ps: f64,
    pub wires: Vec<LayerRc>,
    #[serde(flatten)]
    pub routed: Routed,
    /// Only after a search for the smallest core, which `routed` then has.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub trials: Vec<Trial>,
}

/// Where the timing and power of the cells come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TimingSource {
    #[default]
    Supplied,
    Characterized,
    /// Characterised, with gearcell's own compact model in place of the user's devices.
    BuiltinDevices,
    /// The block has a kit's cells alone.
    Kit,
}

/// What `block --json` prints, and the contents of `block.json`.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Study {
    pub top: String,
    /// The first target.
    pub period_ps: f64,
    pub timing: TimingSource,
    /// The Liberty files of a kit whose cells the block may use.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub kit: Vec<String>,
    /// This and the next are those of the last run. Each run has its own in full.
    pub assumed: Option<Wires>,
    pub ohms_per_micron: Vec<(String, f64)>,
    pub runs: Vec<Run>,
}

impl Run {
    pub fn cell_area_um2(&self) -> Option<f64> {
        self.routed.swap.as_ref().map(|swap| swap.cell_area_um2)
    }

    pub fn name(&self) -> String {
        format!("{} with {} at {} ps", self.gear_ratio, self.library(), self.period_ps)
    }

    /// A sentence on how far the search for the smallest core got, if there was one.
    fn search_result(&self) -> Option<String> {
        let failed = self.trials.iter().filter(|trial| !trial.is_clean);
        let lowest_failed = failed.map(|trial| trial.utilisation).reduce(f64::min);
        let (name, area, utilisation) = (self.name(), self.routed.core_area_um2, self.routed.utilisation);
        let clean = format!("{name}: the smallest clean core is {area:.2} µm², at a utilisation of {utilisation}");
        match lowest_failed {
            _ if self.trials.is_empty() => None,
            Some(failed) if self.routed.is_clean() => Some(format!("{clean}. At {failed} it is not clean.")),
            Some(failed) => Some(format!("{name}: no core is clean, down to a utilisation of {failed}.")),
            None => Some(format!("{clean}. No trial failed, so a smaller one may route too.")),
        }
    }

    /// In words, to follow "with".
    pub fn library(&self) -> String {
        if self.offsets == KIT { "the kit's cells".to_owned() } else { format!("{} offsets", self.offsets) }
    }
}

impl Study {
    /// A heading, and a row for each run.
    pub fn table(&self) -> Vec<Vec<String>> {
        type Column = (&'static str, usize, fn(&Run) -> Option<f64>);
        let columns: [Column; 11] = [
            ("cells µm²", 2, Run::cell_area_um2),
            ("core µm²", 2, |run| Some(run.routed.core_area_um2)),
            ("moved", 0, |run| run.routed.swap.as_ref().map(|swap| swap.moved as f64)),
            ("wire µm", 0, |run| run.routed.wirelength_um),
            ("violations", 0, |run| run.routed.violations.map(|count| count as f64)),
            ("period ps", 0, |run| run.routed.effective_period_ps),
            ("power µW", 1, |run| run.routed.power_uw),
            ("IR mV", 2, |run| run.routed.worst_ir_drop_mv),
            ("target ps", 0, |run| Some(run.period_ps)),
            ("utilisation", 3, |run| Some(run.routed.utilisation)),
            ("sites a pin", 2, |run| Some(run.routed.sites_per_pin)),
        ];
        let heading = ["ratio", "offsets"].into_iter().chain(columns.map(|column| column.0));
        let rows = self.runs.iter().map(|run| {
            let figures = columns
                .map(|(_, decimals, figure)| figure(run).map_or("-".to_owned(), |it| format!("{it:.decimals$}")));
            [run.gear_ratio.clone(), run.offsets.to_owned()].into_iter().chain(figures).collect()
        });
        [heading.map(String::from).collect()].into_iter().chain(rows).collect()
    }

    /// Sentences on what has failed, and on what the figures rest.
    pub fn notes(&self) -> Vec<String> {
        let failures =
            self.runs.iter().filter_map(|run| Some(format!("{}: {}", run.name(), run.routed.failure.as_ref()?)));
        let mut notes: Vec<String> = failures.collect();
        notes.extend(self.runs.iter().filter_map(Run::search_result));
        for runs in self.runs.chunk_by(|a, b| a.gear_ratio == b.gear_ratio) {
            let layers = runs[0].wires.iter().map(|rc| {
                format!("{} {:.0}, {:.3}, {}", rc.layer, rc.ohms_per_micron, rc.femtofarads_per_micron, rc.via_ohms)
            });
            let layers = layers.collect::<Vec<_>>().join("; ");
            notes.push(format!("At {}, in Ω/µm, fF/µm and Ω for the via below: {layers}.", runs[0].gear_ratio));
        }
        let finished = || self.runs.iter().filter(|run| run.routed.failure.is_none());
        if finished().any(|run| run.routed.violations.is_none()) {
            notes.push("There was no detailed routing, so nothing shows that the block routes.".to_owned());
        }
        let is_timed = finished().any(|run| run.routed.power_uw.is_some());
        let basis = match self.timing {
            _ if !is_timed => "The Liberty has no timing, so there is no clock tree, period, power or IR drop.",
            TimingSource::Supplied => {
                "Timing and power rest on the supplied Liberty, which was not characterised for these layouts."
            }
            TimingSource::Kit => "The block has none of gearcell's cells.",
            TimingSource::Characterized => "Each variant has its own timing and power.",
            TimingSource::BuiltinDevices => {
                "Each variant has its own timing and power, from gearcell's built-in devices and not from a foundry's."
            }
        };
        notes.extend(finished().next().map(|_| basis.to_owned()));
        if !self.kit.is_empty() {
            notes.push(format!("The kit's cells have the timing and power of {}.", self.kit.join(" and ")));
        }
        notes
    }
}

/// Users' names go into the page only through this.
fn html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

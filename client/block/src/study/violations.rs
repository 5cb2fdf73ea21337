//! The parts of the page on routing: the cores that were tried, and where the violations lay.

use super::page::html_table;
use super::{Run, html};
use crate::flow::{Attribution, Trial};

/// The most rows of a table. `block.json` has them all.
const MAX_ROWS: usize = 12;

pub(super) fn cores(runs: &[Run]) -> String {
    let mut out = String::new();
    for run in runs.iter().filter(|run| !run.trials.is_empty()) {
        let mut trials: Vec<&Trial> = run.trials.iter().collect();
        trials.sort_by(|a, b| a.utilisation.total_cmp(&b.utilisation));
        let rows = trials.into_iter().map(|trial| {
            let area = trial.core_area_um2.map_or("-".to_owned(), |area| format!("{area:.2}"));
            vec![trial.utilisation.to_string(), area, trial.outcome()]
        });
        let table = with_heading(&["utilisation", "core µm²", "violations in each round"], rows);
        out += &format!("<h3>{}</h3>\n{}", html(&run.name()), html_table(&table));
    }
    if out.is_empty() { out } else { format!("<h2>Cores that were tried</h2>\n{out}") }
}

pub(super) fn attributions(runs: &[Run]) -> String {
    let mut out = String::new();
    for run in runs {
        let Some(attribution) = run.routed.attribution.as_ref().filter(|it| it.total > 0) else { continue };
        let tables: String = attribution.tables().iter().map(|table| html_table(table)).collect();
        let (name, rounds) = (html(&run.name()), listed(&run.routed.violations_by_round));
        out += &format!("<h3>{name}</h3>\n<p>In each round: {rounds}.</p>\n<div class=\"tables\">{tables}</div>\n");
    }
    if out.is_empty() {
        return out;
    }
    format!(
        "<h2>Violations</h2>\n<p>They are summed over all rounds but the first, so one that stays counts again. \
         Those up to the via above M2 go to the cell under them, and to a pair if a second cell is within one M1 \
         pitch.</p>\n{out}"
    )
}

impl Trial {
    /// The violations of each round, and any failure.
    fn outcome(&self) -> String {
        let rounds = Some(listed(&self.violations_by_round)).filter(|rounds| !rounds.is_empty());
        rounds.into_iter().chain(self.failure.clone()).collect::<Vec<_>>().join(": ")
    }
}

impl Attribution {
    /// The largest counts by rule, by cell and by pair, each under a heading.
    pub fn tables(&self) -> [Vec<Vec<String>>; 3] {
        let rules = self.by_rule.iter().map(|it| vec![it.layer.clone(), it.rule.clone(), it.violations.to_string()]);
        let cells = self.by_cell.iter().filter(|it| it.violations > 0).map(|it| {
            let each = format!("{:.2}", it.violations as f64 / it.instances as f64);
            vec![it.cell.clone(), it.instances.to_string(), it.violations.to_string(), each]
        });
        let pairs = self.by_pair.iter().map(|it| [&it.cells[..], &[it.violations.to_string()]].concat());
        [
            with_heading(&["layer", "rule", "violations"], rules.take(MAX_ROWS)),
            with_heading(&["cell", "instances", "violations", "for each"], cells.take(MAX_ROWS)),
            with_heading(&["cell", "neighbour", "violations"], pairs.take(MAX_ROWS)),
        ]
    }
}

fn with_heading(heading: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Vec<Vec<String>> {
    [heading.iter().map(|&text| text.to_owned()).collect()].into_iter().chain(rows).collect()
}

/// Counts, with commas between them.
pub fn listed(counts: &[u64]) -> String {
    counts.iter().map(u64::to_string).collect::<Vec<_>>().join(", ")
}

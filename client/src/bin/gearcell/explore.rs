//! `gearcell explore`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use gearcell::protocol::{Axis, Exploration, ExploreRequest};

use crate::Exit;
use crate::options::BuildOptions;
use crate::session::Session;
use crate::summary::{columns, count, shortened};

const AFTER_HELP: &str = "\
--m1-pitch, --set and --rules each take a list, and every combination is built:
  gearcell explore cells.cdl --m1-pitch 45,30,27 --set m0.eol=10,24";

#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct ExploreOptions {
    #[command(flatten)]
    build: BuildOptions,
    /// A mapped Verilog netlist, by whose instances the cells' areas are weighed
    #[arg(long, value_name = "FILE")]
    design: Option<PathBuf>,
}

fn axis(key: &str, values: Vec<String>) -> Axis {
    let mut axis = Axis::default();
    (axis.key, axis.values) = (key.to_owned(), values);
    axis
}

/// The values of a list. A comma inside brackets belongs to one value, as in `[19, 65],[21, 65]`.
fn values(list: &str) -> Vec<String> {
    let mut depth = 0;
    let parts = list.split(|character| {
        depth += i32::from(character == '[') - i32::from(character == ']');
        character == ',' && depth == 0
    });
    parts.map(|value| value.trim().to_owned()).collect()
}

pub fn run(session: &Session, options: ExploreOptions) -> Result<Exit> {
    let ((build, pitches), mut request) = (options.build.into_request_and_pitches()?, ExploreRequest::default());
    (request.build, request.design) = (build, options.design);
    let inputs = &mut request.build.inputs;
    request.vary.extend((!pitches.is_empty()).then(|| axis("m1.pitch", pitches.iter().map(f64::to_string).collect())));
    let rules = inputs.rules.take_if(|list| list.contains(',') && !inputs.directory.join(list).exists());
    request.vary.extend(rules.map(|list| axis("rules", values(&list))));
    inputs.set.retain(|assignment| {
        let (key, list) = assignment.split_once('=').unwrap_or_default();
        // For these keys, a list with commas is one value.
        let is_fixed = key.starts_with("netlist.") || key == "lint.allow" || values(list).len() == 1;
        request.vary.extend((!is_fixed).then(|| axis(key.trim(), values(list))));
        is_fixed
    });
    let mut exploration = session.follow(|client, progress| client.explore(&request, progress))?;
    let out = exploration.out.take();
    let text = || match &out {
        Some(out) => table(&exploration) + &format!("The page is {}.\n", shortened(&out.join("index.html"))),
        None => "Nothing was written.\n".to_owned(),
    };
    session.conclude(&exploration, &exploration.diagnostics, text, exploration.is_success())
}

fn table(exploration: &Exploration) -> String {
    let design = (!exploration.uses.is_empty()).then_some("design µm²");
    let heading = ["setting", "ratio", "area µm²", "wire nm", "M2", "access", "optimal"].into_iter().chain(design);
    let rows = exploration.settings.iter().map(|setting| {
        let totals = &setting.totals;
        let mut row = vec![setting.name.clone(), setting.gear_ratio.clone(), format!("{:.3}", totals.area_um2)];
        row.extend([format!("{:.0}", totals.wirelength_nm), format!("{:.1}", totals.m2_tracks)]);
        row.extend([
            format!("{:.2}", totals.access_points_per_pin),
            format!("{} of {}", totals.optimal, totals.variants),
        ]);
        row.extend(totals.design_area_um2.map(|area| format!("{area:.2}")));
        row
    });
    let rows: Vec<Vec<String>> = [heading.map(String::from).collect()].into_iter().chain(rows).collect();
    format!(
        "{}\nThe sums are over {} with all their layouts. ",
        columns(&rows),
        count(exploration.compared.len(), "cell")
    )
}

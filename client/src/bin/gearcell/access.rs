//! `gearcell access`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use gearcell_block::Kit;
use gearcell_block::access::{Access, Cells, Trial, measure};
use gearcell_block::flow::{KIT, Router};
use gearcell_block::study::listed;
use serde::Serialize;

use crate::Exit;
use crate::routing::{RouterOptions, show_progress};
use crate::session::Session;
use crate::summary::{columns, shortened};

#[derive(Args)]
pub struct AccessOptions {
    /// Folders that `gearcell build` has written [default: out, unless there is a --kit-lef]
    #[arg(value_name = "LIBRARY")]
    libraries: Vec<PathBuf>,
    /// Route in this technology, and not in each library's tech.lef
    #[arg(long, value_name = "FILE")]
    tech_lef: Option<PathBuf>,
    /// Also measure a kit's cells, which are in this LEF; repeatable
    #[arg(long, value_name = "FILE", requires = "tech_lef")]
    kit_lef: Vec<PathBuf>,
    /// About how many sites the cells of the tile take
    #[arg(long, value_name = "N", default_value_t = Trial::default().sites, value_parser = clap::value_parser!(u32).range(10..=100_000))]
    sites: u32,
    /// Of the neighbours and the nets
    #[arg(long, value_name = "N", default_value_t = Trial::default().seed)]
    seed: u64,
    /// The rounds of routing after the first
    #[arg(long, value_name = "N", default_value_t = Trial::default().iterations, value_parser = clap::value_parser!(u32).range(1..=64))]
    iterations: u32,
    /// Where to work; each library gets a numbered folder in it
    #[arg(long, value_name = "DIR", default_value = "access")]
    out: PathBuf,
    #[command(flatten)]
    router: RouterOptions,
}

#[derive(Serialize)]
struct Measured {
    /// As the user has named it, or `kit`.
    library: String,
    #[serde(flatten)]
    access: Access,
}

#[derive(Serialize)]
struct Ranking {
    /// The easiest to route comes first.
    libraries: Vec<Measured>,
}

pub fn run(session: &Session, mut options: AccessOptions) -> Result<Exit> {
    let router = Router::find(&options.router.openroad)?;
    let mut trial = Trial::default();
    (trial.sites, trial.seed, trial.iterations) = (options.sites, options.seed, options.iterations);
    trial.threads = options.router.threads();
    if options.libraries.is_empty() && options.kit_lef.is_empty() {
        options.libraries.push("out".into());
    }

    let mut kit = Kit::default();
    kit.tech_lef = options.tech_lef.clone().unwrap_or_default();
    kit.lefs = options.kit_lef;
    let tech_lef = options.tech_lef.as_deref();
    let ours = options.libraries.iter().map(|folder| (folder.display().to_string(), Cells::Ours(folder, tech_lef)));
    let theirs = (!kit.lefs.is_empty()).then(|| (KIT.to_owned(), Cells::Kit(&kit)));

    let mut libraries = Vec::new();
    for (index, (library, cells)) in ours.chain(theirs).enumerate() {
        let folder = options.out.join((index + 1).to_string());
        anstream::eprintln!("{library}: routing a tile, in {}", shortened(&folder));
        let access = measure(cells, &trial, &router, &folder, &mut show_progress())?;
        libraries.push(Measured { library, access });
    }
    let score = |measured: &Measured| measured.access.violations_per_1000_pins.unwrap_or(f64::INFINITY);
    libraries.sort_by(|a, b| score(a).total_cmp(&score(b)));
    let has_all = libraries.iter().all(|measured| measured.access.failure.is_none());
    let ranking = Ranking { libraries };
    session.conclude(&ranking, &[], || text(&ranking), has_all)
}

fn text(ranking: &Ranking) -> String {
    let mut out = String::new();
    let mut rows = vec![["library", "pins", "violations in each round", "for 1,000 pins"].map(String::from).to_vec()];
    for Measured { library, access } in &ranking.libraries {
        if let Some(failure) = &access.failure {
            out += &format!("{library}: {failure}\n\n");
        } else if let Some(attribution) = access.attribution.as_ref().filter(|it| it.total > 0) {
            let tables = attribution.tables().into_iter().filter(|table| table.len() > 1);
            out += &format!("{library}:\n\n{}\n", tables.map(|table| columns(&table)).collect::<Vec<_>>().join("\n"));
        }
        let score = access.violations_per_1000_pins.map_or("-".to_owned(), |score| format!("{score:.1}"));
        rows.push(vec![library.clone(), access.pins.to_string(), listed(&access.violations_by_round), score]);
    }
    out += &columns(&rows);
    out + "\nThe last column leaves out the first round, and the router's notes to recheck. Less is easier to route.\n"
}

//! The built programs, driven as users drive them.

mod blocks;
mod building;
mod cache;
mod characterizing;
mod cluster;
mod cpcell;
mod crashes;
mod daemon;
mod declared_keys;
mod editing;
mod editor_clients;
mod editor_features;
mod errors;
mod explaining;
mod exploring;
mod foreign;
mod incremental;
mod kits;
mod kits_in_blocks;
mod layers;
mod links;
mod migration;
mod netlists;
mod pages;
mod proofs;
mod quiet;
mod rebuilding;
mod routability;
mod rules;
mod scheduling;
mod topologies;
mod tutorial;
mod typing;
mod verbose;
mod verifying;
mod view_kinds;
mod views;
mod watching;

use gearcell::protocol::{Origin, Report};
use gearcell_tests::{Sandbox, cells, wait_for};

/// Options under which the `doubled` flip-flop keeps a worker busy for as long as any test needs.
const ENDLESS: &str = "--time-limit 3000 --offset 0";

/// Example cells with twice their fingers, which puts a proof of the flip-flop far out of reach.
fn doubled(names: &[&str]) -> String {
    cells(names).replace("nfin=2", "nfin=4")
}

/// The variants that a build had to search.
fn solved(report: &Report) -> Vec<&str> {
    let searched = report.cells.iter().filter(|variant| variant.source == Origin::Solved);
    searched.map(|variant| variant.variant.as_str()).collect()
}

/// Waits until a worker is on just these variants.
#[track_caller]
fn wait_until_solving(sandbox: &Sandbox, variants: &[&str]) -> gearcell::protocol::DaemonStatus {
    wait_for(&format!("work on {variants:?}"), || Some(sandbox.status()).filter(|status| status.solving == variants))
}

/// Waits until the cache has a layout of `variant`, and returns its width and wirelength.
#[track_caller]
fn wait_for_layout(sandbox: &Sandbox, variant: &str) -> (Option<u32>, Option<f64>) {
    let look_up = || sandbox.run(&format!("get {variant} lib.cdl --offset 0")).report().cells.pop();
    let found = wait_for("a first layout", look_up);
    (found.width_cpp, found.wirelength_nm)
}

//! Parameter scoping against ngspice itself: `cargo test -p gearcell-netlist --test tools -- --ignored`.

use std::process::Command;

use super::scoping::Hierarchy;

/// What `n` is to ngspice, as the voltage of 1 A through `n` ohms. `None` if it refuses the deck.
fn simulate(hierarchy: &Hierarchy) -> Option<u32> {
    let folder = tempfile::tempdir().unwrap();
    let deck = hierarchy.text("R1 y 0 {n}") + "X1 y TOP\nI1 0 y 1\n.control\nop\nprint v(y)\n.endc\n.end\n";
    std::fs::write(folder.path().join("deck.sp"), deck).unwrap();
    let output =
        Command::new("ngspice").args(["-b", "deck.sp"]).current_dir(folder.path()).output().expect("ngspice runs");
    let printed = String::from_utf8_lossy(&output.stdout);
    let volts: f64 = printed.lines().find_map(|line| line.strip_prefix("v(y) = "))?.trim().parse().ok()?;
    Some(volts.round() as u32)
}

#[test]
#[ignore = "needs ngspice"]
fn each_value_is_that_of_ngspice_or_the_warning_gives_that() {
    let files = [".param k=3", ".param k=3 n={k*2}", ".option parhier=local\n.param n=5 k=3"];
    let tops = ["", "n=7", "k=11", "k=11 n={k+2}"];
    let instances = ["", "n=17", "n={k}", "n={n*2}"];
    let cores = ["", "n=19", "n={k*4}", "k=23 n=29", "n={n+1}"];
    let mut compared = 0;
    for (file, top) in files.iter().flat_map(|file| tops.map(|top| (file, top))) {
        for (instance, core) in instances.iter().flat_map(|instance| cores.map(|core| (instance, core))) {
            for core_body in ["", ".param n=31"] {
                let hierarchy = Hierarchy { file, top, instance, core, core_body };
                let Some(theirs) = simulate(&hierarchy) else { continue };
                let (ours, doubts) = hierarchy.read();
                let is_told = doubts.iter().any(|doubt| doubt.ends_with(&format!(" {theirs} in ngspice")));
                assert!(ours == Some(theirs) || is_told, "{hierarchy:?}: {theirs}, and ours {ours:?} {doubts:?}");
                compared += 1;
            }
        }
    }
    assert!(compared > 300, "ngspice ran only {compared}");
}

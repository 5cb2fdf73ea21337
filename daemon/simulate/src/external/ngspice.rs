//! ngspice's dialect. It has no BSIM-CMG of its own, and loads the one that was compiled for VACASK.

use std::path::Path;

use gearcell_devices::spice::{MODEL_FILE, MODULE, Raw, Scratch, Vacask, last_lines};

use super::Dialect;
use super::deck::{CHARGE_TOLERANCE, Deck, Driver, FIRST_STEP, GROUND, Passive, RELATIVE_TOLERANCE, Transistor};

pub const DIALECT: Dialect =
    Dialect { run, voltage: |node| format!("v({node})"), current: |source| format!("i({source})") };

fn run(vacask: &Vacask, deck: &Deck) -> Result<Raw, String> {
    let scratch = Scratch::new(vacask)?;
    let outcome = scratch.run(Path::new("ngspice"), &["--batch", "--no-spiceinit", "--rawfile=tran.raw"], &text(deck));
    if let Some(cause) = failure(&scratch.log()) {
        return Err(cause);
    }
    outcome?;
    scratch.result("tran")
}

/// What its exit status does not tell.
fn failure(log: &str) -> Option<String> {
    let says = |words: &str| log.to_lowercase().contains(words);
    if says("osdi: no such command") || says("only supports osdi") {
        let cause = "the ngspice on the PATH cannot load BSIM-CMG, as it lacks OSDI 0.4: \
            use ngspice 44 or later built with OSDI, such as Debian 13's, or `--simulator vacask`";
        return Some(cause.to_owned());
    }
    let complaint = log.lines().find(|line| line.to_lowercase().contains("timestep too small"));
    complaint.map(|line| format!("ngspice gave up: {}", last_lines(line)))
}

fn text(deck: &Deck) -> String {
    let mut lines = vec!["One cell".to_owned()];
    for (name, card) in &deck.models {
        lines.push(format!(".model {name} {MODULE} ({})", card.parameters));
    }
    for (index, Transistor { nodes, model, fins }) in deck.transistors.iter().enumerate() {
        lines.push(format!("n{index} {nodes} {model} nfin={fins}"));
    }
    for (letter, passives) in [("r", &deck.resistors), ("c", &deck.capacitors)] {
        for (index, Passive { nodes, value }) in passives.iter().enumerate() {
            lines.push(format!("{letter}{index} {nodes} {value:e}"));
        }
    }
    for Driver { name, node, points } in &deck.sources {
        let wave: Vec<String> = points.iter().map(|(time, volts)| format!("{time:e} {volts:e}")).collect();
        lines.push(match points[..] {
            [(_, volts)] => format!("{name} {node} {GROUND} {volts:e}"),
            _ => format!("{name} {node} {GROUND} pwl({})", wave.join(" ")),
        });
    }

    lines.extend(deck.initial.iter().map(|(node, volts)| format!(".ic v({node})={volts:e}")));
    lines.extend(deck.saved_nodes().iter().map(|node| format!(".save v({node})")));
    lines.extend(deck.sources.iter().map(|source| format!(".save i({})", source.name)));
    lines.push(format!(".options method=gear reltol={RELATIVE_TOLERANCE:e} chgtol={CHARGE_TOLERANCE:e}"));
    lines.push(format!(".temp {:e}", deck.celsius));
    lines.push(format!(".tran {FIRST_STEP:e} {:e} 0 {:e}", deck.stop, deck.max_step));
    lines.push(format!(".control\npre_osdi {MODEL_FILE}\nset filetype=binary\nset num_threads=1\n.endc\n.end\n"));
    lines.join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_log_tells_of_failures_that_the_status_hides() {
        let stalled = "doAnalyses: TRAN:  Timestep too small; time = 2e-11\n\nrun simulation(s) aborted";
        assert!(failure(stalled).unwrap().contains("time = 2e-11"));
        assert!(failure("osdi: no such command available in ngspice").unwrap().contains("ngspice 44"));
        assert_eq!(failure("No. of Data Rows : 114"), None);
    }
}

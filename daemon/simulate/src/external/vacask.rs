//! VACASK's dialect.

use gearcell_devices::spice::{MODEL_FILE, MODULE, Raw, Vacask};

use super::Dialect;
use super::deck::{CHARGE_TOLERANCE, Deck, Driver, FIRST_STEP, GROUND, Passive, RELATIVE_TOLERANCE, Transistor};

pub const DIALECT: Dialect = Dialect { run, voltage: str::to_owned, current: |source| format!("{source}:flow(br)") };

fn run(vacask: &Vacask, deck: &Deck) -> Result<Raw, String> {
    vacask.run(&text(deck))?.result("tran")
}

fn text(deck: &Deck) -> String {
    let mut lines = vec!["One cell".to_owned(), format!("ground {GROUND}")];
    lines.extend([MODEL_FILE, "resistor.osdi", "capacitor.osdi"].map(|file| format!("load \"{file}\"")));
    lines.extend(["vsource", "resistor", "capacitor"].map(|device| format!("model {device} {device}")));
    for (name, card) in &deck.models {
        lines.push(format!("model {name} {MODULE} ({})", card.parameters));
    }
    for (index, Transistor { nodes, model, fins }) in deck.transistors.iter().enumerate() {
        lines.push(format!("m{index} ({nodes}) {model} nfin={fins}"));
    }
    for (index, Passive { nodes, value }) in deck.resistors.iter().enumerate() {
        lines.push(format!("r{index} ({nodes}) resistor r={value:e}"));
    }
    for (index, Passive { nodes, value }) in deck.capacitors.iter().enumerate() {
        lines.push(format!("c{index} ({nodes}) capacitor c={value:e}"));
    }
    for Driver { name, node, points } in &deck.sources {
        let wave: Vec<String> = points.iter().map(|(time, volts)| format!("{time:e}, {volts:e}")).collect();
        lines.push(match points[..] {
            [(_, volts)] => format!("{name} ({node} {GROUND}) vsource dc={volts:e}"),
            _ => format!("{name} ({node} {GROUND}) vsource type=\"pwl\" wave=[{}]", wave.join(", ")),
        });
    }

    lines.extend(["control", "abort always", r#"options tran_method="gear2" rawfile="binary""#].map(str::to_owned));
    lines.push(format!("options temp={:e} reltol={RELATIVE_TOLERANCE:e} chgtol={CHARGE_TOLERANCE:e}", deck.celsius));
    // A held node's equation is scaled up so far that rounding alone fails the test of its residual.
    lines.push("options nr_residualcheck=0".to_owned());
    lines.extend(deck.saved_nodes().iter().map(|node| format!("save v({node})")));
    lines.extend(deck.sources.iter().map(|source| format!("save i({})", source.name)));
    let mut analysis =
        format!("analysis tran tran step={FIRST_STEP:e} stop={:e} maxstep={:e}", deck.stop, deck.max_step);
    if !deck.initial.is_empty() {
        let held: Vec<String> = deck.initial.iter().map(|(node, volts)| format!("\"{node}\", {volts:e}")).collect();
        analysis += &format!(" icmode=\"op\" ic={{{}}}", held.join(", "));
    }
    lines.extend([analysis, "endc\n".to_owned()]);
    lines.join("\n")
}

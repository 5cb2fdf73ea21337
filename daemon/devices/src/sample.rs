//! Measures a card in VACASK, and makes a table of it.
//!
//! A DC sweep gives the currents. A simulator gives no charges, so an AC sweep gives the capacitances, and the
//! charges are their integrals.

use std::f64::consts::TAU;

use gearcell_netlist::Polarity;

use crate::spice::{MODEL_FILE, MODULE, Vacask};
use crate::{Card, Point, Table};

const STEP: f64 = 0.01;
/// Coupling pushes nodes past the rails, so a table reaches at least this far beyond the supply.
const HEADROOM: f64 = 0.2;
/// Ranges are multiples of this many steps, so that supplies that are close share a table.
const RANGE_STEPS: usize = 10;
const MAX_VOLTS: f64 = 2.0;

/// The conditions of one table.
#[derive(Clone, Copy, Debug)]
pub struct Sweep {
    pub celsius: f64,
    pub step: f64,
    pub steps: usize,
}

impl Sweep {
    pub fn new(celsius: f64, volts: f64) -> Result<Sweep, String> {
        if !(volts > 0.0 && volts <= MAX_VOLTS) {
            return Err(format!("cards are sampled for supplies above 0 and up to {MAX_VOLTS} V, not {volts} V"));
        }
        if !(-273.0..=500.0).contains(&celsius) {
            return Err(format!("cards are sampled from -273 to 500 C, not at {celsius} C"));
        }
        let steps = ((volts + HEADROOM) / STEP).round() as usize;
        Ok(Sweep { celsius, step: STEP, steps: steps.next_multiple_of(RANGE_STEPS) })
    }

    /// A sweep of so many steps up to the highest supply that this one serves.
    pub fn within_supply(self, steps: usize) -> Sweep {
        Sweep { step: (self.range() - HEADROOM).max(RANGE_STEPS as f64 * STEP) / steps as f64, steps, ..self }
    }

    pub fn range(self) -> f64 {
        self.step * self.steps as f64
    }

    /// The place of a bias among the samples, by the indices of a [`Table`].
    pub fn index(self, vgs_index: usize, vds_index: usize) -> usize {
        vgs_index * (self.steps + 1) + vds_index
    }
}

/// How the transistor is connected and driven.
#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub fins: u32,
    /// The reverse bias from source to bulk.
    pub body_volts: f64,
    /// Whether the model's drain serves as the source.
    pub reversed: bool,
    pub hertz: f64,
}

impl Setup {
    /// What a table describes.
    pub const TABLE: Setup = Setup { fins: 1, body_volts: 0.0, reversed: false, hertz: 1e6 };
}

/// One bias, for each fin, with a PMOS folded. `cgd` is the derivative of the gate's charge by the drain's voltage.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sample {
    pub id: f64,
    pub ig: f64,
    pub ib: f64,
    pub cgg: f64,
    pub cgd: f64,
    pub cdg: f64,
    pub cdd: f64,
    pub cbg: f64,
    pub cbd: f64,
}

/// A sample for each bias of the sweep.
pub fn measure(vacask: &Vacask, card: &Card, sweep: Sweep, setup: Setup) -> Result<Vec<Sample>, String> {
    let results = vacask.run(&deck(card, sweep, setup))?;
    let (dc, ac) = (results.result("dc")?, results.result("ac")?);
    let count = sweep.index(2 * sweep.steps, sweep.steps) + 1;
    let scaled = |flows: Vec<f64>, factor: f64| {
        if flows.len() != count {
            return Err(format!("VACASK gave {} of {count} points", flows.len()));
        }
        // A source's current flows into its positive end, and so out of the transistor.
        Ok(flows.iter().map(|flow| -flow * factor / f64::from(setup.fins)).collect::<Vec<f64>>())
    };
    let current = |source: &str| scaled(dc.real(&format!("{source}:flow(br)"))?, sign(card));
    let capacitance = |source: &str| scaled(ac.imaginary(&format!("{source}:flow(br)"))?, 1.0 / (TAU * setup.hertz));
    let (id, ig, ib) = (current("vdg")?, current("vgg")?, current("vbg")?);
    let (cgg, cdg, cbg) = (capacitance("vgg")?, capacitance("vdg")?, capacitance("vbg")?);
    let (cgd, cdd, cbd) = (capacitance("vgd")?, capacitance("vdd")?, capacitance("vbd")?);
    let sample = |at: usize| Sample {
        id: id[at],
        ig: ig[at],
        ib: ib[at],
        cgg: cgg[at],
        cgd: cgd[at],
        cdg: cdg[at],
        cdd: cdd[at],
        cbg: cbg[at],
        cbd: cbd[at],
    };
    Ok((0..count).map(sample).collect())
}

fn sign(card: &Card) -> f64 {
    if card.polarity == Polarity::N { 1.0 } else { -1.0 }
}

/// Two copies of the transistor share one bias. Copy `g` has the small signal on its gate, and copy `d` on its
/// drain. The source `vXY` measures the current of terminal X of copy Y.
fn deck(card: &Card, sweep: Sweep, setup: Setup) -> String {
    let mut copies = String::new();
    for copy in ["g", "d"] {
        for terminal in ["g", "d", "b"] {
            let signal = u8::from(terminal == copy);
            copies += &format!("v{terminal}{copy} ({terminal}{copy} {terminal}) vsource dc=0 mag={signal}\n");
        }
        let channel = if setup.reversed { format!("0 g{copy} d{copy}") } else { format!("d{copy} g{copy} 0") };
        copies += &format!("m{copy} ({channel} b{copy} t{copy}) fin nfin={}\n", setup.fins);
    }
    let (top, body) = (sign(card) * sweep.range(), -sign(card) * setup.body_volts);
    let sweeps = format!(
        r#"sweep vgs instance="vg" parameter="dc" from={:e} to={top:e} mode="lin" points={}
sweep vds instance="vd" parameter="dc" from=0 to={top:e} mode="lin" points={}"#,
        -top,
        2 * sweep.steps,
        sweep.steps
    );
    format!(
        r#"One transistor
ground 0
load "{MODEL_FILE}"
model vsource vsource
model fin {MODULE} ({parameters})
vg (g 0) vsource dc=0
vd (d 0) vsource dc=0
vb (b 0) vsource dc={body:e}
{copies}
control
abort always
options temp={celsius:e} reltol=1e-6 gmin=1e-18 rawfile="binary"
{sweeps}
analysis dc op
{sweeps}
analysis ac ac values=[{hertz:e}]
endc
"#,
        parameters = card.parameters,
        celsius = sweep.celsius,
        hertz = setup.hertz,
    )
}

/// Charges are zero at zero bias. They are integrated along `vgs` at `vds = 0`, and from there along `vds`.
pub fn tabulate(sweep: Sweep, samples: &[Sample]) -> Table {
    let mut points: Vec<Point> = samples.iter().map(|sample| Point { id: sample.id, qg: 0.0, qd: 0.0 }).collect();
    let mut integrate = |from: usize, to: usize, volts: f64, slopes: fn(&Sample) -> (f64, f64)| {
        let (start, end) = (slopes(&samples[from]), slopes(&samples[to]));
        points[to].qg = points[from].qg + volts * (start.0 + end.0) / 2.0;
        points[to].qd = points[from].qd + volts * (start.1 + end.1) / 2.0;
    };
    let by_gate = |sample: &Sample| (sample.cgg, sample.cdg);
    let by_drain = |sample: &Sample| (sample.cgd, sample.cdd);
    let zero = sweep.steps;
    for distance in 0..sweep.steps {
        integrate(sweep.index(zero + distance, 0), sweep.index(zero + distance + 1, 0), sweep.step, by_gate);
        integrate(sweep.index(zero - distance, 0), sweep.index(zero - distance - 1, 0), -sweep.step, by_gate);
    }
    for vgs in 0..=2 * sweep.steps {
        for vds in 0..sweep.steps {
            integrate(sweep.index(vgs, vds), sweep.index(vgs, vds + 1), sweep.step, by_drain);
        }
    }
    Table::from_fn(sweep.step, sweep.steps, |vgs, vds| points[sweep.index(vgs, vds)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn charges_are_the_integrals_of_the_capacitances() {
        // qg = vgs² + vgs vds, and qd = 3 vds - vgs.
        let sweep = Sweep { celsius: 25.0, step: 0.5, steps: 2 };
        let mut samples = Vec::new();
        for vgs in [-1.0, -0.5, 0.0, 0.5, 1.0] {
            for vds in [0.0, 0.5, 1.0] {
                samples.push(Sample { cgg: 2.0 * vgs + vds, cgd: vgs, cdg: -1.0, cdd: 3.0, ..Sample::default() });
            }
        }
        let table = tabulate(sweep, &samples);
        assert_eq!(table.at(4, 2), Point { id: 0.0, qg: 2.0, qd: 2.0 });
        assert_eq!(table.at(0, 1), Point { id: 0.0, qg: 0.5, qd: 2.5 });
    }

    #[test]
    fn the_range_covers_the_supply_with_headroom() {
        assert_eq!([0.65, 0.7, 0.71].map(|volts| Sweep::new(25.0, volts).unwrap().steps), [90, 90, 100]);
        assert!(Sweep::new(25.0, 700.0).is_err() && Sweep::new(f64::NAN, 0.7).is_err());
    }
}

//! The built-in devices: a small empirical model of one fin.
//!
//! Its parameters are a least-squares fit to the RVT transistors of PROBE3.0 (UC San Diego), whose model cards come
//! from FreePDK3 (North Carolina State University), at 25 °C. Its dependence on temperature is not fitted.

use gearcell_netlist::Polarity;
use serde::{Deserialize, Serialize};

use crate::{Point, Table};

const STEP: f64 = 0.01;
/// The fit ends at 0.9 V. The rest is there for overshoot, and for a higher supply.
const STEPS: usize = 120;

/// Raise it with any change to the equations, as results are cached by the [`fingerprint`].
const EQUATIONS: u32 = 1;

const FIT_CELSIUS: f64 = 25.0;
const ZERO_CELSIUS: f64 = 273.15;
/// Boltzmann's constant over the charge of an electron.
const VOLTS_PER_KELVIN: f64 = 8.617_333e-5;
/// Typical of silicon FinFETs, not fitted: the threshold falls as it gets hot, and so does the mobility.
const THRESHOLD_PER_KELVIN: f64 = -0.5e-3;
const MOBILITY_EXPONENT: f64 = -0.7;

const NMOS: Fin = Fin {
    current: Current {
        threshold: 0.2324,
        dibl: 0.01607,
        ideality: 1.307,
        gain: 3037e-6,
        degradation: 5.155,
        saturation_floor: 0.03276,
        saturation_slope: 0.3425,
        saturation_bend: 0.257,
        knee: 2.816,
        modulation: 0.0,
    },
    overlap: Overlap { fixed: 5.237e-18, extra: 2.431e-18, onset: -0.05029, width: 0.1257 },
    channel: Channel {
        capacitance: 20.99e-18,
        threshold: 0.3729,
        width: 0.07197,
        pinch_off: 0.8496,
        saturation_floor: 0.05657,
        saturation_slope: 0.8375,
    },
};

const PMOS: Fin = Fin {
    current: Current {
        threshold: 0.1956,
        dibl: 0.03747,
        ideality: 1.248,
        gain: 696e-6,
        degradation: 2.104,
        saturation_floor: 0.01428,
        saturation_slope: 0.2104,
        saturation_bend: 0.004987,
        knee: 2.242,
        modulation: 0.09997,
    },
    overlap: Overlap { fixed: 1.518e-18, extra: 3.365e-18, onset: 0.05943, width: 0.2916 },
    channel: Channel {
        capacitance: 7.789e-18,
        threshold: 0.2956,
        width: 0.07343,
        pinch_off: 0.2591,
        saturation_floor: 0.01357,
        saturation_slope: 0.2279,
    },
};

/// All that the built-in tables depend on, besides the temperature.
pub fn fingerprint() -> String {
    format!("{:?}", (EQUATIONS, STEP, STEPS, THRESHOLD_PER_KELVIN, MOBILITY_EXPONENT, NMOS, PMOS))
}

/// The model's tables at one temperature, which is all that is serialised.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(into = "Temperature", from = "Temperature")]
pub struct Builtin {
    celsius: f64,
    nmos: Table,
    pmos: Table,
}

impl Builtin {
    pub fn new(celsius: f64) -> Builtin {
        Builtin { celsius, nmos: NMOS.table(celsius), pmos: PMOS.table(celsius) }
    }

    pub fn table(&self, polarity: Polarity) -> &Table {
        match polarity {
            Polarity::N => &self.nmos,
            Polarity::P => &self.pmos,
        }
    }

    pub fn label(&self) -> String {
        let label = "gearcell's built-in devices, fitted to PROBE3.0 (FreePDK3) at 25 C, not a foundry's model";
        if self.celsius == FIT_CELSIUS {
            return label.to_owned();
        }
        format!("{label}; their change at {} C is an estimate, not fitted", self.celsius)
    }
}

#[derive(Serialize, Deserialize)]
struct Temperature {
    #[serde(with = "crate::exact")]
    celsius: f64,
}

impl From<Builtin> for Temperature {
    fn from(builtin: Builtin) -> Temperature {
        Temperature { celsius: builtin.celsius }
    }
}

impl From<Temperature> for Builtin {
    fn from(temperature: Temperature) -> Builtin {
        Builtin::new(temperature.celsius)
    }
}

#[derive(Debug)]
struct Fin {
    current: Current,
    overlap: Overlap,
    channel: Channel,
}

impl Fin {
    fn table(&self, celsius: f64) -> Table {
        Table::from_fn(STEP, STEPS, |vgs_index, vds_index| {
            self.at((vgs_index as f64 - STEPS as f64) * STEP, vds_index as f64 * STEP, celsius)
        })
    }

    fn at(&self, vgs: f64, vds: f64, celsius: f64) -> Point {
        // A fall of the threshold acts as a rise of the gate voltage.
        let channel_vgs = vgs - THRESHOLD_PER_KELVIN * (celsius - FIT_CELSIUS);
        let (channel_gate, channel_drain) = self.channel.charges(channel_vgs, vds);
        let (over_source, over_drain) = (self.overlap.charge(vgs), self.overlap.charge(vgs - vds));
        Point {
            id: self.current.at(channel_vgs, vds, celsius + ZERO_CELSIUS),
            qg: channel_gate + over_source + over_drain,
            qd: channel_drain - over_drain,
        }
    }
}

/// The channel's conductance, times a drain voltage that levels off at saturation.
#[derive(Debug)]
struct Current {
    threshold: f64,
    /// Drain-induced barrier lowering: the fall of the threshold for each volt on the drain.
    dibl: f64,
    /// The subthreshold swing, relative to the thermal limit.
    ideality: f64,
    /// The conductance for each volt of overdrive, in A/V².
    gain: f64,
    /// The loss of gain for each volt of overdrive, to the vertical field and to series resistance.
    degradation: f64,
    /// The saturation voltage is `floor + slope * overdrive / (1 + bend * overdrive)`.
    saturation_floor: f64,
    saturation_slope: f64,
    saturation_bend: f64,
    /// How sharply the current saturates.
    knee: f64,
    /// Channel-length modulation, in 1/V.
    modulation: f64,
}

impl Current {
    fn at(&self, vgs: f64, vds: f64, kelvin: f64) -> f64 {
        let overdrive = soft_ramp(vgs - self.threshold + self.dibl * vds, self.ideality * VOLTS_PER_KELVIN * kelvin);
        let mobility = (kelvin / (FIT_CELSIUS + ZERO_CELSIUS)).powf(MOBILITY_EXPONENT);
        let conductance = self.gain * mobility * overdrive / (1.0 + self.degradation * overdrive);
        let vdsat =
            self.saturation_floor + self.saturation_slope * overdrive / (1.0 + self.saturation_bend * overdrive);
        conductance * vdsat * saturate(vds / vdsat, self.knee) * (1.0 + self.modulation * vds)
    }
}

/// The gate's capacitance to the source, and equally to the drain: `fixed`, and `extra` more above `onset`.
#[derive(Debug)]
struct Overlap {
    fixed: f64,
    extra: f64,
    onset: f64,
    width: f64,
}

impl Overlap {
    fn charge(&self, volts: f64) -> f64 {
        let above_onset = |volts: f64| soft_ramp(volts - self.onset, self.width);
        self.fixed * volts + self.extra * (above_onset(volts) - above_onset(0.0))
    }
}

/// The inversion charge, shared between source and drain after Ward and Dutton.
#[derive(Debug)]
struct Channel {
    capacitance: f64,
    threshold: f64,
    /// Of the turn-on, in volts.
    width: f64,
    /// The part of its charge density that the drain end loses in saturation. Velocity saturation keeps it below 1.
    pinch_off: f64,
    saturation_floor: f64,
    saturation_slope: f64,
}

impl Channel {
    /// On the gate and on the drain.
    fn charges(&self, vgs: f64, vds: f64) -> (f64, f64) {
        let overdrive = soft_ramp(vgs - self.threshold, self.width);
        let vdsat = self.saturation_floor + self.saturation_slope * overdrive;
        // The charge density at the drain end, over that at the source end.
        let ratio = 1.0 - self.pinch_off * saturate(vds / vdsat, 2.0);
        let gate = 2.0 / 3.0 * (1.0 + ratio + ratio.powi(2)) / (1.0 + ratio);
        let drain =
            2.0 / 15.0 * (2.0 + 4.0 * ratio + 6.0 * ratio.powi(2) + 3.0 * ratio.powi(3)) / (1.0 + ratio).powi(2);
        let uniform = self.capacitance * overdrive;
        (uniform * gate, -uniform * drain)
    }
}

/// `volts` far above 0, and an exponential tail below.
fn soft_ramp(volts: f64, width: f64) -> f64 {
    volts.max(0.0) + width * (-volts.abs() / width).exp().ln_1p()
}

/// `x` near 0, and 1 for large `x`.
fn saturate(x: f64, knee: f64) -> f64 {
    x / (1.0 + x.powf(knee)).powf(knee.recip())
}

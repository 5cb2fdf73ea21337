//! Runs a bench on VACASK or ngspice.

use gearcell_devices::Devices;

use crate::{Bench, Error, Simulator, Waveforms};

/// The waveforms from zero to the bench's stop time.
pub fn run(simulator: Simulator, _bench: &Bench, _devices: &Devices) -> Result<Waveforms, Error> {
    Err(Error::External(format!("{simulator:?} is not available")))
}

//! A device table between its grid points.

use gearcell_devices::{Point, Table};

/// A current or a charge, with its derivatives by `vgs` and by `vds`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sloped {
    pub value: f64,
    pub by_vgs: f64,
    pub by_vds: f64,
}

impl Sloped {
    /// The value after a small change of both voltages.
    #[inline]
    pub fn after(self, vgs_change: f64, vds_change: f64) -> f64 {
        self.value + self.by_vgs * vgs_change + self.by_vds * vds_change
    }
}

/// A transistor at one bias, seen as an NMOS.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bias {
    pub id: Sloped,
    pub qg: Sloped,
    pub qd: Sloped,
}

#[derive(Clone, Debug)]
pub(crate) struct Fin {
    table: Table,
    steps_per_volt: f64,
}

impl Fin {
    pub fn new(table: &Table) -> Fin {
        Fin { table: table.clone(), steps_per_volt: table.step().recip() }
    }

    /// This many fins in parallel, by bilinear interpolation. `vds` is not negative. Beyond the grid, which
    /// an overshoot can reach, the outermost squares are extended.
    #[inline]
    pub fn bias(&self, fins: f64, vgs: f64, vds: f64) -> Bias {
        let steps = self.table.steps();
        let (row, across_vgs) = locate(vgs * self.steps_per_volt + steps as f64, 2 * steps);
        let (column, across_vds) = locate(vds * self.steps_per_volt, steps);
        let table = &self.table;
        let corners = [
            table.at(row, column),
            table.at(row, column + 1),
            table.at(row + 1, column),
            table.at(row + 1, column + 1),
        ];
        let slope_scale = fins * self.steps_per_volt;
        let interpolate = |of: fn(Point) -> f64| {
            let [origin, more_vds, more_vgs, both] = corners.map(of);
            let twist = both - more_vgs - more_vds + origin;
            let along_vgs = more_vgs - origin + twist * across_vds;
            let along_vds = more_vds - origin + twist * across_vgs;
            let value = origin + (more_vds - origin) * across_vds + along_vgs * across_vgs;
            Sloped { value: fins * value, by_vgs: slope_scale * along_vgs, by_vds: slope_scale * along_vds }
        };
        Bias { id: interpolate(|it| it.id), qg: interpolate(|it| it.qg), qd: interpolate(|it| it.qd) }
    }

    /// The current of one fin that is fully on.
    pub fn on_current(&self, volts: f64) -> f64 {
        self.bias(1.0, volts, volts).id.value
    }

    /// The charge that the gate of one fin takes while it switches an inverter.
    pub fn gate_charge(&self, volts: f64) -> f64 {
        self.bias(1.0, volts, 0.0).qg.value - self.bias(1.0, 0.0, volts).qg.value
    }
}

/// The interval of an axis that serves `position`, and how far across it that lies.
#[inline]
fn locate(position: f64, intervals: usize) -> (usize, f64) {
    let index = (position as i32).clamp(0, intervals as i32 - 1);
    (index as usize, position - f64::from(index))
}

//! One fin of one model, on a square grid of gate and drain voltage.

use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};

/// A fin at one bias. The source holds the rest of the charge, `-(qg + qd)`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Point {
    /// The current into the drain, in amperes.
    pub id: f64,
    /// The charge on the gate, in coulombs.
    pub qg: f64,
    /// The charge on the drain, in coulombs.
    pub qd: f64,
}

/// `vgs` runs from `-range` to `range`, and `vds` from 0 to `range`. For a negative `vds`, drain and source change
/// places. A PMOS has every voltage, current and charge negated, so that it looks like an NMOS.
///
/// Values are held in single precision, which is finer than any model, and halves what is sent to a worker.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(into = "Packed", try_from = "Packed")]
pub struct Table {
    step: f64,
    /// The number of steps from 0 to `range`.
    steps: usize,
    /// `vds` varies fastest.
    values: Arc<[[f32; 3]]>,
}

impl Table {
    /// A table of `steps` steps from 0 to its range. `point` is given the index of `vgs` and that of `vds`.
    pub fn from_fn(step: f64, steps: usize, mut point: impl FnMut(usize, usize) -> Point) -> Table {
        let mut values = Vec::with_capacity(point_count(steps));
        for vgs_index in 0..=2 * steps {
            for vds_index in 0..=steps {
                let Point { id, qg, qd } = point(vgs_index, vds_index);
                values.push([id as f32, qg as f32, qd as f32]);
            }
        }
        Table { step, steps, values: values.into() }
    }

    /// The distance between two points of the grid, in volts.
    pub fn step(&self) -> f64 {
        self.step
    }

    /// The largest voltage of the grid.
    pub fn range(&self) -> f64 {
        self.step * self.steps as f64
    }

    /// The number of steps from 0 to the range. `vds_index` goes up to this, and `vgs_index` up to twice this.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The fin at `vgs = vgs_index * step - range` and `vds = vds_index * step`.
    #[inline]
    pub fn at(&self, vgs_index: usize, vds_index: usize) -> Point {
        assert!(vds_index <= self.steps);
        let [id, qg, qd] = self.values[vgs_index * (self.steps + 1) + vds_index];
        Point { id: id.into(), qg: qg.into(), qd: qd.into() }
    }
}

fn point_count(steps: usize) -> usize {
    (2 * steps + 1) * (steps + 1)
}

impl std::fmt::Debug for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Table of {} steps of {} V", self.steps, self.step)
    }
}

/// A table as it is stored and sent.
#[derive(Serialize, Deserialize)]
struct Packed {
    #[serde(with = "crate::exact")]
    step: f64,
    steps: u16,
    /// Little-endian, in Base64.
    values: String,
}

impl From<Table> for Packed {
    fn from(table: Table) -> Packed {
        let bytes: Vec<u8> = table.values.as_flattened().iter().flat_map(|value| value.to_le_bytes()).collect();
        let steps = table.steps.try_into().expect("a table of that many steps does not fit in memory");
        Packed { step: table.step, steps, values: STANDARD.encode(bytes) }
    }
}

impl TryFrom<Packed> for Table {
    type Error = String;

    fn try_from(packed: Packed) -> Result<Table, String> {
        let bytes = STANDARD.decode(packed.values).map_err(|error| error.to_string())?;
        let steps = usize::from(packed.steps);
        if bytes.len() != point_count(steps) * size_of::<[f32; 3]>() {
            return Err("a device table does not fill its grid".into());
        }
        let numbers: Vec<f32> = bytes.as_chunks().0.iter().map(|&four| f32::from_le_bytes(four)).collect();
        Ok(Table { step: packed.step, steps, values: numbers.as_chunks().0.into() })
    }
}

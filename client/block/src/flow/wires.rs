//! The resistance and capacitance of a block's wires, which a technology LEF does not give.

use anyhow::{Context, Result, ensure};
use gearcell_protocol::StackedMetal;
use serde::Serialize;

use super::scripts::used_layers;
use crate::layers::Layer;
use crate::library::microns;
use crate::{Library, read};

/// The permittivity of a vacuum, in fF/µm.
const EPSILON_0: f64 = 8.854e-3;
/// OpenROAD takes every wire for one on this layer until there are routes.
pub(super) const TYPICAL_LAYER: usize = 3;
/// The rails, and two layers of straps.
const GRID_LAYERS: usize = 3;

/// Figures that are assumed for all layers alike.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Wires {
    /// In nΩ·m. A wire is taken to be twice as thick as its layer's least width.
    pub resistivity: f64,
    pub via_ohms: f64,
    pub femtofarads_per_micron: f64,
}

/// Those of [`Wires`] that take the place of the stack's.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Overrides {
    pub resistivity: Option<f64>,
    pub via_ohms: Option<f64>,
    pub femtofarads_per_micron: Option<f64>,
}

/// Of a wire of the least width on one routing layer.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LayerRc {
    pub layer: String,
    pub ohms_per_micron: f64,
    pub femtofarads_per_micron: f64,
    /// Of the cut below it.
    pub via_ohms: f64,
}

impl Wires {
    /// For each layer that the flow uses.
    pub fn resistances(self, library: &Library) -> Vec<(String, f64)> {
        self.layers(library).into_iter().map(|rc| (rc.layer, rc.ohms_per_micron)).collect()
    }

    pub(super) fn layers(self, library: &Library) -> Vec<LayerRc> {
        let assumed = |layer: &Layer| LayerRc {
            layer: layer.name.clone(),
            ohms_per_micron: self.resistivity * ohms_per_resistivity(layer),
            femtofarads_per_micron: self.femtofarads_per_micron,
            via_ohms: self.via_ohms,
        };
        used_layers(library).iter().map(assumed).collect()
    }

    /// The figures that would give the `layers` of `library` their M3, or their top layer if that is lower.
    pub fn like(layers: &[LayerRc], library: &Library) -> Wires {
        let index = TYPICAL_LAYER.min(layers.len() - 1);
        let LayerRc { ohms_per_micron, femtofarads_per_micron, via_ohms, .. } = layers[index];
        let resistivity = ohms_per_micron / ohms_per_resistivity(&library.layers[index]);
        // Rounding gives back exactly the resistivity that a user has asked for.
        Wires { resistivity: (resistivity * 1e9).round() / 1e9, via_ohms, femtofarads_per_micron }
    }
}

/// The Ω/µm for each nΩ·m.
fn ohms_per_resistivity(layer: &Layer) -> f64 {
    1e-3 / (2.0 * microns(layer.width).powi(2))
}

impl LayerRc {
    /// For each layer that the flow uses, from the library's `stack.json` and the widths and pitches of its LEF.
    pub fn from_stack(library: &Library, overrides: Overrides) -> Result<Vec<LayerRc>> {
        let source = read(&library.folder.join(StackedMetal::FILE))?;
        let stack: Vec<StackedMetal> =
            serde_json::from_str(source.text()).with_context(|| format!("cannot read {}", source.name()))?;
        LayerRc::in_front(library, &stack, overrides)
    }

    /// The same, with the `stack` from M0 up.
    pub fn in_front(library: &Library, stack: &[StackedMetal], overrides: Overrides) -> Result<Vec<LayerRc>> {
        LayerRc::of(used_layers(library), stack, overrides)
    }

    /// For the layers of a power grid behind the transistors, with the `stack` from the buried rails down.
    pub fn behind(library: &Library, stack: &[StackedMetal], overrides: Overrides) -> Result<Vec<LayerRc>> {
        let layers = &library.backside.metals;
        LayerRc::of(&layers[..layers.len().min(GRID_LAYERS)], stack, overrides)
    }

    fn of(metals: &[Layer], stack: &[StackedMetal], overrides: Overrides) -> Result<Vec<LayerRc>> {
        let highest = stack.last().context("the stack has no metal")?;
        let mut layers = Vec::new();
        for (index, layer) in metals.iter().enumerate() {
            let [metal, above] = [index, index + 1].map(|index| stack.get(index).unwrap_or(highest));
            for StackedMetal { name, gap_nm, .. } in [metal, above] {
                ensure!(*gap_nm > 0.0, "`stack.{}.height` must be above the layer below", name.to_lowercase());
            }
            ensure!(layer.pitch > layer.width, "the pitch of {} leaves no space between its wires", layer.name);
            let (width, space) = (microns(layer.width), microns(layer.pitch - layer.width));
            let gaps = [metal.gap_nm / 1e3, above.gap_nm / 1e3];
            let capacitance =
                metal.permittivity * EPSILON_0 * shape_factor(width, space, metal.thickness_nm / 1e3, gaps);
            let assumed_ohms = overrides.resistivity.map(|resistivity| resistivity * ohms_per_resistivity(layer));
            layers.push(LayerRc {
                layer: layer.name.clone(),
                ohms_per_micron: assumed_ohms.unwrap_or(metal.sheet_ohms / width),
                femtofarads_per_micron: overrides.femtofarads_per_micron.unwrap_or(capacitance),
                via_ohms: overrides.via_ohms.unwrap_or(metal.via_ohms),
            });
        }
        Ok(layers)
    }
}

/// The capacitance for each length and permittivity of a wire with a neighbour on each side, between two planes.
/// These are the fits of Wong, Lee and Ma, "Modeling of interconnect capacitance, delay, and crosstalk in VLSI", 2000.
fn shape_factor(width: f64, space: f64, thickness: f64, gaps: [f64; 2]) -> f64 {
    let to_plane = |gap: f64| {
        let fringe =
            (thickness / (thickness + 4.5311 * gap)).powf(0.071) * (space / (space + 0.5355 * gap)).powf(1.773);
        width / gap + 2.04 * fringe
    };
    let sum = |term: &dyn Fn(f64) -> f64| term(gaps[0]) + term(gaps[1]);
    let side_to_side = 1.4116 * thickness / space * sum(&|gap| -2.0 * space / (space + 8.014 * gap)).exp();
    let face_to_face = 1.1852
        * (width / (width + 0.3078 * space)).powf(0.25724)
        * sum(&|gap| (gap / (gap + 8.961 * space)).powf(0.7571))
        * (-2.0 * space / (space + 3.0 * (gaps[0] + gaps[1]))).exp();
    sum(&to_plane) + 2.0 * (side_to_side + face_to_face)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Laplace's equation by relaxation, on a grid of unit steps, with the wire at 1 and all else at 0.
    fn solved(width: usize, space: usize, thickness: usize, gaps: [usize; 2]) -> f64 {
        let (pitch, height) = (width + space, gaps[0] + thickness + gaps[1]);
        let is_metal = |x: usize, y: usize| x % pitch <= width && (gaps[0]..=gaps[0] + thickness).contains(&y);
        let mut volts = vec![vec![0.0; height + 1]; 4 * pitch];
        let columns = volts.len();
        for _ in 0..400 {
            for (x, y) in (0..columns).flat_map(|x| (1..height).map(move |y| (x, y))) {
                let beside = volts[(x + 1) % columns][y] + volts[(x + columns - 1) % columns][y];
                let mean = (beside + volts[x][y - 1] + volts[x][y + 1]) / 4.0;
                let relaxed = volts[x][y] + 1.85 * (mean - volts[x][y]);
                volts[x][y] = if is_metal(x, y) { f64::from(x <= width) } else { relaxed };
            }
        }
        let energy = |(x, y): (usize, usize)| {
            (volts[x][y] - volts[(x + 1) % columns][y]).powi(2) + (volts[x][y] - volts[x][y + 1]).powi(2)
        };
        (0..columns).flat_map(|x| (0..height).map(move |y| (x, y))).map(energy).sum()
    }

    #[test]
    fn the_fits_are_near_the_field() {
        for (width, space, thickness, gaps) in [(15, 12, 30, [24, 30]), (15, 30, 30, [24, 30]), (16, 16, 32, [12, 32])]
        {
            let fitted = shape_factor(width as f64, space as f64, thickness as f64, gaps.map(|gap| gap as f64));
            let ratio = fitted / solved(width, space, thickness, gaps);
            assert!((ratio - 1.0).abs() < 0.08, "{width} {space}: {ratio}");
        }
    }
}

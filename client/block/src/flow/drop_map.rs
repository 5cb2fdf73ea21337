//! Where the supply sags.

use serde::Serialize;

/// The most tiles along a side. A small block has fewer, so that each holds a few cells.
const MAX_TILES: usize = 40;
const INSTANCES_PER_TILE: f64 = 2.5;

/// The worst static IR drop of the instances in each tile of the core.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DropMap {
    /// The width and height that the instances span.
    pub size_um: [f64; 2],
    /// From the bottom up, and from left to right. `None` where there is no instance.
    pub rows_mv: Vec<Vec<Option<f64>>>,
}

impl DropMap {
    /// From OpenROAD's voltage files, each with the volts of its net. Their lines end in x, y and volts.
    pub(super) fn new(files: &[(String, f64)]) -> Option<DropMap> {
        let points_in = |text: &str, nominal: f64| {
            let point = |line: &str| {
                let mut fields = line.rsplit(',').map(|field| field.trim().parse::<f64>().ok());
                let [volts, y, x] = [fields.next()??, fields.next()??, fields.next()??];
                [volts, y, x].iter().all(|it| it.is_finite()).then(|| ([x, y], (volts - nominal).abs() * 1e3))
            };
            text.lines().filter_map(point).collect::<Vec<_>>()
        };
        let points: Vec<_> = files.iter().flat_map(|(text, nominal)| points_in(text, *nominal)).collect();
        let along = |axis: usize| points.iter().map(move |(place, _)| place[axis]);
        let low = [along(0).reduce(f64::min)?, along(1).reduce(f64::min)?];
        let size_um = [0, 1].map(|axis| along(axis).fold(low[axis], f64::max) - low[axis]);
        let instances = (points.len() / files.len()) as f64;
        let tiles = ((instances / INSTANCES_PER_TILE).sqrt() as usize).clamp(1, MAX_TILES);

        let mut rows_mv = vec![vec![None; tiles]; tiles];
        for (place, millivolts) in &points {
            // With no size the quotient is not a number, which becomes tile 0.
            let tile =
                |axis: usize| (((place[axis] - low[axis]) / size_um[axis] * tiles as f64) as usize).min(tiles - 1);
            let worst: &mut Option<f64> = &mut rows_mv[tile(1)][tile(0)];
            *worst = Some(worst.unwrap_or(0.0).max(*millivolts));
        }
        Some(DropMap { size_um, rows_mv })
    }
}

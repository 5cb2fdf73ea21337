//! The maps of IR drop. Those of one target period share their colours and their scale.

use super::{Run, html};
use crate::flow::DropMap;

/// The side of the largest map, in pixels.
const SIDE: f64 = 220.0;

/// From pale yellow for no drop to dark red for the worst.
fn colour(part: f64) -> String {
    format!("hsl({:.0} 90% {:.0}%)", 55.0 * (1.0 - part), 92.0 - 62.0 * part)
}

fn worst(map: &DropMap) -> f64 {
    map.rows_mv.iter().flatten().flatten().copied().fold(0.0, f64::max)
}

pub(super) fn maps(runs: &[Run]) -> String {
    let mut mapped: Vec<(&Run, &DropMap)> =
        runs.iter().filter_map(|run| Some((run, run.routed.ir_drop_map.as_ref()?))).collect();
    mapped.sort_by(|a, b| a.0.period_ps.total_cmp(&b.0.period_ps));
    let mut out = String::new();
    for group in mapped.chunk_by(|a, b| a.0.period_ps == b.0.period_ps) {
        let full_scale = group.iter().map(|(_, map)| worst(map)).fold(f64::MIN_POSITIVE, f64::max);
        let longest = group.iter().flat_map(|(_, map)| map.size_um).fold(f64::MIN_POSITIVE, f64::max);
        let figures: String = group.iter().map(|(run, map)| figure(run, map, full_scale, SIDE / longest)).collect();
        let shades = [0.0, 0.25, 0.5, 0.75, 1.0].map(colour).join(",");
        out += &format!(
            "<h3>At {} ps</h3><p>0 <i class=\"scale\" style=\"background:linear-gradient(90deg,{shades})\"></i> \
             {full_scale:.1} mV</p><div class=\"maps\">{figures}</div>\n",
            group[0].0.period_ps
        );
    }
    out
}

fn figure(run: &Run, map: &DropMap, full_scale: f64, pixels_per_micron: f64) -> String {
    let (count, mut tiles) = (map.rows_mv.len(), String::new());
    for (y, row) in map.rows_mv.iter().rev().enumerate() {
        for (x, drop) in row.iter().enumerate().filter_map(|(x, drop)| Some((x, (*drop)?))) {
            let fill = colour(drop / full_scale);
            tiles += &format!(
                "<rect x=\"{x}\" y=\"{y}\" width=\"1\" height=\"1\" fill=\"{fill}\"><title>{drop:.2} mV</title></rect>"
            );
        }
    }
    let [width, height] = map.size_um.map(|microns| (microns * pixels_per_micron).max(8.0));
    format!(
        "<figure><figcaption>{} {} <small>{:.2} mV</small></figcaption><svg width=\"{width:.0}\" height=\"{height:.0}\" \
         viewBox=\"0 0 {count} {count}\" preserveAspectRatio=\"none\" role=\"img\" aria-label=\"IR drop\">{tiles}</svg></figure>",
        html(&run.gear_ratio),
        run.offsets,
        run.routed.worst_ir_drop_mv.unwrap_or_else(|| worst(map))
    )
}

//! The reports of violations that OpenROAD's detailed router writes after each round.

use std::fs;
use std::path::{Path, PathBuf};

/// The router counts these as violations. They are only its notes to look at the edge of a work area again.
const RECHECK: &str = "Recheck";

pub(crate) struct Marker {
    pub rule: String,
    pub layer: String,
    pub centre_um: [f64; 2],
}

/// The reports that the router may write into `results`. It writes none for round 0, and none after a clean round.
pub(crate) fn round_reports(results: &Path, iterations: u32) -> impl Iterator<Item = PathBuf> {
    (1..=iterations).map(move |round| results.join(format!("violations.rpt-{round}.rpt")))
}

/// Those of all the rounds, so a violation that does not go away is there several times.
pub(crate) fn read_rounds(results: &Path, iterations: u32) -> Vec<Marker> {
    let texts = round_reports(results, iterations).filter_map(|report| fs::read_to_string(report).ok());
    texts.flat_map(|text| parse(&text)).filter(|marker| marker.rule != RECHECK).collect()
}

/// A violation starts with `violation type: Short`, and ends with `bbox = (1.5, 2) - (1.6, 2.1) on Layer M1`.
fn parse(report: &str) -> Vec<Marker> {
    let (mut markers, mut rule) = (Vec::new(), "");
    for line in report.lines().map(str::trim) {
        if let Some(name) = line.strip_prefix("violation type:") {
            rule = name.trim();
        } else if let Some((corners, layer)) = line.strip_prefix("bbox =").and_then(|rest| rest.split_once("on Layer"))
        {
            let numbers: Vec<f64> = corners.split(['(', ')', ',', ' ']).filter_map(|word| word.parse().ok()).collect();
            if let [left, bottom, right, top] = numbers[..] {
                let centre_um = [(left + right) / 2.0, (bottom + top) / 2.0];
                markers.push(Marker { rule: rule.to_owned(), layer: layer.trim().to_owned(), centre_um });
            }
        }
    }
    markers
}

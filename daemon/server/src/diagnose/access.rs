//! Pins that a router can reach on too few tracks.

use gearcell_check::Obstacle;
use gearcell_export::Variant;
use gearcell_netlist::NetId;
use gearcell_protocol::Severity;

use super::{Anchor, Finding, count, listed};
use crate::results::answer::access_tracks;
use crate::session::group::VariantGroup;

/// One finding for each pin, which covers all variants.
pub(super) fn findings(group: &VariantGroup) -> Vec<Finding> {
    let variants: Vec<Variant> = group.answers().filter_map(|answer| answer.variant()).collect();
    let Some(first) = variants.first() else { return Vec::new() };
    let least = group.rules.reading.min_access_points;
    let was_asked_for = group.rules.settings.place_of("lint.min_access_points").is_some();
    let mut findings = Vec::new();
    for pin in first.cell.signal_pins() {
        let short = variants.iter().filter(|variant| access_tracks(variant.layout, pin.net).len() < least);
        let details: Vec<String> = short.map(|variant| describe(variant, pin.net)).collect();
        if details.is_empty() {
            continue;
        }
        let name = first.cell.net_name(pin.net);
        let message = format!("`{name}` has fewer than {}: {}", count(least, "access point"), details.join(", "));
        let note = Finding::new(Severity::Info, "few-access-points", message);
        findings.push(Finding { anchor: Anchor::Pin(name.to_owned()), expected: !was_asked_for, ..note });
    }
    findings
}

/// Such as "1 in NAND2 (x = 30; 60 has `Y` on M1)".
fn describe(variant: &Variant, pin: NetId) -> String {
    let open = access_tracks(variant.layout, pin);
    let blocked = variant.layout.blocked.iter().filter(|track| track.pin == pin).map(|track| match track.obstacle {
        Obstacle::M1(Some(net)) => format!("{} has `{}` on M1", track.x, variant.cell.net_name(net)),
        Obstacle::M2 => format!("{} is under M2", track.x),
        Obstacle::V0 => format!("{} is too near a V0", track.x),
        Obstacle::LineEnd => format!("{} is too near the end of its M0", track.x),
        _ => format!("{} is blocked", track.x),
    });
    let mut blocked: Vec<String> = blocked.collect();
    if blocked.is_empty() {
        blocked.push("its metal crosses no other track".to_owned());
    }
    format!("{} in {} (x = {}; {})", open.len(), variant.name(), listed(&open, "and"), blocked.join("; "))
}

//! What is known about the cell, net, pin, device or rule key at the cursor.

use gearcell_export::Variant;
use gearcell_netlist::{Cell, Device, Direction, NetId, Role};
use gearcell_protocol::StackChange;
use gearcell_source::Span;
use gearcell_tech::Length;
use tower_lsp::lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};

use super::{keys, results, timing};
use crate::diagnose::{count, listed};
use crate::lsp::markup::{code, escaped, plain};
use crate::lsp::places::{Cursor, Entry, range};
use crate::results::answer::access_tracks;

pub fn hover(cursor: &Cursor) -> Option<Hover> {
    let (span, lines) = if cursor.file.document.is_netlist { in_netlist(cursor)? } else { on_key(cursor)? };
    let text = lines.join("\n\n");
    let content = if cursor.file.documents.setup.capabilities.markdown_hover {
        MarkupContent { kind: MarkupKind::Markdown, value: text }
    } else {
        MarkupContent { kind: MarkupKind::PlainText, value: plain(&text) }
    };
    Some(Hover { contents: HoverContents::Markup(content), range: Some(range(&span)) })
}

/// What keeps a router from the pin's other tracks, where no diagnostic says so.
fn on_access(cursor: &Cursor, entry: Entry, net: NetId) -> Vec<String> {
    let name = entry.planned.cell.net_name(net);
    let findings = entry.findings.iter().filter(|finding| finding.is_for_hover_only() && finding.is_about_pin(name));
    let notes = findings.filter_map(|finding| finding.locate(entry.planned, &cursor.file.unit.workspace));
    let is_markdown = cursor.file.documents.setup.capabilities.markdown_hover;
    notes.map(|note| if is_markdown { escaped(&plain(&note.message)) } else { note.message }).collect()
}

fn on_key(cursor: &Cursor) -> Option<(Span, Vec<String>)> {
    let at = keys::key_at(cursor)?;
    let name = format!("{}{}", at.table, at.span.text().replace(' ', ""));
    let key = keys::known(cursor).into_iter().find(|key| key.name == name)?;
    let name = key.name.strip_prefix("set.").unwrap_or(&key.name);
    let value = key.value.map(|value| format!("In this library: {}", code(&value)));
    let range = key.rule.map(|rule| format!("It must be {}. The default is {}.", rule.expected, code(&rule.default)));
    Some((at.span, [code(name), key.description.to_owned()].into_iter().chain(value).chain(range).collect()))
}

fn in_netlist(cursor: &Cursor) -> Option<(Span, Vec<String>)> {
    let ((role, span), entry) = (cursor.mention?, cursor.entry?);
    let (cell, name) = (&entry.planned.cell, span.text());
    let model = || {
        let device = cell.devices.iter().find(|device| device.model.eq_ignore_ascii_case(name))?;
        Some(vec![format!("{} is {:?}MOS.", code(name), device.polarity)])
    };
    let lines = match role {
        Role::Cell => cursor.file.unit.entry_named(name).map(on_cell).or_else(model)?,
        Role::Net => [on_net(entry, cursor.net()?), on_access(cursor, entry, cursor.net()?)].concat(),
        Role::Element => on_element(entry, span)?,
        _ => model()?,
    };
    Some((span.clone(), lines))
}

fn on_cell(entry: Entry) -> Vec<String> {
    let Entry { planned, group, .. } = entry;
    let cell = &planned.cell;
    let fingers = cell.fingers(planned.rules.tech.fin.per_finger) as usize;
    let size = format!("{}: {}, {}", code(&cell.name), count(cell.transistors, "transistor"), count(fingers, "finger"));
    let mut results = Vec::new();
    for member in group.into_iter().flat_map(|group| &group.members) {
        results.push(format!("{}: {}", code(&member.target.name), results::in_full(member)));
        let topology = member.answer.as_ref().and_then(|answer| answer.report().topology).unwrap_or_default();
        results.extend(topology.changes.iter().map(drawn_otherwise));
        results.extend(member.answer.as_ref().and_then(|answer| timing::in_words(entry.timing(answer)?)));
    }
    let broken = cell.broken.then(|| "It has an error, and is not laid out.".to_owned());
    let unit = format!("One CPP is the gate pitch, {} nm.", planned.rules.tech.gate.pitch);
    [size].into_iter().chain(results).chain([broken.unwrap_or(unit)]).collect()
}

fn drawn_otherwise(change: &StackChange) -> String {
    let [from, to] = change.between.each_ref().map(|net| code(net));
    format!("The {} from {from} to {to} is drawn as {}.", change.polarity.to_uppercase(), code(&change.drawn))
}

fn on_net(entry: Entry, net: NetId) -> Vec<String> {
    let Entry { planned, group, .. } = entry;
    let (cell, name) = (&planned.cell, planned.cell.net_name(net));
    let pin = cell.signal_pins().find(|pin| pin.net == net);
    let kind = match pin.map(|pin| pin.direction) {
        _ if net == NetId::GROUND => "ground",
        _ if net == NetId::POWER => "power",
        Some(Direction::Input) => "input pin",
        Some(Direction::Output) => "output pin",
        Some(Direction::Inout) => "bidirectional pin",
        None => "internal net",
    };
    let mut lines = vec![format!("{}: {kind} of {}", code(name), code(&cell.name))];
    let on = |part: &str, is_on: &dyn Fn(&Device) -> bool| {
        let devices =
            listed(cell.devices.iter().filter(|device| is_on(device)).map(|device| code(&device.path)), "and");
        (!devices.is_empty()).then(|| format!("{part} of {devices}"))
    };
    lines.extend(on("Gate", &|device| device.gate == net));
    lines.extend(on("Source or drain", &|device| device.drain == net || device.source == net));
    for answer in group.into_iter().flat_map(|group| group.answers()) {
        let Some(variant) = answer.variant() else { continue };
        // A layout numbers its nets in canonical order.
        let own = variant.cell.nets.iter().position(|other| other == name).map(NetId::new);
        let Some(own) = own.filter(|own| !own.is_supply()) else { continue };
        let mut line = format!("{}: {}", code(&variant.name()), metal_of(&variant, own));
        if pin.is_some() {
            line += &format!("; access at x = {}", listed(access_tracks(variant.layout, own), "and"));
        }
        if let Some(network) = entry.timing(answer).and_then(|measured| measured.network.as_ref()) {
            line += &format!("; {}", timing::capacitance(network, own));
        }
        lines.push(line);
    }
    lines
}

/// Such as "35 nm of M0 and 72 nm of M1".
fn metal_of(variant: &Variant, net: NetId) -> String {
    let mut wires = Vec::new();
    for layer in variant.tech.metals().iter().map(|metal| metal.layer()) {
        let shapes = variant.layout.conductors.iter().filter(|(shape, owner)| shape.layer == layer && *owner == net);
        let length: Length = shapes.map(|(shape, _)| shape.rect.x.size().max(shape.rect.y.size())).sum();
        if length > Length::ZERO {
            wires.push(format!("{length} nm of {}", layer.name()));
        }
    }
    if wires.is_empty() { "no metal".to_owned() } else { listed(wires, "and") }
}

fn on_element(Entry { planned, .. }: Entry, name: &Span) -> Option<Vec<String>> {
    let (cell, per_finger): (&Cell, _) = (&planned.cell, planned.rules.tech.fin.per_finger);
    let devices: Vec<&Device> = cell.devices.iter().filter(|device| device.name.range() == name.range()).collect();
    let fingers = count(
        devices.iter().map(|device| device.fingers(per_finger) as usize).fold(0, usize::saturating_add),
        "finger",
    );
    Some(match devices[..] {
        [] => return None,
        [device] => {
            let [drain, gate, source] = [device.drain, device.gate, device.source].map(|net| code(cell.net_name(net)));
            vec![
                format!(
                    "{}: {:?}MOS {}, {fingers} of {per_finger} fins",
                    code(name.text()),
                    device.polarity,
                    code(&device.model)
                ),
                format!("Drain {drain}, gate {gate}, source {source}"),
            ]
        }
        _ => vec![format!("{}: {}, {fingers}", code(name.text()), count(devices.len(), "transistor"))],
    })
}

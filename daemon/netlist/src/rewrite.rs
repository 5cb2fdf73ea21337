//! The text of a cell, edited so that it is another circuit with the same transistors or parts of them.

use std::ops::Range;

use gearcell_source::Span;

use crate::element::{Element, Parameter};
use crate::size::{FINGERS, FINS, MULTIPLIER, WIDTH, is_one_of};
use crate::{Cell, Device, NetId, Options};

/// Replaces a range of bytes.
type Edit = (Range<usize>, String);

impl Cell {
    /// What to replace, and by what, for the text of this cell to read as `new`. Each transistor of `new` must
    /// have the place of the one here that it comes from. Only nets and sizes change, and a transistor that has
    /// become several is written once for each.
    ///
    /// `None` if a transistor that changes is inside an instance or in another file, or if its width is no number.
    pub fn rewritten(&self, new: &Cell, options: &Options) -> Option<(Span, String)> {
        let source = self.span.source();
        let mut edits: Vec<Edit> = Vec::new();
        for device in &self.devices {
            let pieces: Vec<&Device> = new.devices.iter().filter(|piece| is_same_place(piece, device)).collect();
            let nets = |cell: &Cell, it: &Device| [it.drain, it.source].map(|net| cell.net_name(net).to_owned());
            let [drain, old_source] = nets(self, device);
            let stays = |piece: &&Device| {
                let ends = nets(new, piece);
                let is_between = ends.contains(&drain) && ends.contains(&old_source);
                is_between && (piece.fins, piece.copies) == (device.fins, device.copies)
            };
            if pieces.iter().any(stays) {
                continue;
            }
            let element = self.element_of(device)?;
            let statement = statement_of(element);
            let mut texts = Vec::new();
            for piece in pieces {
                if ![piece.drain, piece.source].into_iter().all(|net| self.can_name(net)) {
                    return None;
                }
                let mut changes = resizing(element, device, piece, options)?;
                changes.extend([0, 2].map(|node| element.nodes[node].span.range()).into_iter().zip(nets(new, piece)));
                let suffix = piece.path.strip_prefix(&device.path)?;
                changes.push((element.name.end().range(), suffix.to_owned()));
                texts.push(edited(source.text(), statement.clone(), changes));
            }
            edits.push((statement, texts.join("\n")));
        }
        let whole = edits.iter().map(|edit| edit.0.start).min()?..edits.iter().map(|edit| edit.0.end).max()?;
        Some((source.span(whole.clone()), edited(source.text(), whole, edits).replace("\r\n", "\n")))
    }

    /// A net inside an instance has no name in the text. One that is new can have any.
    fn can_name(&self, net: NetId) -> bool {
        let Some(name) = self.nets.get(net.index()).filter(|_| !net.is_supply()) else { return true };
        self.written.nets().any(|written| self.written.is_same_name(&written.text(), name))
    }

    /// The statement that is this transistor and nothing else, with its nets written as drain, gate and source.
    fn element_of(&self, device: &Device) -> Option<&Element> {
        let is_here = |span: &Span| span.source().name() == self.span.source().name();
        let element =
            self.written.elements.iter().find(|it| is_here(&it.name) && it.name.range() == device.name.range())?;
        let is_alone = self.devices.iter().filter(|other| other.name.range() == device.name.range()).count() == 1;
        let names = [device.drain, device.gate, device.source].map(|net| self.net_name(net));
        // A supply may be written under any of its names, and a bit of a bus is no word of its own.
        let is_written = |node: usize| {
            let written = element.nodes[node].span.text();
            let is_supply = [device.drain, device.gate, device.source][node].is_supply();
            is_supply || self.written.is_same_name(written, names[node])
        };
        let is_plain = element.ports.is_empty() && element.nodes.len() >= 3 && (0..3).all(is_written);
        (is_here(&device.name) && is_alone && is_plain).then_some(element)
    }
}

fn is_same_place(a: &Device, b: &Device) -> bool {
    (a.name.range(), a.gate_span.range()) == (b.name.range(), b.gate_span.range()) && a.path.starts_with(&b.path)
}

/// From the start of its first line to the end of its last, with continuations and without the line end.
fn statement_of(element: &Element) -> Range<usize> {
    let text = element.name.source().text();
    let end_of_line = |from: usize| text[from..].find(['\r', '\n']).map_or(text.len(), |length| from + length);
    let words = element.nodes.iter().map(|node| &node.span).chain(element.parameters.iter().map(|it| &it.value));
    let mut end = end_of_line(words.map(|word| word.range().end).max().unwrap_or(element.name.range().end));
    while text[..end].trim_end().ends_with('\\') || text[end..].trim_start().starts_with('+') {
        let next = text.len() - text[end..].trim_start().len();
        if next == text.len() {
            break;
        }
        end = end_of_line(next);
    }
    text[..element.name.range().start].rfind('\n').map_or(0, |before| before + 1)..end
}

/// Gives `piece` its share of the size of `device`: by `m` or else `nf` where that comes out whole, and
/// otherwise by `nfin`.
fn resizing(element: &Element, device: &Device, piece: &Device, options: &Options) -> Option<Vec<Edit>> {
    let [whole, part] = [device, piece].map(|it| it.fingers(options.fins_per_finger));
    if part == whole {
        return Some(Vec::new());
    }
    let find = |spellings: &[&str]| element.parameters.iter().find(|it| is_one_of(it.name.text(), spellings));
    let share_of = |count: &Parameter| {
        let product = count.literal()? as u64 * part;
        product.is_multiple_of(whole).then(|| (count.value.range(), (product / whole).to_string()))
    };
    if let Some(edit) = find(&MULTIPLIER).and_then(share_of) {
        return Some(vec![edit]);
    }
    let mut share = part as f64 / whole as f64;
    let is_sized_by_width = find(&FINS).is_none() && options.finger_width.is_some();
    let mut edits = Vec::from_iter(find(&FINGERS).filter(|_| !is_sized_by_width).and_then(share_of));
    if edits.is_empty() {
        // `w` is for all the fingers of one of the `m`.
        share *= find(&MULTIPLIER).map_or(Some(1.0), Parameter::literal)?;
        let counts = [find(&MULTIPLIER), find(&FINGERS)].into_iter().flatten();
        edits.extend(counts.map(|count| (count.value.range(), "1".to_owned())));
        edits.push(match find(&FINS) {
            Some(fins) => (fins.value.range(), piece.fins.to_string()),
            None => (element.parameters.last()?.value.end().range(), format!(" nfin={}", piece.fins)),
        });
    }
    if let Some(width) = find(&WIDTH) {
        edits.push((width.value.range(), scaled(width.value.text(), share)?));
    }
    Some(edits)
}

/// A number such as `92.0n` times `factor`, in the same unit.
fn scaled(number: &str, factor: f64) -> Option<String> {
    let (digits, unit) =
        number.split_at(number.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(number.len()));
    let is_unit = unit.chars().all(|c| c.is_ascii_alphanumeric())
        || unit.strip_prefix(['e', 'E']).is_some_and(|power| power.parse::<i32>().is_ok());
    let product = digits.parse::<f64>().ok().filter(|_| is_unit)? * factor;
    Some(format!("{}{unit}", product as f32))
}

/// The text of `range`, with the edits that lie in it.
fn edited(text: &str, range: Range<usize>, mut edits: Vec<Edit>) -> String {
    edits.sort_by_key(|(place, _)| (place.start, place.end));
    let mut result = String::new();
    let mut copied = range.start;
    for (place, replacement) in edits {
        result += &text[copied..place.start];
        result += &replacement;
        copied = place.end;
    }
    result + &text[copied..range.end]
}

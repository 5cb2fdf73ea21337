//! Users' names, made safe for each place that they appear in.

use std::collections::HashSet;

use gearcell_layout::flavour;
use gearcell_netlist::{Cell, Direction};
use gearcell_tech::{Length, Technology};

/// `CELL` at offset 0, and otherwise `CELL_OF15` or `CELL_OF7p5`.
pub fn variant_name(cell: &str, offset: Length) -> String {
    if offset == Length::ZERO { cell.to_owned() } else { format!("{cell}_OF{}", offset.to_string().replace('.', "p")) }
}

/// The name in the files that are written: that of the cell, any `names.suffix`, and then any offset.
pub fn library_name(cell: &Cell, tech: &Technology, offset: Length) -> String {
    variant_name(&format!("{}{}", cell.name, tech.views.suffix_for(flavour(cell, tech))), offset)
}

/// One path component. Anything but letters, digits, `_`, `+` and an inner `-` or `.` becomes `%XX`.
/// A name that this makes too long for a file system is cut, and ends in a checksum.
pub(crate) fn file_stem(name: &str) -> String {
    const MAX_BYTES: usize = 240;
    let encode = |(index, byte): (usize, u8)| match byte {
        b'_' | b'+' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).to_string(),
        b'-' | b'.' if index > 0 => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let stem: String = name.bytes().enumerate().map(encode).collect();
    if stem.len() <= MAX_BYTES {
        return stem;
    }
    let checksum = name.bytes().fold(0u64, |sum, byte| sum.wrapping_mul(0x0100_0000_01B3) ^ u64::from(byte));
    format!("{}~{checksum:016x}", &stem[..MAX_BYTES - 17])
}

/// Whether every format takes it as it is.
pub(crate) fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit()) && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// Makes up names that differ from each other and from some given ones, even to a reader that ignores case.
pub(crate) struct Namer {
    taken: HashSet<String>,
}

impl Namer {
    pub fn avoiding<'a>(names: impl Iterator<Item = &'a str>) -> Namer {
        Namer { taken: names.map(str::to_ascii_lowercase).collect() }
    }

    /// `name` with `_` for each other character, before a leading digit, and at its end until it is new.
    pub fn identifier_like(&mut self, name: &str) -> String {
        let mut new = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        if !is_identifier(&new) {
            new.insert(0, '_');
        }
        while self.taken.contains(&new.to_ascii_lowercase()) {
            new.push('_');
        }
        self.taken.insert(new.to_ascii_lowercase());
        new
    }
}

/// As Liberty and Verilog write it. LEF has it in capitals.
pub(crate) fn direction(direction: Direction) -> &'static str {
    match direction {
        Direction::Input => "input",
        Direction::Output => "output",
        Direction::Inout => "inout",
    }
}

pub(crate) fn xml(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// In LEF these characters start a comment or a string, end a statement, or escape.
pub(crate) fn lef(name: &str) -> String {
    name.chars().flat_map(|c| "#;\"'\\".contains(c).then_some('\\').into_iter().chain([c])).collect()
}

/// A length in micrometres, exactly.
pub(crate) fn microns(length: Length) -> String {
    let text = format!("{:.5}", length.nm() / 1000.0);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variants_are_named_after_their_offset() {
        let name = |nm| variant_name("INV", Length::from_nm(nm).unwrap());
        assert_eq!([0.0, 15.0, 7.5].map(name), ["INV", "INV_OF15", "INV_OF7p5"]);
    }

    #[test]
    fn a_name_cannot_leave_its_folder() {
        assert_eq!(file_stem("../a/b.c"), "%2E.%2Fa%2Fb.c");
        let [a, b] = ["a", "b"].map(|end| file_stem(&("/".repeat(190) + end)));
        assert!(a != b && a.len() <= 240);
    }

    #[test]
    fn microns_are_exact() {
        let text = |units| microns(Length::from_units(units));
        assert_eq!([0, 1, -72, 4000, 40000].map(text), ["0", "0.00025", "-0.018", "1", "10"]);
    }
}

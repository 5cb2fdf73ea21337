//! The structure of DEF 5.8: statements, and sections of entries. One statement is in memory at a time.

use std::sync::Arc;

use gearcell_source::Source;

use super::Def;
use super::placement::Reader;
use crate::words::{Cursor, Parsed, Words, fault, is, one_of};

/// These have one operand, and no bearing on a placement.
const OTHER_STATEMENTS: [&str; 6] =
    ["BUSBITCHARS", "DESIGN", "DIVIDERCHAR", "NAMESCASESENSITIVE", "TECHNOLOGY", "VERSION"];
/// Each has a count and a `;`, then entries that start with `-`, and then `END` and its keyword.
const SECTIONS: [&str; 19] = [
    "ASSERTIONS",
    "BLOCKAGES",
    "COMPONENTS",
    "CONSTRAINTS",
    "FILLS",
    "FLOORPLANCONSTRAINTS",
    "GROUPS",
    "IOTIMINGS",
    "NETS",
    "NONDEFAULTRULES",
    "PARTITIONS",
    "PINPROPERTIES",
    "PINS",
    "REGIONS",
    "SCANCHAINS",
    "SLOTS",
    "SPECIALNETS",
    "STYLES",
    "VIAS",
];

struct Parser<'a> {
    words: Words<'a>,
    /// The word that was read last.
    last: &'a str,
    /// The words of the current statement, without its first and its `;`.
    operands: Vec<&'a str>,
    reader: Reader<'a>,
}

pub(super) fn file(source: &Arc<Source>) -> Parsed<'_, Def<'_>> {
    let start = &source.text()[..0];
    let reader = Reader { source, def: Def::default() };
    let mut parser = Parser { words: Words::new(source.text()), last: start, operands: Vec::new(), reader };
    loop {
        let keyword = parser.word()?;
        if is(keyword, "END") {
            break;
        }
        parser.top_level(keyword)?;
    }
    parser.close("DESIGN")?;
    if let Some(extra) = parser.words.next()? {
        return fault(extra, "nothing may follow `END DESIGN`");
    }
    if parser.reader.def.units_per_micron == 0 {
        return fault(start, "a DEF must have `UNITS DISTANCE MICRONS`");
    }
    Ok(parser.reader.def)
}

impl<'a> Parser<'a> {
    fn word(&mut self) -> Parsed<'a, &'a str> {
        let Some(word) = self.words.next()? else { return fault(self.last, "the file ends before `END DESIGN`") };
        self.last = word;
        Ok(word)
    }

    fn read_operands(&mut self) -> Parsed<'a, ()> {
        self.operands.clear();
        loop {
            match self.word()? {
                ";" => return Ok(()),
                word => self.operands.push(word),
            }
        }
    }

    /// After an `END`.
    fn close(&mut self, keyword: &str) -> Parsed<'a, ()> {
        if is(self.word()?, keyword) { Ok(()) } else { fault(self.last, format!("expected `END {keyword}`")) }
    }

    fn top_level(&mut self, keyword: &'a str) -> Parsed<'a, ()> {
        if let Some(section) = one_of(keyword, &SECTIONS) {
            return self.section(section);
        }
        match keyword.to_ascii_uppercase().as_str() {
            ";" => Ok(()),
            "HISTORY" => self.words.skip_text(keyword, ";"),
            "PROPERTYDEFINITIONS" => {
                while !is(self.word()?, "END") {
                    self.read_operands()?;
                }
                self.close("PROPERTYDEFINITIONS")
            }
            _ if !keyword.starts_with(|c: char| c.is_ascii_alphabetic()) => fault(keyword, "expected a DEF keyword"),
            capitals => self.statement(keyword, capitals),
        }
    }

    fn statement(&mut self, keyword: &'a str, capitals: &str) -> Parsed<'a, ()> {
        self.read_operands()?;
        let cursor = &mut Cursor::new(keyword, &self.operands);
        match capitals {
            "UNITS" => self.reader.units(cursor)?,
            "DIEAREA" => self.reader.die(cursor)?,
            "ROW" => self.reader.row(cursor)?,
            "TRACKS" => self.reader.tracks(cursor)?,

            "COMPONENTMASKSHIFT" | "GCELLGRID" => cursor.rest = &[],
            _ if OTHER_STATEMENTS.contains(&capitals) => drop(cursor.next()),
            _ => {
                self.reader.leave_unread(keyword);
                cursor.rest = &[];
            }
        }
        cursor.end()
    }

    /// The count is not held against the entries, as other readers do not do that either.
    fn section(&mut self, section: &'static str) -> Parsed<'a, ()> {
        let keyword = self.last;
        self.read_operands()?;
        let mut heading = Cursor::new(keyword, &self.operands);
        heading.value("a count", |word| word.parse::<u64>().ok())?;
        heading.end()?;
        if section == "FLOORPLANCONSTRAINTS" {
            self.reader.leave_unread(keyword);
        }
        loop {
            let dash = self.word()?;
            if is(dash, "END") {
                return self.close(section);
            }
            if dash != "-" {
                return fault(dash, format!("expected `-` or `END {section}`"));
            }
            self.read_operands()?;
            let cursor = &mut Cursor::new(dash, &self.operands);
            match section {
                "COMPONENTS" => self.reader.instance(cursor)?,
                "BLOCKAGES" => self.reader.blockage(cursor)?,
                "REGIONS" => self.reader.region(cursor)?,
                "GROUPS" => self.reader.group(cursor)?,
                "NETS" => self.reader.net(cursor)?,
                _ => continue,
            }
            cursor.end()?;
        }
    }
}

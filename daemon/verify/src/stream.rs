//! From bytes to a GDSII library.
//!
//! `gds21` reads the geometry, but refuses much that is legal and panics on some of it. So the records are
//! walked first: each is held to its place in the format, and only those that bear on shapes are passed on.

use gds21::{GdsError, GdsLibrary};
use gearcell_foreign::files::{decompress, is_compressed};

use crate::Error;

const HEADER: [u8; 4] = [0, 6, 0, 2];
/// With its own four bytes of length and type.
const MAX_RECORD_BYTES: usize = 0xFFFE;

// Types of record.
const BGNLIB: u8 = 0x01;
const LIBNAME: u8 = 0x02;
const ENDLIB: u8 = 0x04;
const BGNSTR: u8 = 0x05;
const XY: u8 = 0x10;
const STRANS: u8 = 0x1A;
const MAG: u8 = 0x1B;
const ANGLE: u8 = 0x1C;

// Types of data.
const BITS: u8 = 0x01;
const SHORTS: u8 = 0x02;
const TEXT: u8 = 0x06;

/// Where in a library a record stands.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// Outside all structures.
    Library,
    Structure,
    Element,
}

#[derive(Clone, Copy)]
enum Effect {
    /// It is passed on.
    Keep,
    /// It says nothing about shapes or labels.
    Drop,
    /// It is passed on, and the next record stands here.
    GoTo(Place),
}

/// The name of a type of record, its place, and what it does.
fn describe(kind: u8) -> Option<(&'static str, Place, Effect)> {
    use Effect::{Drop, GoTo, Keep};
    use Place::{Element, Library, Structure};
    Some(match kind {
        0x00 => ("HEADER", Library, Keep),
        BGNLIB => ("BGNLIB", Library, Keep),
        LIBNAME => ("LIBNAME", Library, Drop),
        0x03 => ("UNITS", Library, Keep),
        ENDLIB => ("ENDLIB", Library, Keep),
        0x1F => ("REFLIBS", Library, Drop),
        0x20 => ("FONTS", Library, Drop),
        0x22 => ("GENERATIONS", Library, Drop),
        0x23 => ("ATTRTABLE", Library, Drop),
        0x24 => ("STYPTABLE", Library, Drop),
        0x32 => ("TAPENUM", Library, Drop),
        0x33 => ("TAPECODE", Library, Drop),
        0x36 => ("FORMAT", Library, Drop),
        0x37 => ("MASK", Library, Drop),
        0x38 => ("ENDMASKS", Library, Drop),
        0x39 => ("LIBDIRSIZE", Library, Drop),
        0x3A => ("SRFNAME", Library, Drop),
        0x3B => ("LIBSECUR", Library, Drop),
        BGNSTR => ("BGNSTR", Library, GoTo(Structure)),

        0x06 => ("STRNAME", Structure, Keep),
        0x25 => ("STRTYPE", Structure, Drop),
        0x34 => ("STRCLASS", Structure, Drop),
        0x07 => ("ENDSTR", Structure, GoTo(Library)),
        0x08 => ("BOUNDARY", Structure, GoTo(Element)),
        0x09 => ("PATH", Structure, GoTo(Element)),
        0x0A => ("SREF", Structure, GoTo(Element)),
        0x0B => ("AREF", Structure, GoTo(Element)),
        0x0C => ("TEXT", Structure, GoTo(Element)),
        0x15 => ("NODE", Structure, GoTo(Element)),
        0x2D => ("BOX", Structure, GoTo(Element)),

        0x0D => ("LAYER", Element, Keep),
        0x0E => ("DATATYPE", Element, Keep),
        0x0F => ("WIDTH", Element, Keep),
        XY => ("XY", Element, Keep),
        0x12 => ("SNAME", Element, Keep),
        0x13 => ("COLROW", Element, Keep),
        0x16 => ("TEXTTYPE", Element, Keep),
        0x17 => ("PRESENTATION", Element, Drop),
        0x19 => ("STRING", Element, Keep),
        STRANS => ("STRANS", Element, Keep),
        MAG => ("MAG", Element, Keep),
        ANGLE => ("ANGLE", Element, Keep),
        0x21 => ("PATHTYPE", Element, Keep),
        0x26 => ("ELFLAGS", Element, Drop),
        0x27 => ("ELKEY", Element, Drop),
        0x2A => ("NODETYPE", Element, Keep),
        0x2E => ("BOXTYPE", Element, Keep),
        0x2F => ("PLEX", Element, Drop),
        0x30 => ("BGNEXTN", Element, Keep),
        0x31 => ("ENDEXTN", Element, Keep),
        0x11 => ("ENDEL", Element, GoTo(Structure)),
        _ => return None,
    })
}

/// PROPATTR and PROPVALUE. The format has them in elements, and KLayout gives them to structures and libraries too.
fn is_property(kind: u8) -> bool {
    matches!(kind, 0x2B | 0x2C)
}

struct Record<'a> {
    kind: u8,
    data_type: u8,
    data: &'a [u8],
}

impl Record<'_> {
    fn at(bytes: &[u8], at: usize) -> Result<Record<'_>, Error> {
        let &[high, low, kind, data_type] = bytes[at..].first_chunk().ok_or(Error::Truncated(bytes.len()))?;
        let length = usize::from(u16::from_be_bytes([high, low]));
        // Some tools do not pad their strings.
        if length < 4 || (length % 2 == 1 && data_type != TEXT) {
            return Err(Error::Malformed(format!("the record at byte {at} has a length of {length}")));
        }
        let data = bytes.get(at + 4..at + length).ok_or(Error::Truncated(bytes.len()))?;
        Ok(Record { kind, data_type, data })
    }
}

/// The file may be compressed with gzip.
pub(crate) fn read(bytes: &[u8]) -> Result<GdsLibrary, Error> {
    if is_compressed(bytes) {
        return read_records(&decompress(bytes).map_err(|cause| Error::Malformed(cause.to_string()))?);
    }
    read_records(bytes)
}

fn read_records(bytes: &[u8]) -> Result<GdsLibrary, Error> {
    if !bytes.starts_with(&HEADER) {
        return Err(Error::NotGds);
    }
    let (mut plain, mut place, mut next) = (Plain::default(), Place::Library, 0);
    loop {
        let (at, record) = (next, Record::at(bytes, next)?);
        next += 4 + record.data.len();
        if is_property(record.kind) {
            continue;
        }
        let Some((name, proper_place, effect)) = describe(record.kind) else {
            return Err(Error::Malformed(format!("there is no record of type {}, as at byte {at}", record.kind)));
        };
        if place != proper_place {
            return Err(Error::Malformed(format!("the {name} record at byte {at} is out of place")));
        }
        match effect {
            Effect::Drop => continue,
            Effect::GoTo(inner) => place = inner,
            Effect::Keep => {}
        }
        plain.add(&record).ok_or_else(|| Error::Malformed(format!("the {name} record at byte {at} is too long")))?;
        if record.kind == ENDLIB {
            // `gds21` reads one record ahead.
            plain.add(&record);
            return GdsLibrary::from_bytes(&plain.bytes).map_err(|error| Error::Malformed(explain(&error)));
        }
    }
}

/// A stream in the one form that `gds21` reads.
#[derive(Default)]
struct Plain {
    bytes: Vec<u8>,
    /// Where the last record starts.
    last: usize,
}

impl Plain {
    /// `None` if that makes a record too long.
    fn add(&mut self, &Record { kind, data_type, data }: &Record) -> Option<()> {
        let last_kind = self.bytes.get(self.last + 2).copied();
        match kind {
            // Tools differ in how many dates they write, and in their form. The library's name is not used either.
            BGNLIB => {
                self.push(kind, SHORTS, &[0; 24])?;
                self.push(LIBNAME, TEXT, &[0; 2])
            }
            BGNSTR => self.push(kind, SHORTS, &[0; 24]),
            // A long list of points goes on in further records.
            XY if last_kind == Some(XY) => {
                let earlier = self.bytes.split_off(self.last);
                self.push(kind, data_type, &[&earlier[4..], data].concat())
            }
            MAG | ANGLE if !matches!(last_kind, Some(STRANS | MAG | ANGLE)) => {
                self.push(STRANS, BITS, &[0; 2])?;
                self.push(kind, data_type, data)
            }
            _ if data_type == TEXT => self.push(kind, data_type, &utf_8(data)),
            _ => self.push(kind, data_type, data),
        }
    }

    fn push(&mut self, kind: u8, data_type: u8, data: &[u8]) -> Option<()> {
        let length = Some(4 + data.len()).filter(|&length| length <= MAX_RECORD_BYTES)?;
        self.last = self.bytes.len();
        self.bytes.extend((length as u16).to_be_bytes());
        self.bytes.extend([kind, data_type]);
        self.bytes.extend(data);
        Some(())
    }
}

/// A string ends at its first NUL. If it is not UTF-8, it is Latin-1. The result is padded to an even length above 0.
fn utf_8(data: &[u8]) -> Vec<u8> {
    let text = data.split(|&byte| byte == 0).next().unwrap_or_default();
    let mut bytes = match str::from_utf8(text) {
        Ok(_) => text.to_vec(),
        Err(_) => text.iter().copied().map(char::from).collect::<String>().into_bytes(),
    };
    bytes.resize(bytes.len().max(1).next_multiple_of(2), 0);
    bytes
}

fn explain(error: &GdsError) -> String {
    match error {
        GdsError::InvalidDataType(kind) => format!("there is no data type {kind}"),
        GdsError::RecordDecode(kind, ..) => format!("a {kind:?} record has the wrong length or type"),
        _ => "a record is damaged, or an element lacks one or has one of another kind of element".to_owned(),
    }
}

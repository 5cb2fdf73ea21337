//! From bytes to a GDSII library.

use gds21::{GdsError, GdsLibrary};

use crate::Error;

const HEADER: [u8; 4] = [0, 6, 0, 2];
const END_OF_LIBRARY: u8 = 0x04;
const STRING: u8 = 0x06;

/// Walks the records first. That tells a cut-off file from a damaged one, and pads empty strings, which
/// are legal and make `gds21` panic.
pub(crate) fn read(bytes: &[u8]) -> Result<GdsLibrary, Error> {
    if !bytes.starts_with(&HEADER) {
        return Err(Error::NotGds);
    }
    let (mut padded, mut at) = (Vec::with_capacity(bytes.len()), 0);
    loop {
        let &[high, low, kind, data_type] = bytes[at..].first_chunk().ok_or(Error::Truncated(bytes.len()))?;
        let length = usize::from(u16::from_be_bytes([high, low]));
        if length < 4 || length % 2 == 1 {
            return Err(Error::Malformed(format!("the record at byte {at} has a length of {length}")));
        }
        let record = bytes.get(at..at + length).ok_or(Error::Truncated(bytes.len()))?;
        match (length, data_type) {
            (4, STRING) => padded.extend([0, 6, kind, STRING, 0, 0]),
            _ => padded.extend(record),
        }
        at += length;
        if kind == END_OF_LIBRARY {
            // `gds21` reads one record ahead.
            padded.extend([0, 4, END_OF_LIBRARY, 0]);
            return GdsLibrary::from_bytes(&padded).map_err(|error| Error::Malformed(describe(&error)));
        }
    }
}

fn describe(error: &GdsError) -> String {
    match error {
        GdsError::InvalidRecordType(kind) => format!("there is no record of type {kind}"),
        GdsError::InvalidDataType(kind) => format!("there is no data type {kind}"),
        GdsError::RecordDecode(kind, ..) => format!("a {kind:?} record has the wrong length or type"),
        GdsError::Parse { recordnum, .. } => {
            format!("record {recordnum} is out of place, or ends an incomplete element")
        }
        GdsError::Unsupported(..) => "it has a record that is not supported".to_owned(),
        _ => "a record is damaged, or an element lacks one".to_owned(),
    }
}

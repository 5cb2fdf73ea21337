//! The export format: JSON lines, which do not depend on sled or on how records are stored.

use std::io::{self, BufRead, Read, Write};

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::Record;

const FORMAT: &str = "gearcell-cache";
const VERSION: u32 = 1;
/// Several times the record of the largest cell.
const MAX_LINE_BYTES: u64 = 16 << 20;

#[derive(Serialize, Deserialize)]
struct Header {
    format: String,
    version: u32,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Line {
    /// The BLAKE3 hash of a record's text, and that text.
    Record(String, Box<RawValue>),
    /// The number of records, so that a file that was cut short is noticed.
    End(usize),
}

#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub struct ExchangeError {
    /// From 1.
    pub line: usize,
    pub cause: String,
}

/// Returns the number of records written.
pub fn write_export(mut out: impl Write, records: impl Iterator<Item = io::Result<Record>>) -> io::Result<usize> {
    writeln!(out, "{}", serde_json::to_string(&Header { format: FORMAT.into(), version: VERSION })?)?;
    let mut count = 0;
    for record in records {
        let text = serde_json::value::to_raw_value(&record?)?;
        let line = Line::Record(blake3::hash(text.get().as_bytes()).to_string(), text);
        writeln!(out, "{}", serde_json::to_string(&line)?)?;
        count += 1;
    }
    writeln!(out, "{}", serde_json::to_string(&Line::End(count))?)?;
    out.flush().map(|()| count)
}

/// Gives `take` each record with its line, or what is wrong with that line. An error that ends the
/// reading is returned.
pub fn read_export(
    mut input: impl BufRead,
    mut take: impl FnMut(usize, Result<Record, String>),
) -> Result<(), ExchangeError> {
    let mut records = 0;
    for line in 1.. {
        let fail = |cause: String| ExchangeError { line, cause };
        let mut text = Vec::new();
        match input
            .by_ref()
            .take(MAX_LINE_BYTES)
            .read_until(b'\n', &mut text)
            .map_err(|error| fail(error.to_string()))?
        {
            0 => return Err(fail("the export ends before its last line".into())),
            length if length as u64 == MAX_LINE_BYTES => {
                return Err(fail("this line is too long for an export".into()));
            }
            _ => {}
        }
        if line == 1 {
            match serde_json::from_slice::<Header>(&text).ok().filter(|header| header.format == FORMAT) {
                Some(Header { version: VERSION, .. }) => continue,
                Some(header) => return Err(fail(format!("format version {} needs a newer gearcell", header.version))),
                None => return Err(fail("this is not a gearcell cache export".into())),
            }
        }
        let record = match serde_json::from_slice(&text) {
            Ok(Line::End(count)) if count == records => break,
            Ok(Line::End(count)) => return Err(fail(format!("the export has {records} of its {count} records"))),
            Ok(Line::Record(sum, record)) if blake3::hash(record.get().as_bytes()).to_string() == sum => {
                serde_json::from_str(record.get()).map_err(|error| format!("the record cannot be read: {error}"))
            }
            _ => Err("the record is damaged".into()),
        };
        records += 1;
        take(line, record);
    }
    Ok(())
}

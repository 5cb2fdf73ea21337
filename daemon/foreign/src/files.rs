//! Foreign files on the disk. Any of them may be compressed with gzip, whatever it is called.

use std::fs::File;
use std::io::{self, Read as _, Write as _};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;
use gearcell_source::{Diagnostic, MAX_FILE_BYTES, Source, Span};

use crate::Read;

const GZIP_MAGIC: [u8; 2] = [0x1F, 0x8B];
/// How deep files may include each other.
pub(crate) const MAX_INCLUDE_DEPTH: usize = 16;
/// The most includes of one reading. With `MAX_FILE_BYTES` for their sum, it bounds files that include
/// each other many times over.
const MAX_INCLUDES: usize = 4096;

pub fn is_compressed(bytes: &[u8]) -> bool {
    bytes.starts_with(&GZIP_MAGIC)
}

/// The limit on a file's size holds for what comes out too.
pub fn decompress(compressed: impl io::Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = MultiGzDecoder::new(compressed).take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes);
    read.map_err(|cause| io::Error::other(format!("its gzip data is damaged or cut short: {cause}")))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(io::Error::other(format!("unpacked, it is larger than the limit of {} MB", MAX_FILE_BYTES >> 20)));
    }
    Ok(bytes)
}

/// What to write into the file at `path`: the text, compressed if the name ends in `.gz`.
pub fn contents_for(path: &Path, text: String) -> io::Result<Vec<u8>> {
    if path.extension().is_none_or(|extension| extension != "gz") {
        return Ok(text.into_bytes());
    }
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(text.as_bytes())?;
    encoder.finish()
}

/// Reads the file at `path`, which messages will call `name`.
pub fn read(name: impl Into<String>, path: &Path) -> io::Result<Arc<Source>> {
    let mut start = Vec::new();
    // Opening a pipe would wait for its writer.
    if path.is_file() {
        File::open(path)?.take(GZIP_MAGIC.len() as u64).read_to_end(&mut start)?;
    }
    if !is_compressed(&start) {
        return Source::read(name, path);
    }
    let text = match String::from_utf8(decompress(File::open(path)?)?) {
        Ok(text) => text,
        Err(latin_1) => latin_1.into_bytes().into_iter().map(char::from).collect(),
    };
    if text.contains('\0') {
        return Err(io::Error::other("unpacked, it is not text: it holds NUL bytes"));
    }
    Ok(Source::new(name, text.trim_start_matches('\u{feff}')))
}

/// The files of one reading: those that were named, and those that they include.
pub struct Files {
    directory: PathBuf,
    paths: Vec<PathBuf>,
    includes: usize,
    included_bytes: u64,
}

impl Files {
    /// Relative names start at `directory`.
    pub fn new(directory: &Path) -> Files {
        Files { directory: directory.to_owned(), paths: Vec::new(), includes: 0, included_bytes: 0 }
    }

    /// Every file that was read or looked for, so that it can be watched.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    pub fn open(&mut self, name: &Path) -> Read<Arc<Source>> {
        let shown = name.to_string_lossy();
        self.read(name).map_err(|cause| {
            Diagnostic::about_file("unreadable-file", &shown, format!("cannot read {shown}: {cause}")).into()
        })
    }

    /// Looks beside the file that asks for it `at`, and then in the directory.
    pub(crate) fn include(&mut self, name: &str, at: &Span) -> Read<Arc<Source>> {
        let beside = Path::new(at.source().name()).with_file_name("").join(name);
        let is_only_in_directory = !self.directory.join(&beside).exists() && self.directory.join(name).exists();
        let source = self.read(if is_only_in_directory { Path::new(name) } else { &beside });
        let source =
            source.map_err(|cause| Diagnostic::error("unreadable-file", at, format!("cannot read {name}: {cause}")))?;
        self.includes += 1;
        self.included_bytes += source.text().len() as u64;
        if self.includes > MAX_INCLUDES || self.included_bytes > MAX_FILE_BYTES {
            let message = format!("includes are limited to {MAX_INCLUDES}, and to {} MB in all", MAX_FILE_BYTES >> 20);
            return Err(Diagnostic::error("limit", at, message).into());
        }
        Ok(source)
    }

    fn read(&mut self, name: &Path) -> io::Result<Arc<Source>> {
        let path = self.directory.join(name);
        let source = read(name.to_string_lossy(), &path);
        self.paths.push(path);
        source
    }
}

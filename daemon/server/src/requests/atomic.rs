//! Writing one file whole.

use std::fs::Permissions;
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// A reader sees the old text or the new. The file keeps its permissions, and a link its target.
pub fn replace(file: &Path, text: &str) -> io::Result<()> {
    let file = file.canonicalize().unwrap_or_else(|_| file.to_owned());
    let usual = Permissions::from_mode(0o666);
    let permissions = file.metadata().map_or(usual, |old| old.permissions());
    let mut draft = tempfile::Builder::new().permissions(permissions).tempfile_in(file.parent().unwrap_or(&file))?;
    draft.write_all(text.as_bytes())?;
    draft.persist(&file).map(drop).map_err(|error| error.error)
}

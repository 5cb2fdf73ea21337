//! The next version of one file. It goes to the disk only once it differs from the present one.

use std::fs::{self, File, Permissions};
use std::io::{self, Read, Seek, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use tempfile::{NamedTempFile, TempPath};

/// Starts the name of a file that is still being written.
const PREFIX: &str = ".gearcell-";
/// How many bytes of the present file are compared at a time.
const CHUNK: usize = 1 << 16;

/// It has no buffer, so it wants its bytes in large pieces.
pub(super) struct Draft<'a> {
    folder: &'a Path,
    /// The file that it is to replace, if there is one.
    present: Option<File>,
    /// How many bytes at the start are those of `present`.
    matched: u64,
    /// From the first difference on.
    new: Option<NamedTempFile>,
    hasher: blake3::Hasher,
}

impl<'a> Draft<'a> {
    /// For the file at `path`, which is in `folder` or below it.
    pub fn of(path: &Path, folder: &'a Path) -> io::Result<Draft<'a>> {
        // Renaming onto a folder would fail too, but only after other files have been replaced.
        if path.symlink_metadata().is_ok_and(|found| found.is_dir()) {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        Ok(Draft { folder, present: File::open(path).ok(), matched: 0, new: None, hasher: blake3::Hasher::new() })
    }

    /// The hash of all its bytes, and the file to rename, unless the present one has just those bytes.
    pub fn finish(mut self, sync: bool) -> io::Result<(blake3::Hash, Option<TempPath>)> {
        let hash = self.hasher.finalize();
        let new = match self.new.take() {
            Some(new) => new,
            None if self.present_has_ended() => return Ok((hash, None)),
            None => self.copy_matched()?,
        };
        if sync {
            new.as_file().sync_data()?;
        }
        Ok((hash, Some(new.into_temp_path())))
    }

    fn present_goes_on_with(&mut self, bytes: &[u8]) -> bool {
        let Some(present) = &mut self.present else { return false };
        let mut found = vec![0; bytes.len()];
        present.read_exact(&mut found).is_ok() && found == bytes
    }

    fn present_has_ended(&mut self) -> bool {
        let Some(present) = &mut self.present else { return false };
        matches!(present.read(&mut [0]), Ok(0))
    }

    /// Begins the new file with the bytes that the two have in common.
    fn copy_matched(&mut self) -> io::Result<NamedTempFile> {
        let mut builder = tempfile::Builder::new();
        let mut new = builder.prefix(PREFIX).permissions(Permissions::from_mode(0o666)).tempfile_in(self.folder)?;
        let Some(present) = &mut self.present else { return Ok(new) };
        if self.matched > 0 {
            present.rewind()?;
            io::copy(&mut present.take(self.matched), new.as_file_mut())?;
            // Another program may have written to the present file since it was compared.
            new.rewind()?;
            if blake3::Hasher::new().update_reader(new.as_file())?.finalize() != self.hasher.finalize() {
                return Err(io::Error::other("another program is changing it"));
            }
        }
        Ok(new)
    }
}

impl Write for Draft<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let bytes = &bytes[..bytes.len().min(CHUNK)];
        if self.new.is_none() && !self.present_goes_on_with(bytes) {
            self.new = Some(self.copy_matched()?);
        }
        match &mut self.new {
            Some(new) => new.as_file_mut().write_all(bytes)?,
            None => self.matched += bytes.len() as u64,
        }
        self.hasher.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) fn remove_all(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(PREFIX) {
            // A draft that stays does no harm.
            let _ = fs::remove_file(entry.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_draft_has_the_new_bytes_wherever_they_first_differ() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        let old: Vec<u8> = (0..3 * CHUNK).map(|index| (index % 251) as u8).collect();
        fs::write(&path, &old).unwrap();
        let mut versions = vec![old.clone(), [&old[..], b"more"].concat()];
        for place in [0, 1, CHUNK - 1, CHUNK, 2 * CHUNK + 5, old.len() - 1] {
            let mut changed = old.clone();
            changed[place] ^= 1;
            versions.extend([changed, old[..place].to_vec()]);
        }
        for bytes in versions {
            let mut draft = Draft::of(&path, folder.path()).unwrap();
            draft.write_all(&bytes).unwrap();
            let (hash, new) = draft.finish(false).unwrap();
            assert_eq!(hash, blake3::hash(&bytes));
            assert!(new.map(|new| fs::read(new).unwrap()) == (bytes != old).then_some(bytes));
        }
    }

    #[test]
    fn what_another_program_writes_meanwhile_is_not_copied() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        fs::write(&path, "same, old").unwrap();
        let mut draft = Draft::of(&path, folder.path()).unwrap();
        draft.write_all(b"same, ").unwrap();
        fs::write(&path, "else, old").unwrap();
        assert!(draft.write_all(b"new").is_err());
    }
}

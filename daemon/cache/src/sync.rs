//! Makes what sled has flushed survive a power cut.
//!
//! On Linux, sled's `flush` only starts and awaits the writing of a range. That leaves the file's size
//! and the drive's cache unsynced, and the large values, which sled keeps in files of their own.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;

use sled::Db;

type Fsync<'a> = dyn FnMut(&Path) -> io::Result<()> + 'a;

const LOG: &str = "db";
const BLOBS: &str = "blobs";

/// What has been synced since the store was opened.
#[derive(Default)]
pub(crate) struct Synced {
    /// sled never changes one of these files once it has written it.
    blobs: HashSet<OsString>,
    has_folders: bool,
}

impl Synced {
    /// Flushes `db`, and calls `fsync` on all that it has written in `folder`.
    pub fn flush(&mut self, db: &Db, folder: &Path) -> sled::Result<()> {
        self.flush_with(db, folder, &mut |path| File::open(path)?.sync_all())
    }

    /// The log comes last, since it points to the blobs.
    fn flush_with(&mut self, db: &Db, folder: &Path, fsync: &mut Fsync) -> sled::Result<()> {
        // A blob that was begun before the flush is complete after it.
        let blob_folder = folder.join(BLOBS);
        let blobs =
            fs::read_dir(&blob_folder)?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<HashSet<_>>>()?;
        db.flush()?;
        for name in blobs.difference(&self.blobs) {
            match fsync(&blob_folder.join(name)) {
                // sled removes a blob once a newer one has replaced it.
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                result => result?,
            }
        }
        if !blobs.is_subset(&self.blobs) {
            fsync(&blob_folder)?;
        }
        self.blobs = blobs;
        if !self.has_folders {
            fsync(&folder.join("conf"))?;
            folder.ancestors().take(2).filter(|path| path.is_dir()).try_for_each(&mut *fsync)?;
            self.has_folders = true;
        }
        Ok(fsync(&folder.join(LOG))?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_value_is_synced_once_and_before_the_log() {
        let cache = tempfile::tempdir().unwrap();
        let folder = cache.path().join("store");
        let db = sled::open(&folder).unwrap();
        let mut synced = Synced::default();
        let mut sync = || {
            let mut paths = Vec::new();
            let mut fsync = |path: &Path| {
                paths.push(path.to_owned());
                File::open(path)?.sync_all()
            };
            synced.flush_with(&db, &folder, &mut fsync).unwrap();
            paths
        };
        assert_eq!(sync(), [folder.join("conf"), folder.clone(), cache.path().to_owned(), folder.join(LOG)]);
        db.insert("large", vec![7; 1 << 20]).unwrap();
        let paths = sync();
        assert_eq!(paths[0].parent().unwrap(), folder.join(BLOBS));
        assert_eq!(paths[paths.len() - 2..], [folder.join(BLOBS), folder.join(LOG)]);
        assert_eq!(sync(), [folder.join(LOG)]);
    }
}

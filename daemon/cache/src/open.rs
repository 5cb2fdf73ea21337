//! Opening the database without ever destroying a damaged one.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use sled::Db;

/// Exists, as a file beside sled's and as a key within, once a store is complete. sled starts afresh
/// on some kinds of damage without a word, and then only the file is left.
const MARK: &str = "gearcell";
const CACHE_BYTES: u64 = 16 << 20;

/// The database in `folder`, and where the old one is now if it was damaged.
pub(crate) fn open(folder: &Path) -> sled::Result<(Db, Option<PathBuf>)> {
    // sled overwrites what it cannot read while it opens, so it is the copy that is worth keeping.
    // A disk too full for one must not keep the user from an intact store.
    let copy = folder.with_extension("opening");
    let _ = fs::remove_dir_all(&copy);
    let copied = copy_folder(folder, &copy).is_ok();
    let opened = open_intact(folder);
    if !(copied && matches!(opened, Ok(None))) {
        let _ = fs::remove_dir_all(&copy);
    }
    if let Some(db) = opened? {
        return Ok((db, None));
    }
    let mut names = (1..).map(|n| folder.with_extension(format!("damaged-{n}")));
    let aside = names.find(|path| !path.exists()).expect("the names never run out");
    fs::rename(if copied { &copy } else { folder }, &aside)?;
    if copied {
        fs::remove_dir_all(folder)?;
    }
    let db = open_intact(folder)?.ok_or_else(|| io::Error::other("a new store cannot be made"))?;
    Ok((db, Some(aside)))
}

fn copy_folder(from: &Path, to: &Path) -> io::Result<()> {
    let entries = fs::read_dir(from)?;
    fs::create_dir(to)?;
    for entry in entries {
        let entry = entry?;
        let target = to.join(entry.file_name());
        if entry.file_type()?.is_dir() {
            copy_folder(&entry.path(), &target)?
        } else {
            fs::copy(entry.path(), target).map(drop)?
        }
    }
    Ok(())
}

/// `None` if the database is damaged. A full disk or a missing permission is an error instead.
fn open_intact(folder: &Path) -> sled::Result<Option<Db>> {
    let attempt = || {
        let db = sled::Config::new().path(folder).cache_capacity(CACHE_BYTES).open()?;
        if !db.contains_key(MARK)? {
            if folder.join(MARK).exists() {
                return Ok(None);
            }
            db.insert(MARK, "")?;
            db.flush()?;
        }
        fs::File::options().create(true).append(true).open(folder.join(MARK))?;
        Ok(Some(db))
    };
    let is_damage = |error: &io::Error| matches!(error.kind(), ErrorKind::UnexpectedEof | ErrorKind::InvalidData);
    match std::panic::catch_unwind(attempt) {
        Ok(Err(sled::Error::Io(error))) if !is_damage(&error) => Err(error.into()),
        Ok(Ok(db)) => Ok(db),
        _ => Ok(None),
    }
}

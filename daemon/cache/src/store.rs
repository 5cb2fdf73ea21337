//! The sled database. One process has it open at a time.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use gearcell_tech::Technology;
use sled::{Batch, Db};

use crate::migrate::Migration;
use crate::sync::Synced;
use crate::{Key, Question, Record};

/// The format is in the name, so that no release opens a store that it does not know.
const FOLDER: &str = "store-1";
/// The time of last use is written again only when it is this old.
const USE_RESOLUTION: Duration = Duration::from_secs(3600);
/// How many records of one circuit, and of one cell name, are looked at for a warm start.
const MAX_RELATIVES: usize = 24;

/// The first byte of each key says what it is. One tree holds all, so that a batch is atomic.
pub(crate) mod prefix {
    /// Then a key, with its record.
    pub const RECORD: u8 = b'r';
    /// Then a key, with a checksum and a derived result.
    pub const DERIVED: u8 = b'd';
    /// Then a key, with the second at which it was last used.
    pub const USED: u8 = b'u';
    /// Then the hash of a circuit or of a cell's name, then a key, with the microsecond it was written.
    pub const FAMILY: u8 = b'f';
}

#[derive(Debug, thiserror::Error)]
#[error("the cache in {} failed: {cause}", folder.display())]
pub struct Error {
    folder: PathBuf,
    cause: sled::Error,
}

/// One stored record, as maintenance sees it.
pub struct Entry {
    pub key: Key,
    /// `None` if it is damaged.
    pub record: Option<Record>,
    pub bytes: u64,
    pub last_used: SystemTime,
}

pub struct Store {
    pub(crate) db: Db,
    folder: PathBuf,
    /// Held from reading a record to writing the merged one.
    merging: Mutex<()>,
    synced: Mutex<Synced>,
    migration: Migration,
    revision: AtomicU64,
}

impl Store {
    /// Opens the store in `cache_dir`. One that is damaged is moved aside, to the path that is returned.
    pub fn open(cache_dir: &Path) -> Result<(Store, Option<PathBuf>), Error> {
        let folder = cache_dir.join(FOLDER);
        let (db, aside) = crate::open::open(&folder).map_err(|cause| Error { folder: folder.clone(), cause })?;
        let store = Store {
            db,
            folder,
            merging: Mutex::default(),
            synced: Mutex::default(),
            migration: Migration::default(),
            revision: AtomicU64::default(),
        };
        Ok((store, aside))
    }

    /// Rises after each change to a result. What is read after it was taken holds for as long as it stays the same.
    pub fn revision(&self) -> u64 {
        self.revision.load(Ordering::SeqCst)
    }

    /// Every change to a result goes through here.
    pub(crate) fn change(&self, batch: Batch) -> Result<(), Error> {
        let applied = self.db.apply_batch(batch);
        self.revision.fetch_add(1, Ordering::SeqCst);
        self.checked(applied)
    }

    /// `None` if the record is missing or damaged.
    pub fn get(&self, key: Key) -> Result<Option<Record>, Error> {
        let bytes = self.checked(self.db.get(keyed(prefix::RECORD, key)))?;
        Ok(bytes.and_then(|bytes| self.decode(key, &bytes)))
    }

    /// Notes that a record was wanted, which keeps it from garbage collection.
    pub fn touch(&self, key: Key) -> Result<(), Error> {
        if self.last_used(key)?.elapsed().is_ok_and(|age| age > USE_RESOLUTION) {
            self.checked(self.db.insert(keyed(prefix::USED, key), &since_epoch().as_secs().to_be_bytes()))?;
        }
        Ok(())
    }

    /// Merges `record` into what is stored, so that nothing is ever replaced by something worse, and
    /// returns the result, with any contradiction between the two. It is durable after the next [`Store::flush`].
    pub fn put(&self, record: Record, tech: &Technology) -> Result<Record, Error> {
        let mut record = self.migration.apply(record);
        record.hold_to_space(tech);
        let key = record.question.key();
        let _turn = self.merging.lock().unwrap_or_else(PoisonError::into_inner);
        let mut merged = self.get(key)?.unwrap_or_else(|| Record::new(record.question.clone(), record.names.clone()));
        merged.merge(record, tech);
        let mut batch = Batch::default();
        batch.insert(keyed(prefix::RECORD, key), merged.encode());
        batch.insert(keyed(prefix::USED, key), &since_epoch().as_secs().to_be_bytes());
        for family in
            families(&merged.question, &merged.names.cell).into_iter().filter(|_| merged.outcome.layout.is_some())
        {
            batch.insert([&family[..], &key.0].concat(), &(since_epoch().as_micros() as u64).to_be_bytes());
        }
        self.change(batch)?;
        Ok(merged)
    }

    /// Leaves the record with its layout, and no bound, proof or used budget.
    pub fn withdraw_claims(&self, key: Key) -> Result<(), Error> {
        let _turn = self.merging.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(mut record) = self.get(key)? else { return Ok(()) };
        record.outcome.withdraw_claims();
        record.budgets.clear();
        let mut batch = Batch::default();
        batch.insert(keyed(prefix::RECORD, key), record.encode());
        self.change(batch)
    }

    /// Returns once all that was put is on the disk, so that it survives a power cut.
    pub fn flush(&self) -> Result<(), Error> {
        let mut synced = self.synced.lock().unwrap_or_else(PoisonError::into_inner);
        self.checked(synced.flush(&self.db, &self.folder))
    }

    pub fn remove(&self, keys: &[Key]) -> Result<(), Error> {
        let doomed: std::collections::HashSet<&[u8]> = keys.iter().map(|key| &key.0[..]).collect();
        let mut batch = Batch::default();
        for &key in keys {
            batch.remove(keyed(prefix::RECORD, key));
            batch.remove(keyed(prefix::DERIVED, key));
            batch.remove(keyed(prefix::USED, key));
        }
        for member in self.db.scan_prefix([prefix::FAMILY]).keys() {
            let member = self.checked(member)?;
            if member.last_chunk::<32>().is_some_and(|key| doomed.contains(&key[..])) {
                batch.remove(member);
            }
        }
        self.change(batch)?;
        self.flush()
    }

    /// The newest records with a layout that have the same circuit, and those that had the same name.
    pub fn relatives(&self, question: &Question, cell: &str) -> Result<Vec<Record>, Error> {
        let mut keys = Vec::new();
        for family in families(question, cell) {
            let members = self.db.scan_prefix(family).map(|item| item.map(|(member, written)| (written, member)));
            let mut members = self.checked(members.collect::<Result<Vec<_>, _>>())?;
            members.sort_unstable_by(|a, b| b.cmp(a));
            let newest =
                members.iter().take(MAX_RELATIVES).filter_map(|(_, member)| member.last_chunk().copied().map(Key));
            keys.extend(newest.filter(|key| !keys.contains(key)).collect::<Vec<_>>());
        }
        keys.into_iter().filter_map(|key| self.get(key).transpose()).collect()
    }

    /// Every record, in the order of the keys.
    pub fn entries(&self) -> impl Iterator<Item = Result<Entry, Error>> {
        self.db.scan_prefix([prefix::RECORD]).map(|item| {
            let (name, bytes) = self.checked(item)?;
            let key = Key(name.last_chunk().copied().unwrap_or_default());
            Ok(Entry {
                key,
                record: self.decode(key, &bytes),
                bytes: bytes.len() as u64,
                last_used: self.last_used(key)?,
            })
        })
    }

    pub fn disk_bytes(&self) -> Result<u64, Error> {
        self.checked(self.db.size_on_disk())
    }

    fn decode(&self, key: Key, bytes: &[u8]) -> Option<Record> {
        let record = Record::decode(bytes).filter(|record| record.question.key() == key)?;
        Some(self.migration.apply(record))
    }

    pub(crate) fn last_used(&self, key: Key) -> Result<SystemTime, Error> {
        let bytes = self.checked(self.db.get(keyed(prefix::USED, key)))?;
        let seconds = bytes.and_then(|bytes| bytes.first_chunk().copied()).map_or(0, u64::from_be_bytes);
        Ok(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds).min(since_epoch()))
    }

    pub(crate) fn checked<T>(&self, result: sled::Result<T>) -> Result<T, Error> {
        result.map_err(|cause| Error { folder: self.folder.clone(), cause })
    }
}

pub(crate) fn keyed(prefix: u8, key: Key) -> Vec<u8> {
    [&[prefix][..], &key.0].concat()
}

fn families(question: &Question, cell: &str) -> [Vec<u8>; 2] {
    [Key::of(&question.circuit), Key::of(&cell)].map(|hash| keyed(prefix::FAMILY, hash))
}

pub(crate) fn since_epoch() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

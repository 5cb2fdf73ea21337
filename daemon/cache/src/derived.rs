//! Results that follow from a layout and can be worked out again, such as its timing.
//!
//! They are not exported, and no release need read those of another: one that cannot be read is missing.

use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use sled::Batch;

use crate::Key;
use crate::store::{Error, Store, keyed, prefix, since_epoch};

impl Store {
    /// `None` if it is missing or damaged. Reading it keeps it from garbage collection.
    pub fn derived<T: DeserializeOwned>(&self, key: Key) -> Result<Option<T>, Error> {
        let Some(bytes) = self.checked(self.db.get(keyed(prefix::DERIVED, key)))? else { return Ok(None) };
        self.touch(key)?;
        let intact = bytes.split_first_chunk::<32>().filter(|(checksum, json)| blake3::hash(json) == **checksum);
        Ok(intact.and_then(|(_, json)| serde_json::from_slice(json).ok()))
    }

    /// It is durable after the next [`Store::flush`].
    pub fn put_derived(&self, key: Key, value: &impl Serialize) -> Result<(), Error> {
        let json = serde_json::to_vec(value).expect("plain data serialises");
        let mut batch = Batch::default();
        batch.insert(keyed(prefix::DERIVED, key), [blake3::hash(&json).as_bytes(), &json[..]].concat());
        batch.insert(keyed(prefix::USED, key), &since_epoch().as_secs().to_be_bytes());
        self.change(batch)
    }

    /// The key of each, with its size and the time since it was last used. [`Store::remove`] takes these keys too.
    pub fn derived_entries(&self) -> impl Iterator<Item = Result<(Key, u64, Duration), Error>> {
        self.db.scan_prefix([prefix::DERIVED]).map(|item| {
            let (name, bytes) = self.checked(item)?;
            let key = Key(name.last_chunk().copied().unwrap_or_default());
            Ok((key, bytes.len() as u64, self.last_used(key)?.elapsed().unwrap_or_default()))
        })
    }
}

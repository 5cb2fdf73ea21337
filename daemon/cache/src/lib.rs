//! Results under keys that depend on nothing but the problem. `docs/cache.md` gives both formats.

mod derived;
mod exchange;
mod key;
mod migrate;
mod open;
mod record;
mod store;
mod sync;

pub use exchange::{ExchangeError, read_export, write_export};
pub use key::{Key, Question};
pub use record::{Names, Record, Seed, SeedKind};
pub use store::{Entry, Error, Store};

//! A client of the gearcell daemon, which lays out standard cells from transistor netlists.
//!
//! ```no_run
//! use gearcell::{Client, protocol::BuildRequest};
//!
//! let mut request = BuildRequest::default();
//! request.inputs.directory = std::env::current_dir()?;
//! request.inputs.netlists.push("cells.cdl".into());
//! let report = Client::connect("cache".as_ref())?.build(&request, |_progress| {})?;
//! for variant in &report.cells {
//!     println!("{}: {:?} CPP", variant.variant, variant.width_cpp);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod client;
mod connection;
mod error;
mod launch;
mod relay;

pub use client::{Client, Event};
pub use error::Error;
pub use gearcell_protocol as protocol;
pub use relay::serve_editor;

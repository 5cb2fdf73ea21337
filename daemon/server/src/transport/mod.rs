//! The socket, framing, JSON-RPC, the log, and the daemon's start and end.

mod connection;
mod intake;
pub mod lifecycle;
mod log;

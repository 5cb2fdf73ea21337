//! The socket, framing, JSON-RPC, and the daemon's start and end.

pub mod connection;
mod intake;
pub mod lifecycle;

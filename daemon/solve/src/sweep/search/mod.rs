//! Passes over one width, and what each may claim.

mod collector;
mod engine;
mod pass;
mod replay;
#[cfg(test)]
mod tests;

pub use engine::Sweep;

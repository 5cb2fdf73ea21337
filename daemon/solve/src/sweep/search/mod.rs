//! Passes over one width, and what each may claim.

mod collector;
mod engine;
mod memory;
mod pass;
mod placements;
mod replay;
mod retreat;
#[cfg(test)]
mod tests;

pub use engine::Sweep;

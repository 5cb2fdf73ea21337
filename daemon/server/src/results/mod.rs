//! What is asked about a variant and what is known of it: targets, answers, warm starts and the store.

pub mod answer;
pub mod contradiction;
pub mod seed;
pub mod stale;
pub mod store;
pub mod target;
pub mod topology;

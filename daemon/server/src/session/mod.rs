//! The results for some cells, as one build or one editor follows them.

pub mod group;

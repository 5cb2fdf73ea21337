//! The files of the CPCell tool: its `.layer` technology files, and its settings for each cell.

mod json;
mod layer;
mod settings;

pub use json::is_json;
pub use layer::layer_file;
pub use settings::cell_table;

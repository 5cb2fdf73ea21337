//! Libraries compared: their totals, a CSV of every variant, and one self-contained HTML page.

mod csv;
mod page;
mod plots;
mod scatter;
mod tables;
mod timing;
mod totals;

pub use csv::csv;
pub use page::{Drawings, MAX_DRAWINGS, page};
pub use totals::add_totals;

/// Users' names go into the page only through this.
fn html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

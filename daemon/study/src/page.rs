//! The page. It loads nothing, so it can be mailed or kept as one file.

use std::collections::HashMap;

use gearcell_protocol::Exploration;

use crate::plots::{colour, plots};
use crate::tables::{Grid, summary};
use crate::{html, timing};

/// The SVG of each variant of one setting, by the variant's name.
pub type Drawings = HashMap<String, String>;

/// A browser can open this many. Past it, the page has only the tables.
pub const MAX_DRAWINGS: usize = 3000;
/// The layouts of the first few cells are shown without a click.
const OPEN_CELLS: usize = 3;

/// `drawings` has an entry for each setting. The exploration must have its totals.
pub fn page(exploration: &Exploration, drawings: &[&Drawings]) -> String {
    let grid = Grid::new(exploration);
    let title = if exploration.settings.len() == 1 { "Cell library" } else { "Cell libraries compared" };
    let (cells, compared) = (grid.cells.len(), exploration.compared.len());
    let scope = if compared == cells {
        format!("all {cells} cells")
    } else {
        format!("the {compared} of {cells} cells that have all their layouts")
    };
    let layouts = match drawings.iter().map(|drawings| drawings.len()).sum::<usize>() {
        ..=MAX_DRAWINGS => layouts(exploration, &grid, drawings),
        count => format!(
            "<p>{count} drawings are too many for one page. Each library has them in its <code>svg</code> folder.</p>\n"
        ),
    };
    let timing = timing::section(exploration, &grid);
    let timing_link = if timing.is_empty() { "" } else { "<a href=\"#timing\">Timing</a>" };
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<link rel=\"icon\" href=\"data:,\">\n\
         <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n\
         <header><h1>{title}</h1><nav><a href=\"#totals\">Totals</a>{timing_link}<a href=\"#cells\">Cells</a><a href=\"#pins\">Pin access</a>\
         <a href=\"#layouts\">Layouts</a><input type=\"search\" placeholder=\"Filter cells\" aria-label=\"Filter cells\"></nav></header>\n\
         <main>\n<h2 id=\"totals\">Totals</h2>\n\
         <p>Area, wire and access are over {scope}. A cell counts as the mean of its variants.</p>\n{summary}{plots}{timing}\
         <h2 id=\"cells\">Width, wirelength, M2 tracks and search time</h2>\n\
         <p>Every layout has passed the checker. A figure with <span class=\"open\">*</span> is not proven to be the best; \
         point at it for its bound.</p>\n{results}\
         <h2 id=\"pins\">Pin access</h2>\n<p>The M1 tracks on which a router can reach each pin.</p>\n{access}\
         <h2 id=\"layouts\">Layouts</h2>\n{layouts}</main>\n<footer>Made by gearcell.</footer>\n\
         <script>\n{script}</script>\n</body>\n</html>\n",
        style = include_str!("page.css"),
        script = include_str!("page.js"),
        summary = summary(exploration),
        plots = plots(exploration),
        results = grid.results(),
        access = grid.access(),
    )
}

fn layouts(exploration: &Exploration, grid: &Grid, drawings: &[&Drawings]) -> String {
    let mut out = String::new();
    for (number, cell) in grid.cells.iter().enumerate() {
        let open = if number < OPEN_CELLS { " open" } else { "" };
        out += &format!(
            "<details id=\"cell-{number}\" data-cell=\"{0}\"{open}><summary>{0}</summary><div class=\"drawings\">\n",
            html(cell)
        );
        for (index, (setting, drawings)) in exploration.settings.iter().zip(drawings).enumerate() {
            for variant in grid.variants(cell, index) {
                let (name, status) = (html(&setting.name), variant.status.name());
                let key = format!("<i class=\"key\" style=\"background:{}\"></i>", colour(index));
                out +=
                    &format!("<figure><figcaption>{key}{name}, offset {}: {status}</figcaption>\n", variant.offset_nm);
                out += drawings.get(&variant.variant).map_or("", String::as_str);
                out += "</figure>\n";
            }
        }
        out += "</div></details>\n";
    }
    out
}

//! The page of a study, in one file that loads nothing.

use super::chart::{Series, chart};
use super::maps::maps;
use super::{Run, Study, html, violations};

impl Study {
    pub fn page(&self) -> String {
        let title = format!("Block study of {}", html(&self.top));
        let notes: String = self.notes().iter().map(|note| format!("<p>{}</p>\n", html(note))).collect();
        let mut drops = maps(&self.runs);
        if !drops.is_empty() {
            let lead = "<h2>Static IR drop</h2>\n<p>The worst of the cells in each tile, on power or on ground.</p>\n";
            drops.insert_str(0, lead);
        }
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<title>{title}</title>\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<style>\n{}</style>\n</head>\n\
             <body>\n<h1>{title}</h1>\n{}<h2>Runs</h2>\n{}{notes}{}{}{drops}</body>\n</html>\n",
            include_str!("page.css"),
            self.charts(),
            html_table(&self.table()),
            violations::cores(&self.runs),
            violations::attributions(&self.runs),
        )
    }

    fn charts(&self) -> String {
        let series = Series::all(&self.runs);
        let charts = [
            chart("Power at the target period, µW", &series, |run| run.routed.power_uw),
            chart("Cell area, µm²", &series, Run::cell_area_um2),
        ];
        let charts: String = charts.into_iter().flatten().collect();
        if charts.is_empty() {
            return charts;
        }
        let legend: String = series.iter().map(Series::legend).collect();
        format!(
            "<p>Each dot is one target period. The effective period is the target less the worst slack.</p>\n\
             <div class=\"charts\">{charts}</div>\n<p class=\"legend\">{legend}</p>\n"
        )
    }
}

/// The first row is the heading.
pub(super) fn html_table(table: &[Vec<String>]) -> String {
    let rows = table.iter().enumerate().map(|(index, row)| {
        let tag = if index == 0 { "th" } else { "td" };
        format!("<tr>{}</tr>\n", row.iter().map(|text| format!("<{tag}>{}</{tag}>", html(text))).collect::<String>())
    });
    format!("<table>\n{}</table>\n", rows.collect::<String>())
}

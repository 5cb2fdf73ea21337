//! The tables of the page.

use std::collections::{HashMap, HashSet};

use gearcell_protocol::{Exploration, Status, VariantReport};

use crate::html;
use crate::plots::colour;

/// The cells in the order of the netlist, and the columns: one for each offset of each setting.
pub(crate) struct Grid<'a> {
    exploration: &'a Exploration,
    pub cells: Vec<&'a str>,
    /// For each setting.
    offsets: Vec<Vec<f64>>,
    variants: HashMap<(&'a str, usize), Vec<&'a VariantReport>>,
}

impl<'a> Grid<'a> {
    pub fn new(exploration: &'a Exploration) -> Grid<'a> {
        let (mut cells, mut offsets, mut variants) = (Vec::new(), Vec::new(), HashMap::<_, Vec<_>>::new());
        let mut listed = HashSet::new();
        for (index, setting) in exploration.settings.iter().enumerate() {
            let mut own: Vec<f64> = setting.cells.iter().map(|variant| variant.offset_nm).collect();
            own.sort_by(f64::total_cmp);
            own.dedup();
            offsets.push(own);
            for variant in &setting.cells {
                cells.extend(listed.insert(&variant.cell).then_some(variant.cell.as_str()));
                variants.entry((variant.cell.as_str(), index)).or_default().push(variant);
            }
        }
        Grid { exploration, cells, offsets, variants }
    }

    pub fn variants(&self, cell: &'a str, setting: usize) -> &[&'a VariantReport] {
        self.variants.get(&(cell, setting)).map_or(&[], Vec::as_slice)
    }

    /// Each variant has one `td` under each of `headings`.
    pub fn table(&self, id: &str, headings: &[&str], entry: impl Fn(&VariantReport) -> String) -> String {
        let (span, uses) = (headings.len(), &self.exploration.uses);
        let mut out = format!("<div class=\"scroll\"><table id=\"{id}\"><thead><tr><th rowspan=\"3\">Cell</th>");
        out += if uses.is_empty() { "" } else { "<th rowspan=\"3\">Uses</th>" };
        for (index, (setting, offsets)) in
            self.exploration.settings.iter().zip(&self.offsets).enumerate().filter(|it| !it.1.1.is_empty())
        {
            let (columns, colour, name) = (span * offsets.len(), colour(index), html(&setting.name));
            out += &format!(
                "<th class=\"first\" colspan=\"{columns}\" style=\"box-shadow:inset 0 3px {colour}\">{name} ({})</th>",
                setting.gear_ratio
            );
        }
        out += "</tr><tr>";
        out.extend(
            self.offsets
                .iter()
                .flatten()
                .map(|offset| format!("<th class=\"first\" colspan=\"{span}\">offset {offset}</th>")),
        );
        let headings = format!("<th class=\"first\">{}</th>", headings.join("</th><th>"));
        out += &format!("</tr><tr>{}</tr></thead>\n<tbody>\n", headings.repeat(self.offsets.iter().flatten().count()));
        for (number, cell) in self.cells.iter().enumerate() {
            out += &format!("<tr data-cell=\"{0}\"><th><a href=\"#cell-{number}\">{0}</a></th>", html(cell));
            out.extend((!uses.is_empty()).then(|| format!("<td>{}</td>", uses.get(*cell).unwrap_or(&0))));
            for (index, offset) in
                self.offsets.iter().enumerate().flat_map(|(index, all)| all.iter().map(move |at| (index, at)))
            {
                out += &match self.variants(cell, index).iter().find(|variant| variant.offset_nm == *offset) {
                    Some(variant) if variant.status.has_layout() => entry(variant),
                    other => format!(
                        "<td class=\"first none\" colspan=\"{span}\">{}</td>",
                        other.map_or("", |it| it.status.name())
                    ),
                };
            }
            out += "</tr>\n";
        }
        out + "</tbody></table></div>\n"
    }

    pub fn results(&self) -> String {
        self.table("results", &["CPP", "nm", "M2", "s"], |variant| {
            let measure = |class: &str, value: Option<f64>, is_proven: bool, bound: Option<f64>| {
                let value = value.unwrap_or_default();
                let title = bound.map(|bound| format!(": {bound} is not ruled out")).unwrap_or_default();
                match is_proven {
                    true => format!("<td class=\"{class}\">{value}</td>"),
                    false => format!("<td class=\"{class} open\" title=\"not proven{title}\">{value}*</td>"),
                }
            };
            let [width, least, m2] =
                [variant.width_cpp, variant.width_bound_cpp, variant.m2_tracks].map(|it| it.map(f64::from));
            let is_optimal = variant.status == Status::Optimal;
            measure("first", width, variant.width_proven || is_optimal, least)
                + &measure(
                    "",
                    variant.wirelength_nm,
                    variant.wirelength_proven || is_optimal,
                    variant.wirelength_bound_nm,
                )
                + &measure("", m2, is_optimal, None)
                + &format!("<td class=\"dim\">{:.2}</td>", variant.seconds)
        })
    }

    pub fn access(&self) -> String {
        self.table("access", &["tracks for each pin"], |variant| {
            let pins = variant
                .access_points
                .iter()
                .map(|(pin, tracks)| format!("<span class=\"dim\">{}:</span>{tracks}", html(pin)));
            format!("<td class=\"first pins\">{}</td>", pins.collect::<Vec<_>>().join(" &nbsp;"))
        })
    }
}

pub(crate) fn summary(exploration: &Exploration) -> String {
    let design = if exploration.uses.is_empty() { "" } else { "<th>Design, µm²</th>" };
    let mut out = format!(
        "<div class=\"scroll\"><table id=\"summary\"><thead><tr><th>Setting</th><th>Gear ratio</th><th>Area, µm²</th>{design}\
         <th>Wirelength, nm</th><th>M2 tracks</th><th>Access per pin</th><th>Variants</th><th>With a layout</th>\
         <th>Width proven</th><th>Optimal</th><th>Search, s</th></tr></thead>\n<tbody>\n"
    );
    for (index, setting) in exploration.settings.iter().enumerate() {
        let totals = &setting.totals;
        let measures = [
            Some(setting.gear_ratio.clone()),
            Some(format!("{:.3}", totals.area_um2)),
            totals.design_area_um2.map(|area| format!("{area:.2}")),
            Some(format!("{:.0}", totals.wirelength_nm)),
            Some(format!("{:.1}", totals.m2_tracks)),
            Some(format!("{:.2}", totals.access_points_per_pin)),
        ];
        let counts =
            [totals.variants, totals.with_layout, totals.width_proven, totals.optimal].map(|count| count.to_string());
        let fields: Vec<String> =
            measures.into_iter().flatten().chain(counts).chain([format!("{:.1}", totals.seconds)]).collect();
        let key = format!("<i class=\"key\" style=\"background:{}\"></i>", colour(index));
        out += &format!("<tr><th>{key}{}</th><td>{}</td></tr>\n", html(&setting.name), fields.join("</td><td>"));
    }
    out + "</tbody></table></div>\n"
}

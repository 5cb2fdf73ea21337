//! The plots of the page. Each setting has one colour throughout.

use gearcell_protocol::{Exploration, Setting, Status, Totals};

use crate::html;
use crate::scatter::{Dot, Scatter};

/// They stay apart for colour-blind readers, and repeat after the last.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#666666"];

pub(crate) fn colour(setting: usize) -> &'static str {
    COLOURS[setting % COLOURS.len()]
}

/// A bar from zero for each setting, with its change from the first.
pub(crate) fn bars(settings: &[Setting], title: &str, decimals: usize, value: impl Fn(&Totals) -> f64) -> String {
    let values: Vec<f64> = settings.iter().map(|setting| value(&setting.totals)).collect();
    let largest = values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let rows = settings.iter().zip(&values).enumerate().map(|(index, (setting, value))| {
        let change = (index > 0 && values[0] > 0.0).then(|| format!(" <small>{:+.1}%</small>", 100.0 * (value / values[0] - 1.0)));
        format!(
            "<span>{}</span><span class=\"lane\"><i style=\"width:{:.1}%;background:{}\"></i></span><span>{value:.decimals$}{}</span>",
            html(&setting.name),
            100.0 * value / largest,
            colour(index),
            change.unwrap_or_default()
        )
    });
    format!("<figure><figcaption>{title}</figcaption><div class=\"bars\">{}</div></figure>\n", rows.collect::<String>())
}

fn proofs(settings: &[Setting]) -> String {
    const KINDS: [(&str, &str); 4] =
        [("optimal", "optimal"), ("narrowest", "only the width"), ("open", "not the width"), ("none", "no layout")];
    let rows = settings.iter().map(|Setting { name, totals, .. }| {
        let proven = totals.width_proven.max(totals.optimal);
        let counts = [
            totals.optimal,
            proven - totals.optimal,
            totals.with_layout - proven,
            totals.variants - totals.with_layout,
        ];
        let parts = KINDS.iter().zip(counts).filter(|part| part.1 > 0).map(|((class, meaning), count)| {
            format!("<i class=\"{class}\" style=\"flex:{count}\" title=\"{meaning}: {count}\"></i>")
        });
        let (name, parts) = (html(name), parts.collect::<String>());
        format!(
            "<span>{name}</span><span class=\"lane\">{parts}</span><span>{} of {}</span>",
            totals.optimal, totals.variants
        )
    });
    let legend = KINDS.map(|(class, meaning)| format!("<i class=\"key {class}\"></i>{meaning}")).join(" ");
    let rows: String = rows.collect();
    format!(
        "<figure><figcaption>What is proven</figcaption><div class=\"bars\">{rows}</div><p class=\"legend\">{legend}</p></figure>\n"
    )
}

fn length_against_width(settings: &[Setting]) -> String {
    let (mut dots, mut largest) = (Vec::new(), [1.0_f64; 2]);
    for (index, setting) in settings.iter().enumerate() {
        for variant in &setting.cells {
            let (Some(width), Some(length)) = (variant.width_cpp.map(f64::from), variant.wirelength_nm) else {
                continue;
            };
            largest = [largest[0].max(width + 0.5), largest[1].max(length)];
            // Settings stand side by side within one width.
            let nudge = 0.6 * ((index as f64 + 0.5) / settings.len() as f64 - 0.5);
            dots.push(Dot {
                setting: index,
                at: [width + nudge, length],
                is_filled: variant.status == Status::Optimal,
                title: format!("{}, {}: {width} CPP, {length} nm", variant.variant, setting.name),
            });
        }
    }
    let plot = Scatter {
        caption: "Wirelength in nm against width in CPP",
        label: "Wirelength against width",
        note: "A hollow dot is not proven optimal.",
        largest,
        least_step: 1.0,
    };
    plot.draw(settings, &dots)
}

pub(crate) fn plots(exploration: &Exploration) -> String {
    let (settings, mut out) = (&exploration.settings, String::new());
    if settings.len() > 1 {
        out += &bars(settings, "Area of one of each cell, µm²", 3, |totals| totals.area_um2);
        if !exploration.uses.is_empty() {
            out += &bars(settings, "Cell area of the design, µm²", 2, |totals| totals.design_area_um2.unwrap_or(0.0));
        }
        out += &bars(settings, "Wirelength, nm", 0, |totals| totals.wirelength_nm);
        out += &bars(settings, "M2 tracks", 1, |totals| totals.m2_tracks);
        out += &bars(settings, "Access points per pin", 2, |totals| totals.access_points_per_pin);
    }
    format!("<div class=\"plots\">\n{out}{}{}</div>\n", proofs(settings), length_against_width(settings))
}

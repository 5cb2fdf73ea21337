//! The plots of the page. Each setting has one colour throughout.

use gearcell_protocol::{Exploration, Setting, Status, Totals};

use crate::html;

/// They stay apart for colour-blind readers, and repeat after the last.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#666666"];

pub(crate) fn colour(setting: usize) -> &'static str {
    COLOURS[setting % COLOURS.len()]
}

/// A bar from zero for each setting, with its change from the first.
fn bars(settings: &[Setting], title: &str, decimals: usize, value: fn(&Totals) -> f64) -> String {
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

/// A round step of which about five reach `largest`.
fn tick_step(largest: f64) -> f64 {
    let power = 10_f64.powf((largest.max(5.0) / 5.0).log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power).find(|step| largest / step <= 6.0).unwrap_or(10.0 * power)
}

fn scatter(settings: &[Setting]) -> String {
    const FRAME: [f64; 4] = [56.0, 12.0, 890.0, 280.0];
    let [left, top, right, bottom] = FRAME;
    let points = settings.iter().enumerate().flat_map(|(index, setting)| {
        setting.cells.iter().filter_map(move |it| Some((index, it, f64::from(it.width_cpp?), it.wirelength_nm?)))
    });
    let largest = points.clone().fold([1.0_f64; 2], |[x, y], point| [x.max(point.2 + 0.5), y.max(point.3)]);
    let steps = largest.map(tick_step);
    let ticks = [0, 1].map(|axis| (largest[axis] / steps[axis]).ceil());
    let x = |width: f64| left + (right - left) * width / (ticks[0] * steps[0]);
    let y = |length: f64| bottom - (bottom - top) * length / (ticks[1] * steps[1]);
    let marks = |axis: usize| (0..=ticks[axis] as u32).map(move |tick| f64::from(tick) * steps[axis]);

    let mut svg = String::new();
    svg.extend(marks(0).map(|at| format!("<text x=\"{:.1}\" y=\"296\" text-anchor=\"middle\">{at}</text>", x(at))));
    svg.extend(marks(1).map(|at| {
        format!(
            "<path d=\"M{left} {0:.1}H{right}\"/><text x=\"50\" y=\"{0:.1}\" dy=\"4\" text-anchor=\"end\">{at}</text>",
            y(at)
        )
    }));
    for (index, variant, width, length) in points {
        // Settings stand side by side within one width.
        let (nudge, colour) = (0.6 * ((index as f64 + 0.5) / settings.len() as f64 - 0.5), colour(index));
        let fill = if variant.status == Status::Optimal { colour } else { "transparent" };
        svg += &format!(
            "<circle cx=\"{:.1}\" cy=\"{:.1}\" r=\"3\" stroke=\"{colour}\" fill=\"{fill}\"><title>{}, {}: {width} CPP, {length} nm</title></circle>",
            x(width + nudge),
            y(length),
            html(&variant.variant),
            html(&settings[index].name)
        );
    }
    let keys = settings
        .iter()
        .enumerate()
        .map(|(index, it)| format!("<i class=\"key\" style=\"background:{}\"></i>{} ", colour(index), html(&it.name)));
    format!(
        "<figure class=\"wide\"><figcaption>Wirelength in nm against width in CPP</figcaption>\
         <svg class=\"scatter\" viewBox=\"0 0 900 304\" role=\"img\" aria-label=\"Wirelength against width\">{svg}</svg>\
         <p class=\"legend\">{}<br>A hollow dot is not proven optimal.</p></figure>\n",
        keys.collect::<String>()
    )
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
    format!("<div class=\"plots\">\n{out}{}{}</div>\n", proofs(settings), scatter(settings))
}

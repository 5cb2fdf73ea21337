//! The page's section on delay, energy and leakage.

use gearcell_protocol::{Exploration, Setting, Status, TimingSummary, TimingTotals};

use crate::html;
use crate::plots::{bars, colour};
use crate::scatter::{Dot, Scatter};
use crate::tables::Grid;

/// A heading, a number of decimals, and the figure if there is one.
type Figure = (&'static str, usize, fn(&TimingTotals) -> Option<f64>);

const FIGURES: [Figure; 4] = [
    ("Mean FO4 delay, ps", 2, |totals| totals.fo4_delay_ps),
    ("Mean energy, fJ", 3, |totals| totals.energy_fj),
    ("Leakage of one of each cell, nW", 1, |totals| Some(totals.leakage_nw)),
    ("Leakage of the design, nW", 0, |totals| totals.design_leakage_nw),
];

pub(crate) fn summaries(exploration: &Exploration) -> impl Iterator<Item = &TimingSummary> {
    exploration.settings.iter().flat_map(|setting| &setting.cells).flat_map(|variant| &variant.timing)
}

/// Empty if no variant is characterised.
pub(crate) fn section(exploration: &Exploration, grid: &Grid) -> String {
    if summaries(exploration).next().is_none() {
        return String::new();
    }
    let settings = &exploration.settings;
    let mut out = "<h2 id=\"timing\">Delay, energy and leakage</h2>\n".to_owned();
    if summaries(exploration).any(|timing| timing.builtin_devices) {
        out += "<p><span class=\"open\">Built-in devices.</span> These figures come from gearcell's own transistor \
            model, fitted to PROBE3.0. They compare layouts, and say nothing of your process.</p>\n";
    }
    let mut plots = String::new();
    // Either every setting has totals, with the same figures, or none has.
    if let Some(first) = &settings[0].totals.timing {
        let figures: Vec<Figure> = FIGURES.into_iter().filter(|(_, _, figure)| figure(first).is_some()).collect();
        out += &format!(
            "<p>Totals are over the cells that are characterised in every setting: {} of {}.</p>\n{}",
            first.cells,
            grid.cells.len(),
            totals(settings, &figures)
        );
        if settings.len() > 1 {
            for (title, decimals, figure) in figures {
                plots += &bars(settings, title, decimals, |all| all.timing.as_ref().and_then(figure).unwrap_or(0.0));
            }
        }
    }
    format!(
        "{out}<div class=\"plots\">\n{plots}{}</div>\n\
         <p><br>Each variant's FO4 delay, the energy of one such transition, its leakage and its largest input \
         capacitance. Point at that for each pin's.</p>\n{}",
        energy_against_delay(settings),
        variants(grid)
    )
}

fn totals(settings: &[Setting], figures: &[Figure]) -> String {
    let headings: String = figures.iter().map(|(title, ..)| format!("<th>{title}</th>")).collect();
    let mut out = format!(
        "<div class=\"scroll\"><table id=\"timing-summary\"><thead><tr><th>Setting</th>{headings}</tr></thead>\n<tbody>\n"
    );
    for (index, setting) in settings.iter().enumerate() {
        let key = format!("<i class=\"key\" style=\"background:{}\"></i>", colour(index));
        out += &format!("<tr><th>{key}{}</th>", html(&setting.name));
        for &(_, decimals, figure) in figures {
            out += &format!("<td>{}</td>", number(setting.totals.timing.as_ref().and_then(figure), decimals));
        }
        out += "</tr>\n";
    }
    out + "</tbody></table></div>\n"
}

fn energy_against_delay(settings: &[Setting]) -> String {
    const LEAST_STEP: f64 = 1e-3;
    let (mut dots, mut largest) = (Vec::new(), [LEAST_STEP; 2]);
    for (index, setting) in settings.iter().enumerate() {
        for variant in &setting.cells {
            let Some(TimingSummary { fo4_delay_ps: Some(delay), energy_fj: Some(energy), .. }) = variant.timing else {
                continue;
            };
            largest = [largest[0].max(delay), largest[1].max(energy)];
            dots.push(Dot {
                setting: index,
                at: [delay, energy],
                is_filled: variant.status == Status::Optimal,
                title: format!("{}, {}: {delay:.2} ps, {energy:.3} fJ", variant.variant, setting.name),
            });
        }
    }
    let plot = Scatter {
        caption: "Energy in fJ against FO4 delay in ps",
        label: "Energy against delay",
        note: "A hollow dot is a layout that is not proven optimal.",
        largest,
        least_step: LEAST_STEP,
    };
    if dots.is_empty() { String::new() } else { plot.draw(settings, &dots) }
}

fn variants(grid: &Grid) -> String {
    grid.table("timing-results", &["ps", "fJ", "nW", "fF"], |variant| {
        let Some(timing) = &variant.timing else {
            return "<td class=\"first none\" colspan=\"4\">not characterised</td>".to_owned();
        };
        let pins = &timing.pin_capacitance_ff;
        let each: Vec<String> = pins.iter().map(|(pin, farads)| format!("{}: {farads:.3}", html(pin))).collect();
        format!(
            "<td class=\"first\">{}</td><td>{}</td><td>{:.2}</td><td title=\"{}\">{}</td>",
            number(timing.fo4_delay_ps, 2),
            number(timing.energy_fj, 3),
            timing.leakage_nw,
            each.join(", "),
            number(pins.values().copied().reduce(f64::max), 3)
        )
    })
}

fn number(value: Option<f64>, decimals: usize) -> String {
    value.map_or("–".to_owned(), |value| format!("{value:.decimals$}"))
}

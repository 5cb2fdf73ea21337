//! A plot with a dot for each variant, on axes from zero.

use gearcell_protocol::Setting;

use crate::html;
use crate::plots::colour;

pub(crate) struct Dot {
    pub setting: usize,
    pub at: [f64; 2],
    pub is_filled: bool,
    /// Plain text.
    pub title: String,
}

pub(crate) struct Scatter<'a> {
    pub caption: &'a str,
    /// For screen readers.
    pub label: &'a str,
    /// Under the legend.
    pub note: &'a str,
    /// What each axis must reach, above zero.
    pub largest: [f64; 2],
    /// The least distance between ticks.
    pub least_step: f64,
}

impl Scatter<'_> {
    pub fn draw(&self, settings: &[Setting], dots: &[Dot]) -> String {
        const FRAME: [f64; 4] = [56.0, 12.0, 890.0, 280.0];
        let [left, top, right, bottom] = FRAME;
        let Scatter { caption, label, note, largest, least_step } = self;
        let steps = largest.map(|largest| tick_step(largest).max(*least_step));
        let ticks = [0, 1].map(|axis| (largest[axis] / steps[axis]).ceil());
        let x = |value: f64| left + (right - left) * value / (ticks[0] * steps[0]);
        let y = |value: f64| bottom - (bottom - top) * value / (ticks[1] * steps[1]);
        // Rounded, so that three steps of 0.1 are printed as 0.3.
        let marks =
            |axis: usize| (0..=ticks[axis] as u32).map(move |tick| (f64::from(tick) * steps[axis] * 1e6).round() / 1e6);

        let mut svg = String::new();
        svg.extend(marks(0).map(|at| format!("<text x=\"{:.1}\" y=\"296\" text-anchor=\"middle\">{at}</text>", x(at))));
        svg.extend(marks(1).map(|at| {
            format!(
                "<path d=\"M{left} {0:.1}H{right}\"/><text x=\"50\" y=\"{0:.1}\" dy=\"4\" text-anchor=\"end\">{at}</text>",
                y(at)
            )
        }));
        for dot in dots {
            let colour = colour(dot.setting);
            let fill = if dot.is_filled { colour } else { "transparent" };
            svg += &format!(
                "<circle cx=\"{:.1}\" cy=\"{:.1}\" r=\"3\" stroke=\"{colour}\" fill=\"{fill}\"><title>{}</title></circle>",
                x(dot.at[0]),
                y(dot.at[1]),
                html(&dot.title)
            );
        }
        let keys = settings.iter().enumerate().map(|(index, setting)| {
            format!("<i class=\"key\" style=\"background:{}\"></i>{} ", colour(index), html(&setting.name))
        });
        format!(
            "<figure class=\"wide\"><figcaption>{caption}</figcaption>\
             <svg class=\"scatter\" viewBox=\"0 0 900 304\" role=\"img\" aria-label=\"{label}\">{svg}</svg>\
             <p class=\"legend\">{}<br>{note}</p></figure>\n",
            keys.collect::<String>()
        )
    }
}

/// A round step of which about five reach `largest`.
fn tick_step(largest: f64) -> f64 {
    let power = 10_f64.powf((largest / 5.0).log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power).find(|step| largest / step <= 6.0).unwrap_or(10.0 * power)
}

//! A figure against the effective period, with a line for each library.

use super::{Run, html};
use crate::flow::MIXED;

/// One for each gear ratio. They stay apart for colour-blind readers.
const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
/// The plot's left and right, and its bottom and top, in a picture of 480 by 300.
const FRAME: [[f64; 2]; 2] = [[52.0, 464.0], [256.0, 10.0]];

/// The runs of one library, from the shortest target up.
pub(super) struct Series<'a> {
    runs: Vec<&'a Run>,
    colour: &'static str,
}

impl<'a> Series<'a> {
    pub fn all(runs: &'a [Run]) -> Vec<Series<'a>> {
        let mut all = Vec::new();
        for (runs, colour) in runs.chunk_by(|a, b| a.gear_ratio == b.gear_ratio).zip(COLOURS.into_iter().cycle()) {
            for is_mixed in [false, true] {
                let mut runs: Vec<&Run> = runs.iter().filter(|run| (run.offsets == MIXED) == is_mixed).collect();
                runs.sort_by(|a, b| a.period_ps.total_cmp(&b.period_ps));
                all.extend((!runs.is_empty()).then_some(Series { runs, colour }));
            }
        }
        all
    }

    /// Zero offsets are solid, and mixed ones dashed with hollow dots.
    fn style(&self) -> String {
        let (dashes, fill) = if self.runs[0].offsets == MIXED { ("5 4", "#fff") } else { ("none", self.colour) };
        format!("stroke=\"{}\" stroke-dasharray=\"{dashes}\" fill=\"{fill}\"", self.colour)
    }

    pub fn legend(&self) -> String {
        let mark = "<polyline points=\"0,6 34,6\"/><circle cx=\"17\" cy=\"6\" r=\"3.5\"/>";
        let (style, Run { gear_ratio, offsets, .. }) = (self.style(), self.runs[0]);
        format!("<span><svg width=\"34\" height=\"12\" {style}>{mark}</svg> {} {offsets}</span>", html(gear_ratio))
    }
}

/// From one round number to another, around some values.
struct Axis {
    ticks: Vec<f64>,
    decimals: usize,
    ends: [f64; 2],
}

impl Axis {
    fn new(values: impl Iterator<Item = f64> + Clone, ends: [f64; 2]) -> Option<Axis> {
        let (low, high) = (values.clone().reduce(f64::min)?, values.reduce(f64::max)?);
        let span = (high - low).max(high.abs() * 0.02).max(1e-6);
        let power = 10_f64.powf((span / 5.0).log10().floor());
        let step = [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|step| span / step <= 6.0);
        let step = step.unwrap_or(10.0 * power);
        let (first, last) = ((low / step).ceil() as i64 - 1, (high / step).floor() as i64 + 1);
        let ticks = (first..=last).map(|tick| tick as f64 * step).collect();
        Some(Axis { ticks, decimals: (-step.log10().floor()).max(0.0) as usize, ends })
    }

    fn place(&self, value: f64) -> f64 {
        let (first, last) = (self.ticks[0], self.ticks[self.ticks.len() - 1]);
        self.ends[0] + (self.ends[1] - self.ends[0]) * (value - first) / (last - first)
    }

    fn labels(&self) -> impl Iterator<Item = (f64, String)> {
        self.ticks.iter().map(|&tick| (self.place(tick), format!("{tick:.0$}", self.decimals)))
    }
}

/// `None` if no run has both figures.
pub(super) fn chart(title: &str, series: &[Series], figure: fn(&Run) -> Option<f64>) -> Option<String> {
    let point = |run: &Run| run.routed.effective_period_ps.zip(figure(run)).filter(|(x, y)| (x + y).is_finite());
    let points = series.iter().flat_map(|series| &series.runs).filter_map(|run| point(run));
    let across = Axis::new(points.clone().map(|(x, _)| x), FRAME[0])?;
    let up = Axis::new(points.map(|(_, y)| y), FRAME[1])?;
    let [[left, right], [bottom, top]] = FRAME;

    let mut svg = String::new();
    for (x, label) in across.labels() {
        svg += &format!("<path d=\"M{x:.1} {top}V{bottom}\"/><text x=\"{x:.1}\" y=\"272\">{label}</text>");
    }
    for (y, label) in up.labels() {
        svg += &format!(
            "<path d=\"M{left} {y:.1}H{right}\"/><text class=\"y\" x=\"46\" y=\"{y:.1}\" dy=\"4\">{label}</text>"
        );
    }
    svg += "<text x=\"258\" y=\"292\">Effective period, ps</text>";
    for series in series {
        let (mut line, mut dots) = (String::new(), String::new());
        for (run, (period, value)) in series.runs.iter().filter_map(|run| Some((run, point(run)?))) {
            let (x, y, name) = (across.place(period), up.place(value), html(&run.name()));
            line += &format!("{x:.1},{y:.1} ");
            dots += &format!(
                "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3.5\"><title>{name}: {period:.0} ps, {value:.2}</title></circle>"
            );
        }
        svg += &format!("<g {}><polyline points=\"{line}\"/>{dots}</g>", series.style());
    }
    Some(format!(
        "<figure><figcaption>{title}</figcaption>\
         <svg class=\"chart\" viewBox=\"0 0 480 300\" role=\"img\" aria-label=\"{title}\">{svg}</svg></figure>\n"
    ))
}

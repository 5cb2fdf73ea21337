//! How many variants have a layout, and how many a proof, against the time given to each.

use crate::run::Run;

const LEFT: f64 = 50.0;
const RIGHT: f64 = 480.0;
const TOP: f64 = 20.0;
const BOTTOM: f64 = 280.0;
/// The time axis runs between these powers of ten.
const DECADES: std::ops::RangeInclusive<i32> = -4..=2;

fn x(seconds: f64) -> f64 {
    let (first, last) = (f64::from(*DECADES.start()), f64::from(*DECADES.end()));
    LEFT + (RIGHT - LEFT) * (seconds.log10().clamp(first, last) - first) / (last - first)
}

fn text(x: f64, y: f64, anchor: &str, words: &str) -> String {
    format!("<text x='{x:.0}' y='{y:.0}' text-anchor='{anchor}'>{words}</text>\n")
}

pub fn svg(own: &[Run], baseline: &[Run]) -> String {
    let y = |count: usize| BOTTOM - (BOTTOM - TOP) * count as f64 / own.len().max(1) as f64;
    let mut svg = "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 660 330' font-family='sans-serif' \
        font-size='12'>\n<rect width='660' height='330' fill='white'/>\n"
        .to_owned();
    for seconds in DECADES.map(|decade| 10f64.powi(decade)) {
        svg += &format!("<path d='M{:.0} {TOP}V{BOTTOM}' stroke='#ddd'/>\n", x(seconds));
        svg += &text(x(seconds), BOTTOM + 16.0, "middle", &seconds.to_string());
    }
    for count in [0, own.len() / 2, own.len()] {
        svg += &format!("<path d='M{LEFT} {:.0}H{RIGHT}' stroke='#ddd'/>\n", y(count));
        svg += &text(LEFT - 6.0, y(count) + 4.0, "end", &count.to_string());
    }
    svg += &text((LEFT + RIGHT) / 2.0, BOTTOM + 38.0, "middle", "Variants done within this many seconds each");

    let mut legend = TOP;
    for (engine, runs, colour) in [("auto", own, "#0b62a4"), ("cp-sat", baseline, "#c4560c")] {
        let Some(cutoff) = runs.first().map(|run| run.budget) else { continue };
        for (goal, time, dashes) in [("a layout", Run::first as fn(&Run) -> _, "4 3"), ("a proof", Run::proof, "none")]
        {
            let mut times: Vec<f64> = runs.iter().filter_map(time).collect();
            times.sort_by(f64::total_cmp);
            let steps: Vec<String> =
                times.iter().zip(1..).map(|(&time, done)| format!("H{:.0}V{:.0}", x(time), y(done))).collect();
            legend += 20.0;
            svg += &format!(
                "<path d='M{LEFT} {BOTTOM}{}H{:.0}M{} {legend}h28' fill='none' stroke='{colour}' stroke-width='2' \
                 stroke-dasharray='{dashes}'/>\n",
                steps.concat(),
                x(cutoff),
                RIGHT + 16.0,
            );
            svg += &text(RIGHT + 50.0, legend + 4.0, "start", &format!("{engine}: {goal}"));
        }
    }
    svg + "</svg>\n"
}

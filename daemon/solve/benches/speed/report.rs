//! The measurements as Markdown.

use std::time::Duration;

use crate::run::Run;

pub fn heading(engine: &str, budget: Duration) {
    println!("\n`{engine}`, cut off at {} s. Times are in seconds.\n", budget.as_secs_f64());
    println!("| Variant | CPP | Wire | First | Best | Proof | Gap | States | MB |\n|{}", " --- |".repeat(9));
}

fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("-".to_owned(), |value| value.to_string())
}

pub fn row(run: &Run) {
    let (best, outcome) = (run.best(), &run.outcome);
    let score = best.map(|best| best.1);
    let gap = score.map(|score| match score.width - outcome.min_width {
        _ if outcome.is_optimal() => "0".to_owned(),
        0 => format!("{:.1}%", 100.0 * (1.0 - outcome.min_wirelength.nm() / score.wirelength.nm())),
        slots => format!("{slots} CPP"),
    });
    let times = [run.first(), best.map(|best| best.0), run.proof()];
    println!(
        "| {} | {} | {} | {} | {} | {} | {} |",
        run.name,
        or_dash(score.map(|score| score.width)),
        or_dash(score.map(|score| score.wirelength.nm())),
        times.map(|time| or_dash(time.map(|seconds| format!("{seconds:.3}")))).join(" | "),
        or_dash(gap),
        run.states,
        or_dash(run.megabytes),
    );
}

/// What was not reached counts as the whole budget.
pub fn total(runs: &[Run]) {
    let sum = |time: fn(&Run) -> Option<f64>| runs.iter().map(|run| time(run).unwrap_or(run.budget)).sum::<f64>();
    let scores = || runs.iter().filter_map(|run| Some(run.best()?.1));
    println!(
        "| Total | {} | {} | {:.2} | {:.2} | {:.2} | | {} | {} |",
        scores().map(|score| score.width).sum::<u32>(),
        scores().map(|score| score.wirelength.nm()).sum::<f64>(),
        sum(Run::first),
        sum(|run| Some(run.best()?.0)),
        sum(Run::proof),
        runs.iter().map(|run| run.states).sum::<u64>(),
        or_dash(runs.iter().filter_map(|run| run.megabytes).max()),
    );
    println!(
        "\nOf {} variants, {} have a layout, {} a proven width and {} a full proof.",
        runs.len(),
        scores().count(),
        runs.iter().filter(|run| run.outcome.width_proven()).count(),
        runs.iter().filter_map(Run::proof).count(),
    );
}

/// Equal quality is that of the default engine's best layout.
pub fn comparison(own: &[Run], baseline: &[Run]) {
    type Time = fn(&Run, &Run) -> Option<f64>;
    let measures: [(&str, Time); 3] = [
        ("a first layout", |run, _| run.first()),
        ("equal quality", |run, own| run.reached(own.best()?.1)),
        ("a proof", |run, _| run.proof()),
    ];
    println!("\n| Time to | Baseline over `auto`, geometric mean | Baseline cut off |\n| --- | --- | --- |");
    for (name, time) in measures {
        let pairs = || own.iter().zip(baseline);
        let capped = |run: &Run, own: &Run| time(run, own).unwrap_or(run.budget).min(run.budget);
        let logs: f64 = pairs().map(|(own, other)| (capped(other, own) / capped(own, own)).ln()).sum();
        let missed = pairs().filter(|(own, other)| time(other, own).is_none()).count();
        println!("| {name} | {:.1} | {missed} of {} |", (logs / own.len() as f64).exp(), own.len());
    }
}

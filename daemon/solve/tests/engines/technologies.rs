//! Whatever keys pass validation can be drawn: the checker accepts the layouts that are found under them.

use std::time::Duration;

use gearcell_layout::{Layout, Outcome};
use gearcell_solve::{Effort, Engine, solve};
use gearcell_tech::{Settings, Technology};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{AMPLE, Case, textbook_cell};

/// Keys that change no shape, or only how long a search takes.
const LEFT_ALONE: [&str; 11] = [
    "gds.",
    "search.",
    "objective.",
    "netlist.",
    "lint.",
    "worker.",
    "supply.power",
    "supply.ground",
    "cell.max_width",
    "cell.min_width",
    "cell.same_width",
];

const TRANSMISSION_GATE: &str = ".SUBCKT TG A B S SB VDD VSS
M1 A S B nmos nfin=1
M2 A SB B pmos nfin=1
.ENDS";

/// Mostly near `number`, since far values are refused for plain reasons.
fn changed_number(number: f64, random: &mut ChaCha8Rng) -> f64 {
    match random.random_range(0..8) {
        0 => 0.0,
        1 => (number * random.random_range(0.0..3.0)).round(),
        2 => number + f64::from(random.random_range(-8..=8)) / 4.0,
        _ => number + f64::from(random.random_range(-8..=8)),
    }
}

/// Flips a flag, changes a number or one number of a list, or fills an empty list with some rows.
fn changed_value(value: &str, random: &mut ChaCha8Rng) -> String {
    if let Ok(flag) = value.parse::<bool>() {
        return (!flag).to_string();
    }
    if value == "[]" {
        return format!("{:?}", [36, 60, 84, 108].into_iter().filter(|_| random.random()).collect::<Vec<_>>());
    }
    let mut numbers: Vec<f64> =
        value.trim_matches(['[', ']']).split(',').map(|it| it.trim().parse().unwrap()).collect();
    let at = random.random_range(0..numbers.len());
    numbers[at] = changed_number(numbers[at], random);
    if value.starts_with('[') { format!("{numbers:?}") } else { numbers[0].to_string() }
}

/// A preset, after a walk that changes one key at a time and keeps each change that validates.
fn random_keys(random: &mut ChaCha8Rng) -> Vec<String> {
    let presets: Vec<&str> = gearcell_tech::preset_names().collect();
    let preset = Settings::preset(presets.choose(random).unwrap()).unwrap();
    let drawn = preset.keys().filter(|key| !LEFT_ALONE.iter().any(|start| key.name.starts_with(start)));
    let mut values: Vec<(&str, String)> = drawn.map(|key| (key.name, key.value.trim().to_owned())).collect();
    let without_names: Vec<usize> = (0..values.len()).filter(|&at| !values[at].1.contains('"')).collect();
    let assignments = |values: &[(&str, String)]| values.iter().map(|(key, value)| format!("{key}={value}")).collect();
    for _ in 0..random.random_range(1..60) {
        let (mut next, at) = (values.clone(), *without_names.choose(random).unwrap());
        next[at].1 = changed_value(&values[at].1, random);
        let keys: Vec<String> = assignments(&next);
        if Technology::with_overrides(&keys.iter().map(String::as_str).collect::<Vec<_>>()).is_ok() {
            values = next;
        }
    }
    assignments(&values)
}

/// CP-SAT is the engine that uses every layer and every rule.
fn first_layout(case: &Case) -> Option<Layout> {
    let mut effort = Effort::new(Engine::CpSat, AMPLE);
    effort.pause_after = Some(Duration::ZERO);
    solve(&case.problem, Outcome::default(), None, effort, &mut |_| {}).outcome.layout
}

/// Set `GEARCELL_CASES` for a longer run of the same sequence.
#[test]
fn any_technology_that_validates_gives_layouts_that_pass() {
    let cases: u64 = std::env::var("GEARCELL_CASES").map_or(48, |count| count.parse().unwrap());
    // The transmission gate needs a gate cut.
    let cells = [textbook_cell("INV"), textbook_cell("NAND2"), textbook_cell("TIEHI"), TRANSMISSION_GATE];
    let mut drawn = 0;
    for seed in 0..cases {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut keys = random_keys(&mut random);
        // The limit ends the search where the rules leave no room for a cell.
        keys.push("cell.max_width=5".to_owned());
        let keys: Vec<&str> = keys.iter().map(String::as_str).collect();
        let netlist = cells[seed as usize % cells.len()];
        let case = Case::new(netlist, &keys, random.random_range(0..9));
        let Some(layout) = first_layout(&case) else { continue };
        assert_eq!(case.check(&layout).err(), None, "seed {seed}, offset {} under {keys:?}", case.offset);
        drawn += 1;
    }
    assert!(drawn > cases / 2, "only {drawn} of {cases} technologies have a layout");
}

//! The files that are made from the declarations of the keys. With `UPDATE=1`, these tests write them.

use std::fmt::Write;
use std::path::Path;

use gearcell_source::Source;
use gearcell_tech::{Cached, DEFAULT_PRESET, Rule, Settings, SweepSupport, preset_names};

/// The end of the manual's last line that is not generated.
const MARK: &str = "--test manual -->\n";

fn hold_current(path: &str, make: impl Fn(&str) -> String) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    let written = std::fs::read_to_string(&path).unwrap();
    let current = make(&written);
    if std::env::var_os("UPDATE").is_some() {
        std::fs::write(&path, &current).unwrap();
    } else {
        assert!(
            written == current,
            "{} is out of date: UPDATE=1 cargo test -p gearcell-tech --test manual",
            path.display()
        );
    }
}

fn table_of(rule: &Rule) -> &str {
    rule.key.split('.').next().unwrap()
}

/// With the keys of each table together, and otherwise as declared.
fn grouped(wanted: impl Fn(&Rule) -> bool) -> Vec<&'static Rule> {
    let mut rules: Vec<&Rule> = Rule::all().filter(|rule| wanted(rule)).collect();
    rules.sort_by_key(|rule| Rule::all().position(|first| table_of(first) == table_of(rule)));
    rules
}

/// The default, and the value in each preset of its kit that differs. Another kit's differ in nearly all.
fn defaults(rule: &Rule) -> String {
    let value = |preset| Settings::preset(preset).unwrap().keys().find(|key| key.name == rule.key).unwrap().value;
    let of_kit = preset_names().filter(|preset| preset.starts_with(DEFAULT_PRESET));
    let others = of_kit.filter(|preset| value(preset) != value(DEFAULT_PRESET));
    let others = others.map(|preset| format!("; {}: `{}`", preset.trim_start_matches("probe3-"), value(preset)));
    format!("`{}`{}", rule.default, others.collect::<String>())
}

fn table(cached: Cached) -> String {
    let is_rule = cached != Cached::Never;
    let row = |[key, default, values, loosest, per_cell, sweep, meaning]: [&str; 7]| match is_rule {
        true => format!("| {key} | {default} | {values} | {loosest} | {per_cell} | {sweep} | {meaning} |\n"),
        false => format!("| {key} | {default} | {values} | {per_cell} | {meaning} |\n"),
    };
    let mut text = row(["Key", "Default", "Values", "Loosest", "Per cell", "Sweep", "Meaning"]) + &row(["---"; 7]);
    for rule in grouped(|rule| rule.cached == cached) {
        let sweep = match rule.sweep {
            SweepSupport::Exact => "always",
            SweepSupport::DecidedBySweep => "some",
            _ => "no",
        };
        let (key, loosest) = (format!("`{}`", rule.key), rule.loosest.as_deref().unwrap_or(""));
        let per_cell = if rule.per_cell { "yes" } else { "no" };
        text += &row([&key, &defaults(rule), &rule.range, loosest, per_cell, sweep, &rule.description]);
    }
    text
}

#[test]
fn the_manual_lists_the_keys_as_they_are_declared() {
    let sections = [
        ("Dimensions and rules", "Each is part of every cache key.", Cached::Always),
        ("Optional rules", "Each is part of a cache key only while it differs from its default.", Cached::WhenOn),
        (
            "Settings",
            "None can change which layout of a circuit is the best, or is part of a cache key.",
            Cached::Never,
        ),
    ];
    let tables = sections.map(|(title, lead, cached)| format!("\n### {title}\n\n{lead}\n\n{}", table(cached))).concat();
    hold_current("../../docs/technology.md", |written| {
        format!("{}{MARK}{tables}", written.split_once(MARK).unwrap().0)
    });
}

#[test]
fn the_file_of_the_default_preset_has_the_declared_defaults() {
    let mut text = String::from(
        "# PROBE3.0 with two fins and four tracks, at the rule levels of the CPCell paper's layouts.\n\
         # Lengths are in nanometres. A pair is a range of y, from the bottom edge of the cell.\n\
         # Copy this file to start a technology. It is made from src/declarations.rs, and gearcell does not read it.\n",
    );
    let rules = grouped(|rule| rule.cached == Cached::Always || ["supply", "gds"].contains(&table_of(rule)));
    for table in rules.chunk_by(|a, b| table_of(a) == table_of(b)) {
        writeln!(text, "\n[{}]", table_of(table[0])).unwrap();
        for rule in table {
            writeln!(text, "{} = {} # {}", rule.key.split_once('.').unwrap().1, rule.default, rule.description)
                .unwrap();
        }
    }
    assert_eq!(Settings::from_file(&Source::new("probe3.toml", &text)).technology(), Settings::default().technology());
    hold_current("presets/probe3.toml", |_| text.clone());
}

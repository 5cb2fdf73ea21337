//! `gearcell init`.

use std::io::{ErrorKind, Write};
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use gearcell::protocol::{DEFAULT_TIME_LIMIT, PROJECT_FILE};

const EXTENSIONS: [&str; 5] = ["cdl", "sp", "spi", "spice", "scs"];

/// Writes the project file into the current folder, and returns its name. It never replaces one.
pub fn write(mut netlists: Vec<String>, rules: &str, m1_pitch: Option<f64>) -> Result<&'static str> {
    if netlists.is_empty() {
        let names = std::fs::read_dir(".")?.flatten().filter_map(|entry| entry.file_name().into_string().ok());
        let is_netlist = |name: &String| {
            Path::new(name)
                .extension()
                .is_some_and(|end| EXTENSIONS.iter().any(|known| end.eq_ignore_ascii_case(known)))
        };
        netlists = names.filter(is_netlist).collect();
        netlists.sort();
        ensure!(!netlists.is_empty(), "this folder has no .cdl, .sp, .spi, .spice or .scs file: name the netlists");
    }
    for netlist in &netlists {
        std::fs::metadata(netlist).with_context(|| format!("cannot find {netlist}"))?;
    }
    // A JSON string is also a TOML string.
    let quoted = |text: &str| serde_json::Value::from(text).to_string();
    let netlists = netlists.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
    let (rules, pitch) =
        (quoted(rules), m1_pitch.map_or("# m1.pitch = 27".to_owned(), |pitch| format!("m1.pitch = {pitch}")));
    let text = format!(
        "# Paths are relative to this file.
netlists = [{netlists}]
rules = {rules}  # a preset or a rule file
out = \"out\"
# time_limit = {DEFAULT_TIME_LIMIT}  # seconds for each variant

# Rules for the whole library.
[set]
{pitch}

# Overrides for some cells, by name or glob.
# [cells.\"DFF*\"]
# time_limit = 60
# set.m0.eol = 24
"
    );
    let mut file = std::fs::File::create_new(PROJECT_FILE).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => anyhow!("{PROJECT_FILE} exists already, and is left as it is"),
        _ => anyhow!("cannot write {PROJECT_FILE}: {error}"),
    })?;
    file.write_all(text.as_bytes()).with_context(|| format!("cannot write {PROJECT_FILE}"))?;
    Ok(PROJECT_FILE)
}

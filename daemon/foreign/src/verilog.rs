//! How often a structural Verilog netlist uses each cell.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use gearcell_source::Source;

use crate::{Read, syntax};

const MAX_DEPTH: usize = 256;
/// The words that start a statement which is no instance.
const DECLARATIONS: [&str; 13] = [
    "assign",
    "defparam",
    "genvar",
    "inout",
    "input",
    "localparam",
    "output",
    "parameter",
    "reg",
    "supply0",
    "supply1",
    "tri",
    "wire",
];
const BEHAVIOURAL: [&str; 6] = ["always", "always_comb", "always_ff", "function", "generate", "initial"];

type Counts<'a> = BTreeMap<&'a str, u64>;

/// The instances of each module that the file does not fill in, under the modules that nothing uses.
pub fn instance_counts(source: &Arc<Source>) -> Read<BTreeMap<String, u64>> {
    let all = tokens(source.text());
    let (mut modules, mut open): (HashMap<&str, Counts>, _) = (HashMap::new(), None);
    for mut statement in all.split(|&token| token == ";") {
        while let ["endmodule", rest @ ..] = statement {
            (open, statement) = (None, rest);
        }
        match (statement, open) {
            (["module", name, ..], _) => open = Some(*name),
            ([], _) => {}
            ([first, ..], _) if DECLARATIONS.contains(first) => {}
            ([first, ..], _) if BEHAVIOURAL.contains(first) => {
                return syntax(source, first, "this is not a mapped netlist: synthesise it first");
            }
            ([cell, rest @ ..], Some(module)) if rest.last() == Some(&")") => {
                let count = modules.entry(module).or_default().entry(cell).or_default();
                *count = count.saturating_add(instances(rest));
            }
            ([first, ..], _) => return syntax(source, first, "expected a module, a declaration or an instance"),
        }
    }
    let (mut total, mut known) = (Counts::new(), HashMap::new());
    let is_top = |name: &&&str| modules.values().all(|uses| !uses.contains_key(**name));
    for top in modules.keys().filter(is_top) {
        add(&mut total, &flatten(source, top, &modules, &mut known, 0)?, 1);
    }
    if total.is_empty() {
        return syntax(source, &source.text()[..0], "it has no instance of a cell");
    }
    Ok(total.into_iter().map(|(cell, count)| (cell.to_owned(), count)).collect())
}

fn add<'a>(total: &mut Counts<'a>, part: &Counts<'a>, times: u64) {
    for (cell, count) in part {
        let sum = total.entry(cell).or_default();
        *sum = sum.saturating_add(count.saturating_mul(times));
    }
}

fn flatten<'a>(
    source: &Arc<Source>,
    name: &'a str,
    modules: &HashMap<&'a str, Counts<'a>>,
    known: &mut HashMap<&'a str, Counts<'a>>,
    depth: usize,
) -> Read<Counts<'a>> {
    let Some(uses) = modules.get(name) else { return Ok(Counts::from([(name, 1)])) };
    if depth > MAX_DEPTH {
        return syntax(source, name, format!("`{name}` contains itself, or modules nest more than {MAX_DEPTH} deep"));
    }
    if !known.contains_key(name) {
        let mut total = Counts::new();
        for (inner, &times) in uses {
            add(&mut total, &flatten(source, inner, modules, known, depth + 1)?, times);
        }
        known.insert(name, total);
    }
    Ok(known[name].clone())
}

/// One statement can make several, as in `a (…), b[3:0] (…)`.
fn instances(tokens: &[&str]) -> u64 {
    let (mut depth, mut count) = (0_i64, 1_u64);
    for (index, &token) in tokens.iter().enumerate() {
        match (token, depth, &tokens[index + 1..]) {
            ("(", ..) => depth += 1,
            (")", ..) => depth -= 1,
            (",", 0, _) => count += 1,
            ("[", 0, [from, ":", to, ..]) => {
                count += from.parse::<u32>().ok().zip(to.parse().ok()).map_or(0, |(from, to)| from.abs_diff(to).into());
            }
            _ => {}
        }
    }
    count
}

/// Without comments, attributes and directives. An escaped name loses its backslash.
fn tokens(text: &str) -> Vec<&str> {
    let is_name = |c: char| c.is_alphanumeric() || "_$'".contains(c);
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let skipped = [("//", "\n"), ("`", "\n"), ("/*", "*/"), ("(*", "*)"), ("\"", "\"")]
            .into_iter()
            .find(|pair| rest.starts_with(pair.0));
        if let Some((opening, closing)) = skipped.filter(|_| !rest.starts_with("(*)")) {
            rest = rest[opening.len()..].split_once(closing).map_or("", |split| split.1).trim_start();
            continue;
        }
        let length = match first {
            '\\' => rest.find(char::is_whitespace).unwrap_or(rest.len()),
            _ if is_name(first) => rest.find(|c| !is_name(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        tokens.push(&rest[usize::from(first == '\\')..length]);
        rest = rest[length..].trim_start();
    }
    tokens
}

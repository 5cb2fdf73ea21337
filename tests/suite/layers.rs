//! Layered folders: no file imports from a layer above its own.

use std::fs;
use std::path::{Path, PathBuf};

struct Layered {
    /// From the top of the checkout. The modules above it are the folders below its crate's `src`.
    folder: &'static str,
    /// Its subfolders, from the top. Each may import from those after it. A file that lies directly in
    /// the folder is in no layer, and may import from all.
    layers: &'static [&'static str],
}

const LAYERED: &[Layered] = &[
    Layered {
        folder: "daemon/server/src",
        layers: &["transport", "lsp", "requests", "timing", "diagnose", "session", "scheduler", "results", "workspace"],
    },
    Layered {
        folder: "daemon/solve/src/sweep",
        layers: &["search", "transition", "heuristics", "bound", "state", "placement", "model"],
    },
];

/// Words, `::`, and single marks. Comments and the insides of literals are left out.
fn tokens(text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let length = token_length(rest);
        if !rest.starts_with("//") && !rest.starts_with("/*") {
            tokens.push(&rest[..length]);
        }
        rest = rest[length..].trim_start();
    }
    tokens
}

fn token_length(text: &str) -> usize {
    let through = |start: usize, end: &str| text[start..].find(end).map_or(text.len(), |at| start + at + end.len());
    let word = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    match text.as_bytes() {
        [b'/', b'/', ..] => through(2, "\n"),
        [b'/', b'*', ..] => through(2, "*/"),
        [b':', b':', ..] => 2,
        [b'r', b'"', ..] => through(2, "\""),
        [b'r', b'#', b'"', ..] => through(3, "\"#"),
        [b'\'', b'\\', ..] => through(3, "'"),
        [b'\'', _, b'\'', ..] => 3,
        [b'"', ..] => string_length(text),
        _ if word > 0 => word,
        _ => text.chars().next().map_or(0, char::len_utf8),
    }
}

fn string_length(text: &str) -> usize {
    let mut end = 1;
    while text.as_bytes()[end] != b'"' {
        end += if text.as_bytes()[end] == b'\\' { 2 } else { 1 };
    }
    end + 1
}

/// Reads the path or the `use` tree at `tokens[*at]`, which goes on from `path`, and adds each full path in it.
fn read_tree<'a>(tokens: &[&'a str], at: &mut usize, mut path: Vec<&'a str>, found: &mut Vec<Vec<&'a str>>) {
    loop {
        let token = tokens[*at];
        *at += 1;
        match token {
            "{" => {
                while tokens[*at] != "}" {
                    read_tree(tokens, at, path.clone(), found);
                    // Past any `as name`, and the comma.
                    *at += tokens[*at..].iter().position(|token| [",", "}"].contains(token)).unwrap();
                    *at += usize::from(tokens[*at] == ",");
                }
                *at += 1;
                return;
            }
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            "self" => {}
            name => path.push(name),
        }
        if tokens.get(*at) != Some(&"::") {
            return found.push(path);
        }
        *at += 1;
    }
}

/// Every path in a module's text that starts at `crate`, `super` or `self`, as it reads from the crate's root.
fn paths<'a>(text: &'a str, module: &[&'a str]) -> Vec<Vec<&'a str>> {
    let tokens = tokens(text);
    // For each open brace, the name of the module that it opens, if it does.
    let mut braces: Vec<Option<&str>> = Vec::new();
    let mut found = Vec::new();
    let mut at = 0;
    while at < tokens.len() {
        match tokens[at..] {
            ["crate" | "super" | "self", "::", ..] => {
                let here = module.iter().chain(braces.iter().flatten()).copied().collect();
                read_tree(&tokens, &mut at, here, &mut found);
                continue;
            }
            ["mod", name, "{", ..] => {
                braces.push(Some(name));
                at += 2;
            }
            ["{", ..] => braces.push(None),
            ["}", ..] => drop(braces.pop()),
            _ => {}
        }
        at += 1;
    }
    found
}

fn rust_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(rust_files(&path));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push(path);
        }
    }
    files.sort();
    files
}

/// The module that a file or a folder is, from the root of its crate.
fn module_of(path: &str) -> Vec<&str> {
    let parts = path.trim_end_matches(".rs").split('/');
    parts.skip_while(|&part| part != "src").skip(1).filter(|&part| part != "mod").collect()
}

fn faults(checkout: &Path, layered: &Layered) -> Vec<String> {
    let root = module_of(layered.folder);
    let rank = |name: &str| layered.layers.iter().position(|layer| *layer == name);
    let mut faults = Vec::new();
    for layer in layered.layers {
        if !checkout.join(layered.folder).join(layer).is_dir() {
            faults.push(format!("there is no layer {layer}"));
        }
    }
    for file in rust_files(&checkout.join(layered.folder)) {
        let name = file.strip_prefix(checkout).unwrap().to_str().unwrap();
        let Some((subfolder, _)) = name[layered.folder.len() + 1..].split_once('/') else { continue };
        let Some(own_rank) = rank(subfolder) else {
            faults.push(format!("{name} is in no layer"));
            continue;
        };
        let text = fs::read_to_string(&file).unwrap();
        for path in paths(&text, &module_of(name)) {
            let Some([first, ..]) = path.strip_prefix(&root[..]) else { continue };
            // A glob over the folder brings in every layer.
            if *first == "*" || rank(first).is_some_and(|other| other < own_rank) {
                faults.push(format!("{name} imports {}", path.join("::")));
            }
        }
    }
    faults
}

#[test]
fn no_import_points_upwards() {
    let checkout = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    for layered in LAYERED {
        assert_eq!(faults(checkout, layered), [""; 0], "the layers of {} are {:?}", layered.folder, layered.layers);
    }
}

#[test]
fn an_upward_import_is_found_however_it_is_written() {
    let checkout = tempfile::tempdir().unwrap();
    let faults_with = |name: &str, text: &str| {
        let folder = checkout.path().join("src/engine");
        for subfolder in ["high", "low/inner", "stray"] {
            fs::create_dir_all(folder.join(subfolder)).unwrap();
        }
        fs::write(folder.join(name), text).unwrap();
        let found = faults(checkout.path(), &Layered { folder: "src/engine", layers: &["high", "low"] });
        fs::remove_file(folder.join(name)).unwrap();
        found
    };
    let upwards = [
        ("low/a.rs", "use crate::engine::high::Thing;"),
        ("low/a.rs", "use super::super::high::Thing;"),
        ("low/mod.rs", "use super::high::Thing;"),
        ("low/inner/a.rs", "use crate::{other, engine::{low::Own as Mine, high::{Thing}}};"),
        ("low/a.rs", "fn f() { let quote = '\"'; crate::engine::high::Thing(\"\\\"\") }"),
        ("low/mod.rs", "mod tests { fn f() {} use super::super::high::Thing; }"),
    ];
    for (name, text) in upwards {
        assert_eq!(faults_with(name, text), [format!("src/engine/{name} imports engine::high::Thing")], "{text}");
    }
    assert_eq!(faults_with("stray/a.rs", ""), ["src/engine/stray/a.rs is in no layer"]);

    let allowed = [
        ("high/a.rs", "use crate::engine::low::Thing;"),
        ("mod.rs", "use self::high::Thing;"),
        ("low/a.rs", "use super::high::Thing; use crate::high::Other;"),
        ("low/mod.rs", "mod tests { use super::*; } // crate::engine::high\nconst A: &str = \"super::high\";"),
    ];
    for (name, text) in allowed {
        assert_eq!(faults_with(name, text), [""; 0], "{text}");
    }
}

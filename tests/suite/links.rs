//! Every relative link, anchor and image of the manual, and every path of this repository that it names.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use gearcell_tests::Sandbox;
use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

/// What tools leave in a checkout.
const NOT_SOURCES: [&str; 7] =
    [".git", ".mypy_cache", ".ruff_cache", ".tools", "__pycache__", "node_modules", "target"];
/// The folders that gearcell and its scripts write. The manual names them, and the repository has none of them.
const WRITTEN: [&str; 7] = ["block/", "editor-ext/.tools", "explore/", "out/", "store-1/", "svg/", "target/"];
/// A file with such an ending is ours, and never a user's or an output.
const SOURCE_ENDINGS: [&str; 4] = [".md", ".rs", ".tcl", ".ts"];

struct Repository<'a> {
    root: &'a Path,
    /// From the root. That of a folder ends in `/`.
    paths: Vec<String>,
}

fn list(root: &Path, folder: &str, paths: &mut Vec<String>) {
    for entry in fs::read_dir(root.join(folder)).unwrap().map(Result::unwrap) {
        let name = entry.file_name().to_string_lossy().into_owned();
        if !entry.file_type().unwrap().is_dir() {
            paths.push(format!("{folder}{name}"));
        } else if !NOT_SOURCES.contains(&name.as_str()) {
            paths.push(format!("{folder}{name}/"));
            list(root, &format!("{folder}{name}/"), paths);
        }
    }
}

fn events(text: &str) -> Parser<'_> {
    Parser::new_ext(text, Options::ENABLE_TABLES)
}

/// As GitHub makes them from the headings. One that comes again gets a number.
fn anchors(text: &str) -> Vec<String> {
    let (mut anchors, mut heading, mut seen) = (Vec::new(), String::new(), HashMap::new());
    for event in events(text) {
        match event {
            Event::Start(Tag::Heading { .. }) => heading.clear(),
            Event::Text(words) | Event::Code(words) => heading += &words,
            Event::End(TagEnd::Heading(_)) => {
                let kept = heading.to_lowercase().replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "");
                let anchor = kept.replace(' ', "-");
                let earlier = seen.entry(anchor.clone()).or_insert(0);
                anchors.push(if *earlier == 0 { anchor } else { format!("{anchor}-{earlier}") });
                *earlier += 1;
            }
            _ => {}
        }
    }
    anchors
}

/// Those of `href` and `src`.
fn html_targets(html: &str) -> impl Iterator<Item = &str> {
    let after = ["href=\"", "src=\""].into_iter().flat_map(|attribute| html.split(attribute).skip(1));
    after.filter_map(|rest| rest.split('"').next())
}

impl Repository<'_> {
    fn at(root: &Path) -> Repository<'_> {
        let mut paths = Vec::new();
        list(root, "", &mut paths);
        paths.sort();
        Repository { root, paths }
    }

    fn pages(&self) -> impl Iterator<Item = &String> {
        self.paths.iter().filter(|path| *path == "README.md" || (path.starts_with("docs/") && path.ends_with(".md")))
    }

    fn leads_somewhere(&self, page: &str, link: &str) -> bool {
        if link.contains("://") || link.starts_with("mailto:") {
            return true;
        }
        let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
        let page = self.root.join(page);
        let target = if file.is_empty() { page } else { page.with_file_name(file) };
        if anchor.is_empty() || target.extension().is_none_or(|ending| ending != "md") {
            return target.exists();
        }
        fs::read_to_string(target).is_ok_and(|text| anchors(&text).iter().any(|it| it == anchor))
    }

    fn has_folder_named(&self, name: &str) -> bool {
        self.paths.iter().any(|path| format!("/{path}").ends_with(&format!("/{name}/")))
    }

    fn starts_at_the_root(&self, word: &str) -> bool {
        word.split_once('/').is_some_and(|(first, _)| self.paths.contains(&format!("{first}/")))
    }

    /// Whether a word in backticks is meant as a path of ours. `workspace/symbol` is not, nor is `cells.lib`.
    fn is_path(&self, word: &str) -> bool {
        let is_plain = word.chars().all(|c| c.is_ascii_alphanumeric() || "/._-".contains(c));
        if !is_plain
            || word.starts_with(['/', '-'])
            || word.starts_with("..")
            || WRITTEN.iter().any(|it| word.starts_with(it))
        {
            return false;
        }
        let is_file_in_our_folder =
            word.split_once('/').is_some_and(|(first, rest)| rest.contains('.') && self.has_folder_named(first));
        let is_source = SOURCE_ENDINGS.iter().any(|ending| word.len() > ending.len() && word.ends_with(ending));
        self.starts_at_the_root(word) || word.ends_with('/') || is_source || is_file_in_our_folder
    }

    /// The manual often gives only the end of a path, as in `lsp/session.rs`.
    fn has(&self, path: &str) -> bool {
        let end = format!("/{}", path.trim_end_matches('/'));
        self.paths.iter().any(|own| format!("/{}", own.trim_end_matches('/')).ends_with(&end))
    }

    /// The links and paths of a page that lead nowhere, each with its line.
    fn faults_of(&self, page: &str) -> Vec<String> {
        let text = fs::read_to_string(self.root.join(page)).unwrap();
        let (mut faults, mut is_in_shell) = (Vec::new(), false);
        for (event, range) in events(&text).into_offset_iter() {
            let is_dead_link = |link: &&str| !self.leads_somewhere(page, link);
            let is_dead_path = |word: &&str| self.is_path(word) && !self.has(word);
            let dead: Vec<&str> = match &event {
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    [&**dest_url].into_iter().filter(is_dead_link).collect()
                }
                Event::Html(html) | Event::InlineHtml(html) => html_targets(html).filter(is_dead_link).collect(),
                Event::Code(code) => code.split_whitespace().filter(is_dead_path).collect(),
                // Commands also name the reader's own files.
                Event::Text(commands) if is_in_shell => commands
                    .split_whitespace()
                    .filter(|word| self.starts_at_the_root(word))
                    .filter(is_dead_path)
                    .collect(),
                _ => Vec::new(),
            };
            let line = text[..range.start].matches('\n').count() + 1;
            faults.extend(dead.iter().map(|target| format!("{page}:{line}: {target}")));
            match event {
                Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(language))) => is_in_shell = &*language == "sh",
                Event::End(TagEnd::CodeBlock) => is_in_shell = false,
                _ => {}
            }
        }
        faults
    }

    fn faults(&self) -> Vec<String> {
        self.pages().flat_map(|page| self.faults_of(page)).collect()
    }
}

#[test]
fn every_link_and_path_in_the_manual_leads_somewhere() {
    let repository = Repository::at(Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap());
    assert!(repository.pages().any(|page| page == "docs/diagnostics/README.md"));
    let faults = repository.faults();
    assert!(faults.is_empty(), "these lead nowhere:\n{}", faults.join("\n"));
}

#[test]
fn each_kind_of_dead_end_is_found() {
    let sandbox = Sandbox::new("");
    sandbox.write("daemon/server/queue/mod.rs", "");
    sandbox.write("docs/a.md", "# The `swap`, again\n# Twice\n# Twice\n```sh\n# No heading\n```\n");
    let sound =
        "[a](docs/a.md#the-swap-again) [b](docs/a.md#twice-1) `queue/mod.rs` `queue/` `server/method` `out/x.v`";
    let dead = [
        ("[a](docs/b.md)", "docs/b.md"),
        ("[a](docs/a.md#no-heading)", "docs/a.md#no-heading"),
        ("[a](#twice)", "#twice"),
        ("![a](docs/a.png)", "docs/a.png"),
        ("see <img src=\"b.svg\">", "b.svg"),
        ("`server/queue.rs`", "server/queue.rs"),
        ("`run daemon/client`", "daemon/client"),
        ("`scheduler/`", "scheduler/"),
        ("`queue/rules.toml`", "queue/rules.toml"),
    ];
    sandbox.write("README.md", &format!("{sound}\n{}", dead.map(|case| case.0).join("\n")));
    let expected: Vec<String> =
        dead.iter().zip(2..).map(|(case, line)| format!("README.md:{line}: {}", case.1)).collect();
    assert_eq!(Repository::at(&sandbox.path("")).faults(), expected);
}

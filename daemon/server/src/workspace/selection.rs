//! Which cells a request means.

use gearcell_protocol::Diagnostic;
use gearcell_source::{Span, nearest};
use globset::{GlobBuilder, GlobMatcher};

/// A name, which also counts as a glob if it can be read as one.
#[derive(Clone)]
pub struct Pattern {
    text: String,
    glob: Option<GlobMatcher>,
}

impl Pattern {
    pub fn new(text: &str) -> Pattern {
        let glob = text.contains(['*', '?', '[', '{']).then(|| GlobBuilder::new(text).build().ok()).flatten();
        Pattern { text: text.to_owned(), glob: glob.map(|glob| glob.compile_matcher()) }
    }

    pub fn matches(&self, name: &str) -> bool {
        self.text == name || self.glob.as_ref().is_some_and(|glob| glob.is_match(name))
    }

    /// What to say if it matches none of `names`.
    pub fn complaint(&self, names: &[&str], complain: impl FnOnce(String) -> Diagnostic) -> Option<Diagnostic> {
        if names.iter().any(|name| self.matches(name)) {
            return None;
        }
        let complaint = complain(format!("no cell matches `{}`", self.text));
        Some(match nearest(&self.text, names.iter().copied()) {
            Some(nearest) => complaint.with_help(format!("did you mean `{nearest}`?")),
            None => complaint,
        })
    }
}

#[derive(Clone)]
pub struct Selection {
    /// None means every cell.
    patterns: Vec<Pattern>,
    /// Whether the name of a variant stands for its cell.
    by_variant: bool,
}

impl Selection {
    pub fn new(patterns: &[String]) -> Selection {
        Selection { patterns: patterns.iter().map(|text| Pattern::new(text)).collect(), by_variant: false }
    }

    pub fn cell_or_variant(name: &str) -> Selection {
        Selection { patterns: vec![Pattern { text: name.to_owned(), glob: None }], by_variant: true }
    }

    pub fn matches(&self, name: &str) -> bool {
        self.patterns.is_empty() || self.patterns.iter().any(|pattern| pattern.matches(name))
    }

    /// Resolves the names of `variants`, each of which comes with that of its cell, and reports each pattern that
    /// selects nothing.
    pub fn among<'a>(
        &self,
        names: &[&str],
        variants: impl Iterator<Item = (String, &'a str)> + Clone,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Selection {
        let mut resolved = self.clone();
        for pattern in &mut resolved.patterns {
            if self.by_variant
                && !names.contains(&pattern.text.as_str())
                && let Some((_, name)) = variants.clone().find(|(variant, _)| *variant == pattern.text)
            {
                name.clone_into(&mut pattern.text);
            }
            let complain = |message| Diagnostic::error("unknown-cell", &Span::argument(&pattern.text), message);
            diagnostics.extend(pattern.complaint(names, complain).filter(|_| !names.is_empty()));
        }
        resolved
    }
}

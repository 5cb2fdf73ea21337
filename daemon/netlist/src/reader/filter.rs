//! Which statements of a file are read: those of one section, less the blocks that are not circuit.

use std::sync::Arc;

use gearcell_source::{Diagnostic, Source, Span};

use super::unquoted;
use crate::lexer::Dialect;

/// The directives around each block that is skipped. `.ALTER` starts another run of the simulator, with
/// other values, and the cells are those of the first run.
const BLOCKS: [(&str, &str); 4] =
    [(".control", ".endc"), (".data", ".enddata"), (".variation", ".end_variation"), (".alter", ".end")];

pub(super) struct Filter<'a> {
    source: &'a Arc<Source>,
    /// `None` asks for what is outside all sections.
    section: Option<&'a str>,
    in_section: bool,
    pub found_section: bool,
    has_sections: Option<bool>,
    /// The start of the block that is being skipped, and the directive that will end it.
    block: Option<(Span, &'static str)>,
}

impl<'a> Filter<'a> {
    pub fn new(source: &'a Arc<Source>, section: Option<&'a str>) -> Filter<'a> {
        let outside = section.is_none();
        Filter { source, section, in_section: outside, found_section: outside, has_sections: None, block: None }
    }

    pub fn is_open(&self) -> bool {
        self.in_section && self.block.is_none()
    }

    /// Follows the statement, and says whether it is to be read.
    pub fn admits(&mut self, words: &[&str], dialect: Dialect) -> bool {
        let is = |keyword: &str| words[0].eq_ignore_ascii_case(keyword);
        let (starts_section, ends_section) = match dialect {
            Dialect::Spice => (is(".lib") && words.len() == 2 && self.has_sections(), is(".endl")),
            Dialect::Spectre => (is("section") && words.len() == 2, is("endsection")),
        };
        if let Some((_, end)) = &self.block {
            if is(end) {
                self.block = None;
            }
        } else if starts_section {
            self.in_section = self.section.is_some_and(|section| section.eq_ignore_ascii_case(unquoted(words[1])));
            self.found_section |= self.in_section;
        } else if ends_section {
            self.in_section = self.section.is_none();
        } else if let Some((_, end)) = BLOCKS.into_iter().find(|block| self.in_section && is(block.0)) {
            self.block = Some((self.source.span_of(words[0]), end));
        } else {
            return self.in_section && !is(".endc");
        }
        false
    }

    /// Without any `.ENDL`, a `.LIB` with one word includes a whole file.
    fn has_sections(&mut self) -> bool {
        *self.has_sections.get_or_insert_with(|| self.source.text().to_ascii_lowercase().contains(".endl"))
    }

    /// A warning if a block has taken the rest of the file, as only `.ALTER` is meant to.
    pub fn unended_block(&self) -> Option<Diagnostic> {
        let (start, end) = self.block.as_ref().filter(|block| block.1 != ".end")?;
        let message = format!("`{}` has no `{end}`, so the rest of the file is not read", start.text());
        Some(Diagnostic::warning("syntax", start, message))
    }
}

//! The `.MODEL` cards of a file, with the values of their parameters.

use std::path::Path;

use gearcell_source::{Diagnostic, Span};

use super::{Reader, unquoted};
use crate::Options;
use crate::element::{Parameter, split};
use crate::lexer::{Dialect, Statements};

/// Each is read with all that is outside the sections, so their number bounds the work.
const MAX_SECTIONS: usize = 256;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModelCard {
    pub name: Span,
    /// Such as `nmos`, in lower case.
    pub kind: String,
    /// The `.LIB` section of the file that leads to it.
    pub section: Option<String>,
    /// In the order written, or else why they cannot be told apart.
    pub parameters: Result<Vec<ModelParameter>, Diagnostic>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModelParameter {
    pub name: Span,
    pub text: Span,
    /// Or why the text has none.
    pub value: Result<f64, String>,
}

/// The cards that the file and its includes give outside any `.LIB` section, and then those of each of its sections.
/// Statements that say nothing about models are passed over, whatever is wrong with them.
pub fn read_model_cards(path: &Path) -> Result<Vec<ModelCard>, Box<Diagnostic>> {
    // No cell is made, so these have no effect.
    let options = Options::new("VDD", "VSS", 1);
    let (mut cards, outside) = read_section(path, None, &options)?;
    let sections = section_names(outside.library.sources[0].text());
    if sections.len() > MAX_SECTIONS {
        let message = format!("a file of model cards may have {MAX_SECTIONS} sections at most");
        let help = "name the section that you want in a file of its own, with `.LIB FILE SECTION`";
        return Err(Diagnostic::about_file("limit", &path.to_string_lossy(), message).with_help(help).into());
    }
    for section in sections {
        cards.extend(read_section(path, Some(section), &options)?.0);
    }
    Ok(cards)
}

fn section_names(text: &str) -> Vec<&str> {
    let (mut names, mut opened) = (Vec::new(), None);
    let mut statements = Statements::new(text, Dialect::Spice);
    while let Some(words) = statements.advance() {
        match *words {
            [head, name] if head.eq_ignore_ascii_case(".lib") => opened = Some(unquoted(name)),
            [head, ..] if head.eq_ignore_ascii_case(".endl") => names.extend(opened.take()),
            _ => {}
        }
    }
    names
}

fn read_section<'a>(
    path: &Path,
    section: Option<&str>,
    options: &'a Options,
) -> Result<(Vec<ModelCard>, Reader<'a>), Box<Diagnostic>> {
    let file = path.to_string_lossy();
    let unreadable = |cause| Diagnostic::about_file("unreadable-file", &file, format!("cannot read {file}: {cause}"));
    let mut reader = Reader::new(Path::new(""), options);
    if section.is_some() {
        // A section's cards may use the parameters that stand outside it.
        reader.enter(path, None).map_err(unreadable)?;
    }
    reader.cards = Some(Vec::new());
    reader.enter(path, section).map_err(unreadable)?;
    if let Some(missing) = reader.library.diagnostics.iter().find(|found| found.code == "unreadable-file") {
        return Err(missing.clone().into());
    }
    let statements = reader.cards.take().unwrap_or_default();
    let cards = statements.iter().filter_map(|words| reader.card(words, section)).collect();
    Ok((cards, reader))
}

impl Reader<'_> {
    /// From `.MODEL name kind a=1 b=2`, whose parameters may stand in parentheses.
    fn card(&self, statement: &[Span], section: Option<&str>) -> Option<ModelCard> {
        let [_, name, kind, rest @ ..] = statement else { return None };
        let mut words: Vec<&str> = rest.iter().map(Span::text).collect();
        let mut kind = kind.text();
        if let Some(at) = kind.find('(') {
            words.insert(0, &kind[at..]);
            kind = &kind[..at];
        }
        if let Some(first) = words.first().and_then(|first| first.strip_prefix('(')) {
            words[0] = first;
            let last = words.len() - 1;
            words[last] = words[last].strip_suffix(')').unwrap_or(words[last]);
            words.retain(|word| !word.is_empty());
        }
        let parameters = match split(name.source(), &words) {
            Ok(([], pairs)) => {
                Ok(pairs.into_iter().map(|pair| self.evaluated(Parameter::new(name.source(), pair))).collect())
            }
            Ok(([stray, ..], _)) => {
                let message = "expected a parameter in the form name=value";
                Err(Diagnostic::error("syntax", &name.source().span_of(stray), message))
            }
            Err(error) => Err(*error),
        };
        let section = section.map(str::to_owned);
        Some(ModelCard { name: name.clone(), kind: kind.to_ascii_lowercase(), section, parameters })
    }

    fn evaluated(&self, Parameter { name, value }: Parameter) -> ModelParameter {
        ModelParameter { name, value: self.deck.parameters.evaluate(value.text(), self.netlists), text: value }
    }
}

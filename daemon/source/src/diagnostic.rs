use serde::{Deserialize, Serialize};

use crate::Span;

/// Longer lines are not quoted in a diagnostic.
const MAX_EXCERPT_BYTES: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Error,
    Warning,
    Info,
}

/// A message about a place in the input. Lines and columns start at 1, and columns count characters.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diagnostic {
    pub file: String,
    pub line: usize,
    pub column: usize,
    /// The column just past the marked text, on the same line.
    pub end_column: usize,
    pub severity: Severity,
    pub code: String,
    pub message: String,
    /// What the user can do about it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    /// The text of the line.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub excerpt: Option<String>,
    /// Edits of this file, any one of which would mend it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fixes: Vec<Fix>,
    /// Equal among those of one code that [`fold`](crate::fold) makes one message.
    #[serde(skip)]
    pub(crate) cause: Option<String>,
    /// A note on a result that is legal, and that falls short of nothing that the user asked for.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub expected: bool,
}

/// Replaces the text from one place to just before another.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fix {
    pub title: String,
    pub line: usize,
    pub column: usize,
    pub end_line: usize,
    pub end_column: usize,
    pub text: String,
}

impl Fix {
    pub fn new(title: impl Into<String>, span: &Span, text: impl Into<String>) -> Fix {
        let ((line, column), (end_line, end_column)) =
            (span.source.position(span.range.start), span.source.position(span.range.end));
        Fix { title: title.into(), line, column, end_line, end_column, text: text.into() }
    }
}

impl Diagnostic {
    pub fn new(severity: Severity, code: &str, span: &Span, message: impl Into<String>) -> Diagnostic {
        let text = span.source.text();
        let (line, bytes) = span.source.line_at(span.range.start);
        let column_of = |offset: usize| text[bytes.start..offset.min(bytes.end)].chars().count() + 1;
        Diagnostic {
            file: span.source.name().to_owned(),
            line,
            column: column_of(span.range.start),
            end_column: column_of(span.range.end),
            severity,
            code: code.to_owned(),
            message: message.into(),
            help: None,
            excerpt: (1..=MAX_EXCERPT_BYTES).contains(&bytes.len()).then(|| text[bytes.clone()].to_owned()),
            fixes: Vec::new(),
            cause: None,
            expected: false,
        }
    }

    pub fn error(code: &str, span: &Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, code, span, message)
    }

    pub fn warning(code: &str, span: &Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, code, span, message)
    }

    pub fn info(code: &str, span: &Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Info, code, span, message)
    }

    /// An error about a whole file, such as one that cannot be read.
    pub fn about_file(code: &str, file: &str, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(code, &crate::Source::new(file, "").span(0..0), message)
    }

    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    /// Names what is behind it, such as a model that is not known, when many places may share that.
    #[must_use]
    pub fn with_cause(mut self, cause: impl Into<String>) -> Diagnostic {
        self.cause = Some(cause.into());
        self
    }

    /// Whether [`fold`](crate::fold) would make the two one message.
    pub fn has_cause_of(&self, other: &Diagnostic) -> bool {
        self.cause.is_some() && (&self.cause, &self.code, self.severity) == (&other.cause, &other.code, other.severity)
    }

    /// The same finding at another place, where its fixes do not apply.
    #[must_use]
    pub fn moved_to(&self, span: &Span, message: impl Into<String>) -> Diagnostic {
        let moved = Diagnostic::new(self.severity, &self.code, span, message);
        Diagnostic { help: self.help.clone(), cause: self.cause.clone(), ..moved }
    }

    /// Offers to replace `span` with `text`. A span outside this diagnostic's file cannot be edited.
    #[must_use]
    pub fn with_fix(mut self, title: impl Into<String>, span: &Span, text: impl Into<String>) -> Diagnostic {
        if span.source.name() == self.file && span.source.name() != crate::source::COMMAND_LINE {
            self.fixes.push(Fix::new(title, span, text));
        }
        self
    }

    /// Asks whether `meant` was meant, and offers it in place of `span`.
    #[must_use]
    pub fn suggesting(self, span: &Span, meant: Option<&str>) -> Diagnostic {
        let Some(meant) = meant else { return self };
        self.with_help(format!("did you mean `{meant}`?")).with_fix(format!("Change to `{meant}`"), span, meant)
    }
}

pub fn has_errors(diagnostics: &[Diagnostic]) -> bool {
    diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Source;

    #[test]
    fn columns_count_characters_from_one() {
        let source = Source::new("a.cdl", "first\r\nµµ here\r\n");
        let start = source.text().find("here").unwrap();
        let found = Diagnostic::error("code", &source.span(start..start + 4), "message");
        assert_eq!((found.line, found.column, found.end_column), (2, 4, 8));
        assert_eq!(found.excerpt.as_deref(), Some("µµ here"));
    }
}

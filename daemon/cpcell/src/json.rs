//! JSON whose values know where they are written.

use std::collections::BTreeMap;
use std::sync::Arc;

use gearcell_source::{Diagnostic, Source, Span};
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;

/// No TOML file starts with a brace.
pub fn is_json(source: &Source) -> bool {
    source.text().trim_start().starts_with('{')
}

/// A value that is valid JSON.
#[derive(Clone)]
pub struct Json {
    pub span: Span,
}

impl Json {
    pub fn parse(source: &Arc<Source>) -> Result<Json, Box<Diagnostic>> {
        match serde_json::from_str::<&RawValue>(source.text()) {
            Ok(raw) => Ok(Json { span: source.span_of(raw.get()) }),
            Err(error) => {
                let line = source.line(error.line());
                let at = (0..error.column().min(line.len() + 1)).rev().find(|&at| line.is_char_boundary(at));
                let cause = error.to_string();
                let message = cause.split(" at line ").next().unwrap_or(&cause);
                Err(Diagnostic::error("syntax", &source.span_of(&line[at.unwrap_or(0)..]), message).into())
            }
        }
    }

    /// In the order written.
    pub fn fields(&self) -> Result<Vec<(String, Json)>, Box<Diagnostic>> {
        let fields: BTreeMap<String, &RawValue> =
            serde_json::from_str(self.span.text()).map_err(|_| self.expected("an object"))?;
        let located = |(name, raw): (String, &RawValue)| (name, Json { span: self.span.source().span_of(raw.get()) });
        let mut fields: Vec<_> = fields.into_iter().map(located).collect();
        fields.sort_by_key(|field| field.1.span.range().start);
        Ok(fields)
    }

    pub fn value<T: DeserializeOwned>(&self, expected: &str) -> Result<T, Box<Diagnostic>> {
        serde_json::from_str(self.span.text()).map_err(|_| self.expected(expected))
    }

    fn expected(&self, what: &str) -> Box<Diagnostic> {
        Diagnostic::error("bad-value", &self.span, format!("expected {what}")).into()
    }
}

use gearcell_source::Diagnostic;
use serde::{Deserialize, Serialize};

use crate::VariantReport;

/// Whether a variant fits a width under a relaxed rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// A layout was found, and passed the checker.
    Fits,
    /// It is proven that there is none.
    DoesNotFit,
    /// The search ended with neither.
    Unproven,
    #[default]
    Untried,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RelaxedRule {
    /// As `KEY=VALUE`.
    pub set: String,
    pub verdict: Verdict,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Explained {
    #[serde(flatten)]
    pub result: VariantReport,
    /// Why it has no layout, or is wider than its fingers need. There is none if they fill it.
    pub reasons: Vec<String>,
    /// The width at which the rules were relaxed, unless counting alone rules a narrower layout out.
    pub tried_width_cpp: Option<u32>,
    pub relaxed: Vec<RelaxedRule>,
}

/// The result of `gearcell/explain`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Explanation {
    pub cells: Vec<Explained>,
    pub diagnostics: Vec<Diagnostic>,
}

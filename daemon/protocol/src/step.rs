use serde::{Deserialize, Serialize};

/// One thing that the solver has done for a variant, such as a pass of the sweep or a call of CP-SAT.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SolverStep {
    pub variant: String,
    /// What it was, such as `sweep pass`.
    pub message: String,
    /// Names and values, such as `width` and `3`, in the solver's order. They are for people, and may change.
    pub fields: Vec<(String, String)>,
}

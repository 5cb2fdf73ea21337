//! `gearcell/explain`: why each variant of some cells has no layout, or no narrower one.

use std::time::Duration;

use gearcell_protocol::{Explained, Explanation};

use super::build::Build;
use crate::diagnose::{relax, width};
use crate::results::store::Cache;

/// `build` must be finished. Each relaxed rule gets the budget of its variant.
pub async fn explain(build: &Build, cache: &Cache) -> Explanation {
    build.probe(|_| true, Duration::MAX).await;
    let mut explanation = Explanation::default();
    explanation.diagnostics.clone_from(&build.workspace().diagnostics);
    for answer in build.groups().flat_map(|group| group.answers()) {
        let mut explained = Explained::default();
        explained.result = answer.report();
        explained.reasons = answer.failure.iter().cloned().chain(width::reasons(answer, cache)).collect();
        explained.tried_width_cpp = width::unexplained_width(answer);
        explained.relaxed =
            explained.tried_width_cpp.map(|width| relax::verdicts(&answer.target, width, cache)).unwrap_or_default();
        explanation.cells.push(explained);
    }
    explanation
}

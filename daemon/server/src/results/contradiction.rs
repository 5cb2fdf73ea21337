//! What the log and the user are told when a checked layout beats a proof.

use gearcell_cache::Question;
use gearcell_layout::Contradiction;

pub const CODE: &str = "contradiction";
pub const HELP: &str = "unless a cache export was edited, this is a fault in gearcell: please report it, with \
                        `daemon.log` from the cache folder, which has both layouts";

/// Well within the longest line that the log takes.
const LINE_CHARS: usize = 1500;

pub fn message(variant: &str, contradiction: &Contradiction) -> String {
    format!("a proof for `{variant}` was wrong, and is withdrawn: {contradiction}")
}

/// Writes the problem, the proof with its layout, and the layout that beats it, as JSON in numbered parts.
pub fn log(variant: &str, question: &Question, contradiction: &Contradiction) {
    tracing::error!("{}", message(variant, contradiction));
    let case = serde_json::json!({"question": question, "contradiction": contradiction}).to_string();
    let chars: Vec<char> = case.chars().collect();
    for (part, chars) in (1..).zip(chars.chunks(LINE_CHARS)) {
        tracing::error!("{CODE} {variant} part {part}: {}", String::from_iter(chars));
    }
}

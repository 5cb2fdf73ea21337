//! What `gearcell lsp` and the daemon share beyond the Language Server Protocol.

use serde::{Deserialize, Serialize};

use crate::{BuildRequest, VariantReport};

/// The `initializationOptions` of an editor.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct EditorOptions {
    /// The editor has a layout panel. It gets `gearcell/progress`, and code lenses that open the panel.
    pub panel: bool,
    /// The options of `gearcell lsp`. Its netlists, cells and output folder are not used.
    pub build: BuildRequest,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LiveVariant {
    #[serde(flatten)]
    pub result: VariantReport,
    /// Its result may still improve. Until it has a width, its status means nothing.
    pub searching: bool,
    /// Its timing before the last edit of its cell.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub timing_before: Option<crate::TimingSummary>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Marked {
    pub code: String,
    pub message: String,
}

/// The result of `gearcell/layout`: the cell at a position in a document.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LayoutView {
    pub cell: String,
    /// The net at the position, as the drawing spells it.
    pub net: Option<String>,
    pub variants: Vec<LiveVariant>,
    /// The one that is drawn.
    pub variant: String,
    pub svg: Option<String>,
    /// Where there is no drawing: the last one that the cell had, before its text or its rules changed.
    pub old_svg: Option<String>,
    /// The drawing marks each that has a place with its index, as `data-violation`.
    pub violations: Vec<Marked>,
    /// Why there is no drawing, or that it is an old one.
    pub note: Option<String>,
}

/// A line and a count of UTF-16 units into it, both from 0.
pub type Position = (u32, u32);

/// Makes an editor's change to its document: a range is replaced, or else all. A line that ends in a
/// lone carriage return gets a line feed in its place, which moves nothing.
pub fn apply_change(text: &mut String, range: Option<[Position; 2]>, new: &str) {
    let [start, end] = range.map_or([0, text.len()], |range| range.map(|position| offset_in(text, position)));
    let lines = new.split_inclusive('\n').map(|line| match line.strip_suffix("\r\n") {
        Some(body) => body.replace('\r', "\n") + "\r\n",
        None => line.replace('\r', "\n"),
    });
    text.replace_range(start.min(end)..end.max(start), &lines.collect::<String>());
}

/// A position past the end of its line or of the text stands for that end.
pub fn offset_in(text: &str, (line, units): Position) -> usize {
    let start: usize = text.split_inclusive('\n').take(line as usize).map(str::len).sum();
    let mut seen = 0;
    let before = text[start..].chars().take_while(|&character| {
        seen += character.len_utf16();
        seen <= units as usize && character != '\n' && character != '\r'
    });
    start + before.map(char::len_utf8).sum::<usize>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_count_utf16_units_and_stop_at_line_ends() {
        let mut text = String::new();
        apply_change(&mut text, None, "a😀b\r\nµc\rlast");
        apply_change(&mut text, Some([(0, 3), (0, 99)]), "B");
        apply_change(&mut text, Some([(1, 1), (2, 1)]), "-");
        apply_change(&mut text, Some([(9, 0), (9, 0)]), "!");
        assert_eq!(text, "a😀B\r\nµ-ast!");
    }
}

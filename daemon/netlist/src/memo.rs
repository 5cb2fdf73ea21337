//! What one reading leaves for the next, so that a keystroke costs only the cell that it is in.
//!
//! A plain subcircuit is read from a [`Source`] of its own. If its text turns up again, that source is
//! moved to its new line, and all that was made from it stands.

use std::collections::HashMap;
use std::sync::Arc;

use gearcell_source::{Diagnostic, Source};

use crate::lexer::{GLOBAL_COMMENTS, first_word, significant};
use crate::lint::GateLength;
use crate::subcircuit::Style;
use crate::{Cell, Subcircuit};

/// Starts empty. It may be given any files and options: what no longer holds is not used.
#[derive(Debug, Default)]
pub struct Memo {
    /// By their first lines.
    subcircuits: HashMap<String, Arc<Subcircuit>>,
    /// By the address of their subcircuit, which they keep alive.
    cells: HashMap<usize, Checked>,
    /// A hash of the options and the directives under which `cells` were made.
    context: u64,
}

/// A cell as flattening and the lints leave it.
#[derive(Clone, Debug)]
pub(crate) struct Checked {
    pub cell: Cell,
    pub diagnostics: Vec<Diagnostic>,
    /// Whether it mentions each supply.
    pub has_supply: [bool; 2],
    pub lengths: Vec<GateLength>,
    /// Where its name was when the diagnostics were made.
    pub line: usize,
}

impl Memo {
    pub(crate) fn keep_subcircuit(&mut self, subcircuit: &Arc<Subcircuit>) {
        self.subcircuits.insert(first_line(subcircuit.name.source().text()).to_owned(), Arc::clone(subcircuit));
    }

    /// The subcircuit that was read from the same text as `part`, which is a slice of `whole`.
    pub(crate) fn take_subcircuit(&mut self, whole: &Arc<Source>, part: &str, style: Style) -> Option<Arc<Subcircuit>> {
        let subcircuit = self.subcircuits.remove(first_line(part))?;
        let source = subcircuit.name.source();
        let is_same = (source.name(), source.text(), subcircuit.style) == (whole.name(), part, style);
        is_same.then(|| source.move_to(whole.span_of(part).line())).map(|()| subcircuit)
    }

    pub(crate) fn keep_cell(&mut self, checked: &Checked, context: u64) {
        self.context = context;
        self.cells.insert(Arc::as_ptr(&checked.cell.written).addr(), checked.clone());
    }

    pub(crate) fn take_cell(&mut self, subcircuit: &Arc<Subcircuit>, context: u64) -> Option<Checked> {
        let mut checked = self.cells.remove(&Arc::as_ptr(subcircuit).addr()).filter(|_| self.context == context)?;
        let (from, to) = (checked.line, subcircuit.name.line());
        for diagnostic in &mut checked.diagnostics {
            let fixes = diagnostic.fixes.iter_mut().flat_map(|fix| [&mut fix.line, &mut fix.end_line]);
            fixes.chain([&mut diagnostic.line]).for_each(|line| *line = *line + to - from);
        }
        Some(Checked { line: to, ..checked })
    }
}

fn first_line(text: &str) -> &str {
    text.lines().next().unwrap_or(text)
}

/// Cuts a text into pieces of whole statements, and says which are plain subcircuits: those with
/// nothing between `.SUBCKT` and `.ENDS` that has an effect outside. A text that switches its
/// language is one piece.
pub(crate) fn pieces(text: &str) -> Vec<(&str, bool)> {
    let (mut pieces, mut done) = (Vec::new(), 0);
    let (mut opened, mut closed) = (None, None);
    let mut cut = |range: std::ops::Range<usize>| {
        pieces.extend([(&text[done..range.start], false), (&text[range.clone()], true)]);
        done = range.end;
    };
    let mut end = 0;
    for line in text.split_inclusive('\n') {
        end += line.len();
        let Some(words) = significant(line) else { continue };
        let is = |keyword: &str| first_word(words).eq_ignore_ascii_case(keyword);
        if words.as_bytes().get(..9).is_some_and(|start| start.eq_ignore_ascii_case(b"simulator")) {
            return vec![(text, false)];
        }
        closed.take().filter(|_| !words.starts_with('+')).into_iter().for_each(&mut cut);
        if !words.starts_with(['.', '*']) {
            continue;
        }
        if is(".subckt") {
            // Without a name on this line, it may not open a subcircuit at all.
            let is_named = words.split_whitespace().nth(1).is_some_and(|name| name.starts_with(char::is_alphanumeric));
            opened = is_named.then_some(end - line.len());
        } else if is(".ends") {
            // A backslash may join the next line to it.
            closed = opened.take().filter(|_| !words.contains('\\')).map(|start| start..end);
        } else if GLOBAL_COMMENTS.into_iter().any(is) || (words.starts_with('.') && !is(".param")) {
            opened = None;
        }
    }
    closed.into_iter().for_each(&mut cut);
    pieces.push((&text[done..], false));
    pieces
}

//! What an editor was last shown of each cell. It is kept by name, and so outlives edits to the cell.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use gearcell_cache::Key;

use crate::results::answer::Answer;
use crate::results::target::Target;
use crate::session::group::VariantGroup;
use crate::workspace::Workspace;

#[derive(Clone, Copy)]
struct ShownWidth {
    key: Key,
    width: u32,
    width_before: Option<u32>,
}

#[derive(Default)]
pub struct History {
    /// By the variant's name.
    widths: HashMap<String, ShownWidth>,
    /// By the cell's name: the last layout of each variant, by rising offset.
    layouts: HashMap<String, Vec<Arc<Answer>>>,
    /// The cells that are being typed from nothing. They grow with each line, which is no news.
    drafts: HashSet<String>,
}

impl History {
    /// Takes in a new reading. `is_edited` says which cells, by index, the last edit was about.
    pub fn follow(&mut self, workspace: &Workspace, is_edited: impl Fn(usize) -> bool) {
        // While the rules have an error no cell is read, and none has gone.
        if workspace.rules.is_none() {
            return;
        }
        let mut drafts = HashSet::new();
        for (index, planned) in workspace.cells.iter().enumerate() {
            let cell = &planned.cell;
            let is_empty = cell.transistors == 0;
            let is_new = is_empty && !self.layouts.contains_key(&cell.name);
            let goes_on = self.drafts.contains(&cell.name) && (is_empty || cell.broken || is_edited(index));
            if is_new || goes_on {
                drafts.insert(cell.name.clone());
            }
        }
        self.drafts = drafts;
        let names: HashSet<&str> = workspace.cells.iter().map(|planned| planned.cell.name.as_str()).collect();
        self.layouts.retain(|name, _| names.contains(name.as_str()));
    }

    /// The width that a variant had before it became this target.
    pub fn width_before(&self, target: &Target) -> Option<u32> {
        if self.drafts.contains(&target.cell.name) {
            return None;
        }
        let shown = self.widths.get(&target.name)?;
        if shown.key == target.key { shown.width_before } else { Some(shown.width) }
    }

    pub fn record(&mut self, group: &VariantGroup) {
        // A width that is about to be padded is not the one to compare the next with.
        let is_provisional = group.rules.reading.same_width && group.is_searching();
        let layouts = self.layouts.entry(group.name.clone()).or_default();
        layouts.retain(|old| group.members.iter().any(|member| member.target.offset() == old.target.offset()));
        for member in &group.members {
            let (Some(answer), Some(width)) = (&member.answer, member.width()) else { continue };
            layouts.retain(|old| old.target.offset() != member.target.offset());
            layouts.push(Arc::clone(answer));
            if !is_provisional {
                let shown = ShownWidth { key: member.target.key, width, width_before: member.width_before };
                self.widths.insert(member.target.name.clone(), shown);
            }
        }
        layouts.sort_by_key(|answer| answer.target.offset());
    }

    pub fn last_layouts(&self, cell: &str) -> &[Arc<Answer>] {
        self.layouts.get(cell).map_or(&[], Vec::as_slice)
    }
}

//! The variants of one cell, each with the best that is known about it.

use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use gearcell_cache::Key;
use gearcell_protocol::{BuildRequest, Origin};
use gearcell_tech::Length;

use crate::results::answer::{Answer, Padding};
use crate::results::stale::StaleLayout;
use crate::results::store::Cache;
use crate::results::target::Target;
use crate::scheduler::{Budget, Update};
use crate::workspace::{PlannedCell, Rules};

pub struct VariantState {
    pub target: Arc<Target>,
    pub answer: Option<Arc<Answer>>,
    /// Whether its budget is not used up, and its result not final.
    pub searching: bool,
    /// Its width before the last edit, or in the last build.
    pub width_before: Option<u32>,
    padding: Option<Padding>,
    /// Only editors look for it.
    pub stale: Option<StaleLayout>,
}

impl VariantState {
    fn look_up(target: Arc<Target>, padding: Option<Padding>, budget: Budget, cache: &Cache) -> Result<VariantState> {
        let mut answer = Answer::cached(cache, &target)?;
        if let Some(answer) = &mut answer {
            answer.padding = padding;
        }
        let searching = answer.as_ref().is_none_or(|answer| !budget.unspent(&answer.record).is_zero());
        Ok(VariantState { target, answer: answer.map(Arc::new), searching, width_before: None, padding, stale: None })
    }

    pub fn width(&self) -> Option<u32> {
        self.answer.as_ref()?.width()
    }

    /// Returns whether the update had a result.
    pub(super) fn apply(&mut self, update: Update) -> Result<bool> {
        let (record, origin, failure) = match update {
            Update::Started | Update::Step(_) => return Ok(false),
            Update::CacheFailed(message) => {
                self.searching = false;
                return Err(anyhow!(message));
            }
            Update::Improved(record) | Update::Paused(record) => (record, Origin::Solved, None),
            Update::Done { record, origin, failure } => {
                self.searching = false;
                (record, origin, failure)
            }
        };
        let checked = Answer::new(Arc::clone(&self.target), *record, origin);
        let mut answer = checked.map_err(|fault| anyhow!("{}: {fault}", self.target.name))?;
        answer.failure = failure;
        answer.padding = self.padding;
        self.answer = Some(Arc::new(answer));
        Ok(true)
    }
}

pub struct VariantGroup {
    /// The cell's.
    pub name: String,
    pub rules: Arc<Rules>,
    pub budget: Budget,
    /// By rising offset.
    pub members: Vec<VariantState>,
    /// Of the variants that wider ones have replaced under `cell.same_width`.
    pub replaced_keys: Vec<Key>,
}

impl VariantGroup {
    /// With what the cache has. The cell must not be broken.
    pub fn look_up(planned: &PlannedCell, offsets: &[Length], request: &BuildRequest, cache: &Cache) -> Result<Self> {
        let budget = Budget::of(planned, request);
        let mut members = Vec::new();
        for target in Target::all(&planned.cell, &planned.rules, offsets) {
            members.push(VariantState::look_up(target, None, budget, cache)?);
        }
        let name = planned.cell.name.clone();
        let mut group =
            VariantGroup { name, rules: Arc::clone(&planned.rules), budget, members, replaced_keys: Vec::new() };
        group.equalise(cache)?;
        Ok(group)
    }

    /// Under `cell.same_width`, once every search has ended, poses each narrower variant again at the
    /// width of the widest. Returns whether it did.
    pub fn equalise(&mut self, cache: &Cache) -> Result<bool> {
        if !self.rules.reading.same_width || self.is_searching() {
            return Ok(false);
        }
        let Some(widest) = self.members.iter().filter_map(VariantState::width).max() else { return Ok(false) };
        let group_bound = self.common_width_bound();
        let widened = self.rules.with(&format!("cell.min_width={widest}"));
        let widened = widened.context("`cell.same_width` conflicts with the rules")?;
        let mut has_changed = false;
        for member in &mut self.members {
            let Some(width) = member.width().filter(|&width| width < widest) else { continue };
            let own_width = member.padding.map_or(width, |padding| padding.own_width);
            let target = Target::all(&member.target.cell, &widened, &[member.target.offset()]).remove(0);
            let padded = VariantState::look_up(target, Some(Padding { own_width, group_bound }), self.budget, cache)?;
            self.replaced_keys.push(member.target.key);
            *member = VariantState { width_before: member.width_before, ..padded };
            has_changed = true;
        }
        Ok(has_changed)
    }

    /// No width below this has a layout of every variant.
    fn common_width_bound(&self) -> u32 {
        let bounds = self.answers().filter(|answer| answer.width().is_some()).map(|answer| match answer.padding {
            // A padded variant's own bound only says that it was padded.
            Some(padding) => padding.group_bound,
            None => answer.record.outcome.min_width,
        });
        bounds.max().unwrap_or(0)
    }

    /// Settles for the results so far.
    pub fn give_up(&mut self) {
        for member in &mut self.members {
            member.searching = false;
        }
    }

    /// Whether the next build would search nothing, and have the same to say of these records.
    pub fn is_settled(&self) -> bool {
        self.members.iter().all(|member| {
            let Some(answer) = &member.answer else { return false };
            let has_grown = member.width_before.zip(answer.width()).is_some_and(|(before, now)| before < now);
            let has_news = has_grown || answer.failure.is_some() || !answer.record.contradictions.is_empty();
            !has_news && self.budget.unspent(&answer.record).is_zero()
        })
    }

    /// Whether a look-up would give these records now. Those that were replaced are no longer here to compare.
    pub fn is_as_stored(&self, cache: &Cache) -> bool {
        self.replaced_keys.is_empty() && self.answers().all(|answer| answer.is_as_stored(cache))
    }

    /// Of every record that it has drawn on.
    pub fn used_keys(&self) -> impl Iterator<Item = Key> {
        self.members.iter().map(|member| member.target.key).chain(self.replaced_keys.iter().copied())
    }

    pub fn answers(&self) -> impl Iterator<Item = &Arc<Answer>> {
        self.members.iter().filter_map(|member| member.answer.as_ref())
    }

    pub fn is_searching(&self) -> bool {
        self.members.iter().any(|member| member.searching)
    }
}

//! The variants of one cell, each with the best that is known about it.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use gearcell_protocol::{BuildRequest, DEFAULT_TIME_LIMIT, Origin};
use gearcell_tech::Length;

use crate::diagnose::stale::Stale;
use crate::results::answer::{Answer, Padding};
use crate::results::store::Cache;
use crate::results::target::Target;
use crate::scheduler::{Budget, Update};
use crate::workspace::{Planned, Rules};

pub struct Member {
    pub target: Arc<Target>,
    pub answer: Option<Arc<Answer>>,
    /// Whether its budget is not used up, and its result not final.
    pub searching: bool,
    /// Its width before the last edit, or in the last build.
    pub width_before: Option<u32>,
    padding: Option<Padding>,
    /// Only editors look for it.
    pub stale: Option<Stale>,
}

impl Member {
    fn look_up(target: Arc<Target>, padding: Option<Padding>, budget: Budget, cache: &Cache) -> Result<Member> {
        let mut answer = Answer::cached(cache, &target)?;
        answer.iter_mut().for_each(|answer| answer.padding = padding);
        let searching = answer.as_ref().is_none_or(|answer| !budget.unspent(&answer.record).is_zero());
        Ok(Member { target, answer: answer.map(Arc::new), searching, width_before: None, padding, stale: None })
    }

    pub fn width(&self) -> Option<u32> {
        self.answer.as_ref()?.width()
    }

    /// Fails if the store has, or if a stored layout does not pass the checker.
    pub fn apply(&mut self, update: Update) -> Result<()> {
        let (record, origin, failure) = match update {
            Update::Started => return Ok(()),
            Update::CacheFailed(message) => {
                self.searching = false;
                return Err(anyhow!(message));
            }
            Update::Improved(record) | Update::Interim(record) => (record, Origin::Solved, None),
            Update::Done { record, origin, failure } => {
                self.searching = false;
                (record, origin, failure)
            }
        };
        let name = &self.target.name;
        let mut answer =
            Answer::new(Arc::clone(&self.target), *record, origin).map_err(|fault| anyhow!("{name}: {fault}"))?;
        (answer.failure, answer.padding) = (failure, self.padding);
        self.answer = Some(Arc::new(answer));
        Ok(())
    }
}

pub struct Group {
    pub name: String,
    pub rules: Arc<Rules>,
    pub budget: Budget,
    /// By rising offset.
    pub members: Vec<Member>,
}

impl Group {
    /// With what the cache has. The cell must not be broken.
    pub fn look_up(planned: &Planned, offsets: &[Length], request: &BuildRequest, cache: &Cache) -> Result<Group> {
        let budget = budget(planned, request);
        let member = |target| Member::look_up(target, None, budget, cache);
        let members =
            Target::all(&planned.cell, &planned.rules, offsets).into_iter().map(member).collect::<Result<_>>()?;
        let mut group = Group { name: planned.cell.name.clone(), rules: Arc::clone(&planned.rules), budget, members };
        group.equalise(cache)?;
        Ok(group)
    }

    /// Under `cell.same_width`, once every search has ended, poses each narrower variant again at the
    /// width of the widest. Returns whether it did.
    pub fn equalise(&mut self, cache: &Cache) -> Result<bool> {
        let widest = self.members.iter().filter_map(Member::width).max();
        let Some(widest) = widest.filter(|_| self.rules.reading.same_width && !self.is_searching()) else {
            return Ok(false);
        };
        let bound = |answer: &Arc<Answer>| {
            answer.padding.map_or(answer.record.outcome.min_width, |padding| padding.group_bound)
        };
        let group_bound = self.answers().filter(|answer| answer.width().is_some()).map(bound).max().unwrap_or(0);
        let rules = self
            .rules
            .with(&format!("cell.min_width={widest}"))
            .context("`cell.same_width` conflicts with the rules")?;
        let mut changed = false;
        for member in &mut self.members {
            let Some(width) = member.width().filter(|&width| width < widest) else { continue };
            let padding =
                Some(Padding { own_width: member.padding.map_or(width, |padding| padding.own_width), group_bound });
            let target = Target::all(&member.target.cell, &rules, &[member.target.offset()]).remove(0);
            *member =
                Member { width_before: member.width_before, ..Member::look_up(target, padding, self.budget, cache)? };
            changed = true;
        }
        Ok(changed)
    }

    pub fn answers(&self) -> impl Iterator<Item = &Arc<Answer>> {
        self.members.iter().filter_map(|member| member.answer.as_ref())
    }

    pub fn is_searching(&self) -> bool {
        self.members.iter().any(|member| member.searching)
    }
}

/// The request comes first, then the project.
pub fn budget(planned: &Planned, request: &BuildRequest) -> Budget {
    let seconds = request.time_limit.or(planned.search.time_limit).unwrap_or(DEFAULT_TIME_LIMIT);
    let search = &planned.rules.tech.search;
    Budget {
        early_stop: Some((search.relative_gap(), search.max_states().unwrap_or(0))).filter(|&stop| stop != (0.0, 0)),
        engine: request.engine.or(planned.search.engine).unwrap_or_default(),
        time: Duration::from_secs_f64(seconds),
    }
}

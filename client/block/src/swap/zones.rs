//! The areas that bind some cells and not others: regions, and blockages that are not hard.

use std::collections::HashMap;
use std::slice;

use anyhow::Result;
use gearcell_foreign::def::{Confinement, Def, RegionKind, unescaped};
use gearcell_source::Span;

use super::geometry::{Rect, rectangles};
use super::refuse;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Its members stay inside.
    Region,
    /// Its members stay inside, and all others outside.
    Fence,
    /// Its members had better stay inside.
    Guide,
    /// Cells had better stay outside.
    Soft,
    /// The same, and they may fill this percentage of it.
    Partial(f64),
}

pub(super) struct Zone {
    pub kind: Kind,
    pub area: Vec<Rect>,
    /// What a message calls it.
    pub title: String,
    pub span: Span,
}

/// The regions, and for each instance of the DEF the indices of those that it is a member of.
pub(super) fn regions(def: &Def) -> Result<(Vec<Zone>, Vec<Vec<usize>>)> {
    let mut regions = Regions { zones: Vec::new(), by_name: HashMap::new() };
    for region in &def.regions {
        let (kind, noun) = match region.kind {
            RegionKind::Fence => (Kind::Fence, "fence"),
            RegionKind::Guide => (Kind::Guide, "guide"),
            _ => (Kind::Region, "region"),
        };
        let title = format!("the {noun} `{}`", region.name.text());
        if regions.by_name.insert(unescaped(region.name.text()), regions.zones.len()).is_some() {
            return refuse("bad-value", &region.name, format!("two regions are named `{}`", region.name.text()));
        }
        regions.zones.push(Zone { kind, area: rectangles(&region.outlines)?, title, span: region.name.clone() });
    }
    let mut memberships = Vec::new();
    for instance in &def.instances {
        let own = instance.region.as_ref().map(|confinement| regions.index(confinement)).transpose()?;
        memberships.push(Vec::from_iter(own));
    }
    if def.groups.iter().any(|group| group.region.is_some()) {
        add_groups(def, &mut regions, &mut memberships)?;
    }
    Ok((regions.zones, memberships))
}

struct Regions {
    zones: Vec<Zone>,
    by_name: HashMap<String, usize>,
}

impl Regions {
    fn index(&mut self, confinement: &Confinement) -> Result<usize> {
        match confinement {
            Confinement::Named(name) => match self.by_name.get(&unescaped(name.text())) {
                Some(&index) => Ok(index),
                None => refuse("bad-value", name, format!("there is no region `{}`", name.text())),
            },
            Confinement::Within(outline) => {
                let (area, span) = (rectangles(slice::from_ref(outline))?, outline.span.clone());
                let title = format!("the region on line {}", span.line());
                self.zones.push(Zone { kind: Kind::Region, area, title, span });
                Ok(self.zones.len() - 1)
            }
        }
    }
}

fn add_groups(def: &Def, regions: &mut Regions, memberships: &mut [Vec<usize>]) -> Result<()> {
    // In this order, the names that a pattern can match are side by side.
    let mut names: Vec<(String, usize)> = def.instances.iter().map(|it| unescaped(it.name)).zip(0..).collect();
    names.sort_unstable();
    for group in &def.groups {
        let Some(confinement) = &group.region else { continue };
        let region = regions.index(confinement)?;
        for member in &group.members {
            let pattern = unescaped(member.text());
            let prefix = pattern.split('*').next().unwrap_or_default();
            let from = names.partition_point(|(name, _)| name.as_str() < prefix);
            let candidates = names[from..].iter().take_while(|(name, _)| name.starts_with(prefix));
            let matching: Vec<usize> = candidates.filter(|(name, _)| matches(&pattern, name)).map(|it| it.1).collect();
            if matching.is_empty() && pattern.contains(['%', '?']) {
                let message = format!("in the group `{}`, only `*` can stand for a part of a name", group.name);
                return refuse("unsupported", member, message);
            }
            for index in matching {
                if !memberships[index].contains(&region) {
                    memberships[index].push(region);
                }
            }
        }
    }
    Ok(())
}

/// A `*` stands for any text.
fn matches(pattern: &str, name: &str) -> bool {
    let parts: Vec<&str> = pattern.split('*').collect();
    let [first, middle @ .., last] = &parts[..] else { return pattern == name };
    let between = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    between.and_then(|between| middle.iter().try_fold(between, |rest, part| Some(rest.split_once(part)?.1))).is_some()
}

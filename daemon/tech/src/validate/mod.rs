//! Relations between keys. The engines rely on these, and never test them again.

mod front_end;
mod metals;
mod rails;
mod views;

use gearcell_source::Diagnostic;

use crate::{Band, Length, Settings, Side, Technology};

pub(crate) fn validate(settings: &Settings, tech: Technology) -> Result<Technology, Vec<Diagnostic>> {
    let mut rules = Relations { settings, errors: Vec::new() };
    rules.across_columns(&tech);
    rules.fins(&tech);
    for side in Side::BOTH {
        rules.side(&tech, side);
    }
    rules.between_sides(&tech);
    rules.dummies(&tech);
    rules.rails(&tech);
    rules.metals(&tech);
    rules.enclosures(&tech);
    rules.contact_rows(&tech);
    rules.lattice(&tech);
    rules.upper_metals(&tech);
    rules.names(&tech);
    rules.flavours(&tech);
    rules.database_unit(&tech);
    rules.stack(&tech);
    if rules.errors.is_empty() { Ok(tech) } else { Err(rules.errors) }
}

struct Relations<'a> {
    settings: &'a Settings,
    errors: Vec<Diagnostic>,
}

impl Relations<'_> {
    /// Unless `holds`, blames whichever key was set last among those that start with one of `keys`.
    fn require(&mut self, holds: bool, keys: &[&str], message: impl Into<String>) {
        let involved = self.settings.values.iter().filter(|(key, _)| keys.iter().any(|start| key.starts_with(start)));
        if !holds && let Some((_, culprit)) = involved.max_by_key(|(_, setting)| setting.layer) {
            self.errors.push(Diagnostic::error("rule-conflict", &culprit.span, message));
        }
    }
}

fn overlap(a: Band, b: Band) -> bool {
    a.gap(b) < Length::ZERO
}

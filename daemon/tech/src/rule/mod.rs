//! A key of a rule file, declared once.
//!
//! Each field of [`Technology`] and of [`Reading`] is written inside [`declare!`] with its keys. That
//! makes the field, reads and checks its value, and gives the [`Rule`] from which the cache key, the
//! editor's help, `explain` and the manual are made. `declarations.rs` shows how.

mod field;
pub(crate) mod kinds;

use std::sync::LazyLock;

pub(crate) use self::field::{Field, IntoField, Keys, declare, when};
use crate::{Reading, Technology};

pub(crate) static TECHNOLOGY: LazyLock<Field<Technology>> = LazyLock::new(|| Technology::declared(""));
pub(crate) static READING: LazyLock<Field<Reading>> = LazyLock::new(|| Reading::declared(""));

/// When a key is part of a cache key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cached {
    Always,
    /// Only while it differs from its default, so that adding it to gearcell changes no cache key.
    WhenOn,
    /// It cannot change which layout of a circuit is the best.
    Never,
}

/// Whether the sweep sees every layout that a rule allows, and nothing else. Only then are its results proofs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SweepSupport {
    /// Nobody has shown that it does. [`Technology::rules_beyond_sweep`] lists the rule while it is on.
    Inexact,
    /// It does at some values and for some cells, and the sweep's own code tells which.
    DecidedBySweep,
    Exact,
}

/// All that is declared about one key.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rule {
    pub key: &'static str,
    /// One or more sentences.
    pub description: String,
    /// Its type and range, to follow "must be".
    pub expected: String,
    /// The same in a few words, for a table.
    pub range: String,
    /// All its values as TOML, if there are only a few words to choose from.
    pub choices: &'static [&'static str],
    /// As TOML. It is the value in the default preset, at which an optional rule is off.
    pub default: String,
    /// The value at which it forbids the least. `explain` tries it, to see if the rule costs width.
    pub loosest: Option<String>,
    /// Whether a cell's table may set it. The cells of a library must share their frame and their tracks.
    pub per_cell: bool,
    pub cached: Cached,
    pub sweep: SweepSupport,
}

impl Rule {
    /// In the order of their declarations.
    pub fn all() -> impl Iterator<Item = &'static Rule> {
        TECHNOLOGY.rules.iter().chain(&READING.rules)
    }

    pub fn named(key: &str) -> Option<&'static Rule> {
        static BY_KEY: LazyLock<std::collections::HashMap<&str, &Rule>> =
            LazyLock::new(|| Rule::all().map(|rule| (rule.key, rule)).collect());
        BY_KEY.get(key).copied()
    }

    fn new(key: &'static str, default: impl ToString, cached: Cached, sweep: SweepSupport) -> Rule {
        Rule {
            key,
            description: String::new(),
            expected: String::new(),
            range: String::new(),
            choices: &[],
            default: default.to_string(),
            loosest: None,
            per_cell: false,
            cached,
            sweep,
        }
    }

    /// For a key whose field's comment does not describe it, as the field has several.
    pub(crate) fn about(self, description: &str) -> Rule {
        Rule { description: description.to_owned(), ..self }
    }

    pub(crate) fn loosest(self, value: impl ToString) -> Rule {
        Rule { loosest: Some(value.to_string()), ..self }
    }

    pub(crate) fn per_cell(self) -> Rule {
        Rule { per_cell: true, ..self }
    }

    /// A promise that the sweep is exact at every value. A test must hold it to CP-SAT under the rule.
    pub(crate) fn exact(self) -> Rule {
        Rule { sweep: SweepSupport::Exact, ..self }
    }

    /// A promise that the sweep itself gives up its proofs at the values at which it is not exact.
    pub(crate) fn sweep_decides(self) -> Rule {
        Rule { sweep: SweepSupport::DecidedBySweep, ..self }
    }
}

/// A dimension or a rule that every technology has. A new one would change every cache key.
pub(crate) fn required(key: &'static str, default: impl ToString) -> Rule {
    Rule::new(key, default, Cached::Always, SweepSupport::Inexact)
}

/// A rule that is off, and out of the cache key, while it has the value `off`.
pub(crate) fn optional(key: &'static str, off: impl ToString) -> Rule {
    Rule::new(key, off, Cached::WhenOn, SweepSupport::Inexact)
}

/// A key that cannot change which layout is the best, and so has no bearing on a proof.
pub(crate) fn setting(key: &'static str, default: impl ToString) -> Rule {
    Rule::new(key, default, Cached::Never, SweepSupport::Exact)
}

#[cfg(test)]
mod tests {
    use super::kinds::{count, flag, length};
    use super::*;
    use crate::Length;

    declare! {
        #[derive(Clone, Debug, PartialEq)]
        pub struct Trial {
            /// New on a {layer}.
            pub new: Length = length([optional("v0.new", 0)]),
            /// Proven.
            pub proven: u32 = count(1..=4, [optional("v0.proven", 1).exact(), optional("v1.proven", 1)]),
            /// Left to the sweep.
            pub partly: bool = flag([optional("v0.partly", false).sweep_decides()]),
            /// Always on.
            pub always: bool = flag([required("v1.always", false)]),
        }
    }

    #[test]
    fn a_rule_that_is_on_is_beyond_the_sweep_unless_it_says_otherwise() {
        let off = Trial { new: Length::ZERO, proven: 1, partly: false, always: false };
        let on = Trial { new: Length::from_units(8), proven: 3, partly: true, always: false };
        let (v0, v1) = (Trial::declared("v0"), Trial::declared("v1"));
        assert_eq!((v0.beyond_sweep(&off), v0.beyond_sweep(&on)), (vec![], vec!["v0.new"]));
        assert_eq!((v1.beyond_sweep(&off), v1.beyond_sweep(&on)), (vec!["v1.always"], vec!["v1.proven", "v1.always"]));
    }

    #[test]
    fn a_field_gives_its_keys_its_comment_and_its_range() {
        let rules = Trial::declared("v0").rules;
        assert_eq!(rules.iter().map(|rule| rule.key).collect::<Vec<_>>(), ["v0.new", "v0.proven", "v0.partly"]);
        assert_eq!((&*rules[0].description, &*rules[1].expected), ("New on a V0.", "a whole number from 1 to 4"));
    }
}

//! How declared keys become the fields of a struct.

use std::sync::Arc;

use gearcell_source::Diagnostic;
use toml_edit::Value;

use super::{Cached, Rule, SweepSupport};
use crate::Settings;
use crate::settings::parse_value;

/// Makes a struct whose fields are each followed by `= keys`, and its `declared(table)`.
///
/// A field's comment is the description of its keys, in which `{layer}` stands for the key's table in
/// capitals. A struct that several tables share, such as `m0` and `m1`, lists the keys of them all.
/// `declared` then takes those of one table, and a field that has none there is zero.
macro_rules! declare {
    ($(
        $(#[$attribute:meta])*
        pub struct $name:ident {$(
            $(#[doc = $comment:literal])*
            $(#[serde($serde:ident)])?
            pub $(($scope:ident))? $field:ident: $type:ty = $keys:expr,
        )*}
    )*) => {$(
        $(#[$attribute])*
        pub struct $name {$(
            $(#[doc = $comment])*
            $(#[serde($serde)])?
            pub $(($scope))? $field: $type,
        )*}

        impl $name {
            pub(crate) fn declared(table: &str) -> $crate::rule::Field<$name> {
                let mut rules = Vec::new();
                $(
                    let $field: $crate::rule::Field<$type> =
                        $crate::rule::IntoField::into_field($keys, table, concat!($($comment),*));
                    rules.extend($field.rules.iter().cloned());
                )*
                let find_unproven = {
                    $(let $field = $field.clone();)*
                    move |value: &$name, found: &mut Vec<&'static str>| {
                        $($field.find_unproven(&value.$field, found);)*
                    }
                };
                $crate::rule::Field::new(rules, move |keys| $name { $($field: $field.read(keys),)* }, find_unproven)
            }
        }
    )*};
}
pub(crate) use declare;

/// The values to read from, and the errors so far.
pub(crate) struct Keys<'a> {
    pub settings: &'a Settings,
    pub errors: &'a mut Vec<Diagnostic>,
}

type Read<T> = Arc<dyn Fn(&mut Keys) -> T + Send + Sync>;
type FindUnproven<T> = Arc<dyn Fn(&T, &mut Vec<&'static str>) + Send + Sync>;
pub(super) type Convert<T> = Arc<dyn Fn(&Value) -> Option<T> + Send + Sync>;

/// A value of type `T`, with the keys that it is made from.
#[derive(Clone)]
pub(crate) struct Field<T> {
    pub rules: Vec<Rule>,
    read: Read<T>,
    find_unproven: FindUnproven<T>,
}

impl<T> Field<T> {
    pub fn new(
        rules: Vec<Rule>,
        read: impl Fn(&mut Keys) -> T + Send + Sync + 'static,
        find_unproven: impl Fn(&T, &mut Vec<&'static str>) + Send + Sync + 'static,
    ) -> Field<T> {
        Field { rules, read: Arc::new(read), find_unproven: Arc::new(find_unproven) }
    }

    /// A key with an error reads as empty or zero.
    pub fn read(&self, keys: &mut Keys) -> T {
        (self.read)(keys)
    }

    /// Adds the keys that are on in `value`, and are not declared exact.
    pub fn find_unproven(&self, value: &T, found: &mut Vec<&'static str>) {
        (self.find_unproven)(value, found);
    }

    pub fn beyond_sweep(&self, value: &T) -> Vec<&'static str> {
        let mut found = Vec::new();
        self.find_unproven(value, &mut found);
        found
    }
}

/// What may stand after a field's `=`.
pub(crate) trait IntoField<T> {
    fn into_field(self, table: &str, comment: &str) -> Field<T>;
}

/// Its keys have their descriptions already.
impl<T> IntoField<T> for Field<T> {
    fn into_field(self, _: &str, _: &str) -> Field<T> {
        self
    }
}

/// Keys of one type and range. `kinds.rs` makes them.
pub(crate) struct Typed<T> {
    pub(super) rules: Vec<Rule>,
    pub(super) convert: Convert<T>,
}

/// What the value of one key can be.
pub(crate) trait Scalar: Clone + Default + PartialEq + Send + Sync + 'static {}
impl<T: Clone + Default + PartialEq + Send + Sync + 'static> Scalar for T {}

impl<T: Scalar> IntoField<T> for Typed<T> {
    fn into_field(mut self, table: &str, comment: &str) -> Field<T> {
        self.rules.retain(|rule| table.is_empty() || table_of(rule.key) == table);
        let mut fields = self.fields(comment);
        assert!(fields.len() <= 1, "a field has one key in a table");
        fields.pop().unwrap_or_else(|| Field::new(Vec::new(), |_| T::default(), |_, _| {}))
    }
}

impl<T: Scalar> Typed<T> {
    /// Two keys, for the N side and then the P side.
    pub fn for_sides(self) -> Field<[T; 2]> {
        let [n, p]: [Field<T>; 2] = self.fields("").try_into().ok().expect("there are two sides");
        let (rules, sides) = ([&n.rules[..], &p.rules].concat(), [n.clone(), p.clone()]);
        let find_unproven = move |values: &[T; 2], found: &mut Vec<&'static str>| {
            sides[0].find_unproven(&values[0], found);
            sides[1].find_unproven(&values[1], found);
        };
        Field::new(rules, move |keys| [n.read(keys), p.read(keys)], find_unproven)
    }

    /// Any number of settings as one collection, with an item from each key and its value.
    pub fn collect<I: 'static, C: FromIterator<I>>(self, item: fn(&str, T) -> I) -> Field<C> {
        let fields = self.fields("");
        let rules: Vec<Rule> = fields.iter().flat_map(|field| field.rules.clone()).collect();
        assert!(rules.iter().all(|rule| rule.cached == Cached::Never), "a collection cannot tell if a rule is on");
        let read =
            move |keys: &mut Keys| fields.iter().map(|field| item(field.rules[0].key, field.read(keys))).collect();
        Field::new(rules, read, |_, _| {})
    }

    /// One for each key.
    fn fields(self, comment: &str) -> Vec<Field<T>> {
        let field = |mut rule: Rule| {
            let layer = table_of(rule.key).rsplit('.').next().unwrap_or_default().to_uppercase();
            if rule.description.is_empty() {
                rule.description = comment.trim().replace("{layer}", &layer);
            }
            single(rule, Arc::clone(&self.convert))
        };
        self.rules.iter().cloned().map(field).collect()
    }
}

/// All but the last part of a key: `m0`, or `stack.m0`.
fn table_of(key: &str) -> &str {
    key.rsplit_once('.').map_or("", |(table, _)| table)
}

fn single<T: Scalar>(rule: Rule, convert: Convert<T>) -> Field<T> {
    let Rule { key, cached, sweep, .. } = rule;
    let default =
        convert(&parse_value(&rule.default)).unwrap_or_else(|| panic!("the default of {key} is out of range"));
    let message = format!("`{key}` must be {}", rule.expected);
    let read = move |keys: &mut Keys| {
        let setting = &keys.settings.values[key];
        convert(&setting.value).unwrap_or_else(|| {
            keys.errors.push(Diagnostic::error("bad-value", &setting.span, &message));
            T::default()
        })
    };
    let find_unproven = move |value: &T, found: &mut Vec<&'static str>| {
        let is_on = cached != Cached::WhenOn || *value != default;
        if is_on && sweep == SweepSupport::Inexact {
            found.push(key);
        }
    };
    Field::new(vec![rule], read, find_unproven)
}

/// A value that is there only while a switch is on. Its keys are checked either way.
pub(crate) fn when<T: Clone + 'static>(switch: Typed<bool>, inner: Field<T>) -> Field<Option<T>> {
    let switch = switch.into_field("", "");
    let (rules, parts) = ([&switch.rules[..], &inner.rules].concat(), (switch.clone(), inner.clone()));
    let read = move |keys: &mut Keys| {
        let value = inner.read(keys);
        switch.read(keys).then_some(value)
    };
    let find_unproven = move |value: &Option<T>, found: &mut Vec<&'static str>| {
        parts.0.find_unproven(&value.is_some(), found);
        if let Some(value) = value {
            parts.1.find_unproven(value, found);
        }
    };
    Field::new(rules, read, find_unproven)
}

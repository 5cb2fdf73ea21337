//! The types and ranges that a key can have.

use std::ops::RangeInclusive;
use std::sync::Arc;

use toml_edit::Value;

use super::Rule;
use super::field::Typed;
use crate::architecture::OPTIONAL_LAYERS;
use crate::declarations::GDS_NUMBERS;
use crate::settings::number;
use crate::views::FLAVOUR_MARK;
use crate::{Amount, Band, Flavour, Layer, Length, MAX_ROWS};

/// No dimension of a standard cell comes near this, and it keeps sums of lengths far from overflow.
const MAX_NM: f64 = 1000.0;

/// `range` is the short form of `expected`.
fn typed<T>(
    keys: impl IntoIterator<Item = Rule>,
    (range, expected): (&str, &str),
    convert: impl Fn(&Value) -> Option<T> + Send + Sync + 'static,
) -> Typed<T> {
    let rules = keys.into_iter().map(|rule| Rule { range: range.to_owned(), expected: expected.to_owned(), ..rule });
    Typed { rules: rules.collect(), convert: Arc::new(convert) }
}

fn choosing(keys: impl IntoIterator<Item = Rule>, choices: &'static [&'static str]) -> impl Iterator<Item = Rule> {
    keys.into_iter().map(move |rule| Rule { choices, ..rule })
}

pub(crate) fn length(keys: impl IntoIterator<Item = Rule>) -> Typed<Length> {
    typed(keys, ("length", &format!("a length from 0 to {MAX_NM} nm, in steps of 0.25")), as_length)
}

/// A dimension that is halved to draw around a centre line.
pub(crate) fn size(keys: impl IntoIterator<Item = Rule>) -> Typed<Length> {
    typed(keys, ("size", &format!("a length from 0.5 to {MAX_NM} nm, in steps of 0.5")), |value| {
        as_length(value).filter(|size| size.units() > 0 && size.units() % 2 == 0)
    })
}

pub(crate) fn size_or_zero(keys: impl IntoIterator<Item = Rule>) -> Typed<Length> {
    typed(keys, ("0, or a size", &format!("a length from 0 to {MAX_NM} nm, in steps of 0.5")), |value| {
        as_length(value).filter(|size| size.units() % 2 == 0)
    })
}

/// A range of y.
pub(crate) fn band(keys: impl IntoIterator<Item = Rule>) -> Typed<Band> {
    typed(keys, ("pair", "a rising pair of lengths, such as [19, 65]"), |value| match as_rising(value)?[..] {
        [low, high] => Some(Band::new(low, high)),
        _ => None,
    })
}

pub(crate) fn rows(keys: impl IntoIterator<Item = Rule>) -> Typed<Vec<Length>> {
    let range = format!("2 to {MAX_ROWS} lengths");
    typed(keys, (&range, &format!("a rising list of {range}")), |value| {
        as_rising(value).filter(|rows| (2..=MAX_ROWS).contains(&rows.len()))
    })
}

/// A choice among the rows, which may be empty.
pub(crate) fn some_rows(keys: impl IntoIterator<Item = Rule>) -> Typed<Vec<Length>> {
    let range = format!("up to {MAX_ROWS} lengths");
    typed(keys, (&range, &format!("a rising list of {range}")), |value| {
        as_rising(value).filter(|rows| rows.len() <= MAX_ROWS)
    })
}

pub(crate) fn count<T: TryFrom<u32>>(range: RangeInclusive<u32>, keys: impl IntoIterator<Item = Rule>) -> Typed<T> {
    let bounds = format!("{} to {}", range.start(), range.end());
    typed(keys, (&bounds, &format!("a whole number from {bounds}")), move |value| as_count(value, &range))
}

pub(crate) fn at_least<T: TryFrom<u32>>(least: u32, keys: impl IntoIterator<Item = Rule>) -> Typed<T> {
    let bound = format!("{least} or more");
    typed(keys, (&bound, &format!("a whole number, {bound}")), move |value| as_count(value, &(least..=u32::MAX)))
}

pub(crate) fn flag(keys: impl IntoIterator<Item = Rule>) -> Typed<bool> {
    typed(choosing(keys, &["true", "false"]), ("true, false", "true or false"), Value::as_bool)
}

/// `None` is "auto".
pub(crate) fn flag_or_auto(keys: impl IntoIterator<Item = Rule>) -> Typed<Option<bool>> {
    let keys = choosing(keys, &["true", "false", "\"auto\""]);
    typed(keys, ("true, false, \"auto\"", "true, false or \"auto\""), |value| {
        if value.as_str() == Some("auto") { Some(None) } else { value.as_bool().map(Some) }
    })
}

/// In millionths.
pub(crate) fn fraction(keys: impl IntoIterator<Item = Rule>) -> Typed<u32> {
    typed(keys, ("0.0 to 1.0", "a fraction from 0 to 1"), |value| {
        number(value).filter(|part| (0.0..=1.0).contains(part)).map(|part| (part * 1e6).round() as u32)
    })
}

/// Any number in a range. Its key says in what unit.
pub(crate) fn amount(range: RangeInclusive<f64>, keys: impl IntoIterator<Item = Rule>) -> Typed<Amount> {
    let bounds = format!("{} to {}", range.start(), range.end());
    typed(keys, (&bounds, &format!("a number from {bounds}")), move |value| {
        number(value).filter(|amount| range.contains(amount)).map(Amount::new)
    })
}

/// A length in a netlist, which is given in nanometres and read as metres. Zero is none.
pub(crate) fn nanometres_or_none(keys: impl IntoIterator<Item = Rule>) -> Typed<Option<f64>> {
    typed(keys, ("0, or 1 to 100000", "0, or a number of nanometres, from 1 to 100000"), |value| {
        Some(as_amount(value, 1.0..=1e5)?.map(|nm| nm / 1e9))
    })
}

/// Zero is none.
pub(crate) fn metres_or_none(keys: impl IntoIterator<Item = Rule>) -> Typed<Option<f64>> {
    typed(keys, ("0, or 1e-12 to 1", "0, or a number of metres, such as 1e-6"), |value| as_amount(value, 1e-12..=1.0))
}

pub(crate) fn net_name(keys: impl IntoIterator<Item = Rule>) -> Typed<String> {
    typed(keys, ("name", "a net name without spaces"), |value| {
        value.as_str().filter(|name| !name.is_empty() && !name.contains(char::is_whitespace)).map(str::to_owned)
    })
}

pub(crate) fn names(keys: impl IntoIterator<Item = Rule>) -> Typed<Vec<String>> {
    typed(keys, ("names", "a list of names, such as [\"a\", \"b\"]"), as_names)
}

/// A name that every format takes as it is.
pub(crate) fn word(keys: impl IntoIterator<Item = Rule>) -> Typed<String> {
    typed(keys, ("word", "a word of letters, digits and `_`"), |value| {
        value.as_str().filter(|text| is_word(text)).map(str::to_owned)
    })
}

pub(crate) fn word_or_none(keys: impl IntoIterator<Item = Rule>) -> Typed<String> {
    typed(keys, ("word", "a word of letters, digits and `_`, or \"\""), |value| {
        value.as_str().filter(|text| text.is_empty() || is_word(text)).map(str::to_owned)
    })
}

pub(crate) fn name_ending(keys: impl IntoIterator<Item = Rule>) -> Typed<String> {
    typed(keys, ("text", &format!("a text of letters, digits, `_` and `{FLAVOUR_MARK}`")), |value| {
        value.as_str().filter(|text| text.is_empty() || is_word(&text.replace(FLAVOUR_MARK, "_"))).map(str::to_owned)
    })
}

pub(crate) fn optional_layers(keys: impl IntoIterator<Item = Rule>) -> Typed<Vec<Layer>> {
    let among = OPTIONAL_LAYERS.map(Layer::key).join(", ");
    typed(keys, (&format!("any of {among}"), &format!("a list of layers among {among}")), |value| {
        let layer = |key: &String| Layer::with_key(key).filter(|layer| OPTIONAL_LAYERS.contains(layer));
        as_names(value)?.iter().map(layer).collect()
    })
}

pub(crate) fn layer_names(keys: impl IntoIterator<Item = Rule>) -> Typed<Vec<(Layer, String)>> {
    let expected = "a list of keys of the `gds` table, each with its layer's name, such as [\"m1:metal1\"]";
    typed(keys, ("\"layer:NAME\", …", expected), |value| {
        let entry = |text: &String| {
            let (key, name) = text.split_once(':').filter(|(_, name)| is_word(name))?;
            Some((Layer::with_key(key)?, name.to_owned()))
        };
        as_names(value)?.iter().map(entry).collect()
    })
}

pub(crate) fn flavours(keys: impl IntoIterator<Item = Rule>) -> Typed<Vec<Flavour>> {
    let expected = "a list of names of letters and digits, each with any GDS layer, such as [\"lvt\", \"hvt:97\"]";
    typed(keys, ("\"name:NUMBER\", …", expected), |value| {
        as_names(value)?.iter().map(|text| as_flavour(text)).collect()
    })
}

fn as_flavour(text: &str) -> Option<Flavour> {
    let (name, gds_layer) = match text.split_once(':') {
        Some((name, number)) => (name, Some(number.parse().ok().filter(|&it| GDS_NUMBERS.contains(&u32::from(it)))?)),
        None => (text, None),
    };
    (is_word(name) && !name.contains('_')).then(|| Flavour { name: name.to_owned(), gds_layer })
}

fn is_word(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// A string is a list too, with commas, as that needs no quoting on a command line.
fn as_names(value: &Value) -> Option<Vec<String>> {
    match value {
        Value::String(text) => {
            let names = text.value().trim_matches(['[', ']']).split(',').map(str::trim);
            Some(names.filter(|name| !name.is_empty()).map(str::to_owned).collect())
        }
        other => other.as_array()?.iter().map(|name| name.as_str().map(str::to_owned)).collect(),
    }
}

fn as_length(value: &Value) -> Option<Length> {
    number(value).filter(|nm| (0.0..=MAX_NM).contains(nm)).and_then(Length::from_nm)
}

fn as_rising(value: &Value) -> Option<Vec<Length>> {
    let lengths: Vec<Length> = value.as_array()?.iter().map(as_length).collect::<Option<_>>()?;
    lengths.is_sorted_by(|a, b| a < b).then_some(lengths)
}

fn as_count<T: TryFrom<u32>>(value: &Value, range: &RangeInclusive<u32>) -> Option<T> {
    let count = u32::try_from(value.as_integer()?).ok().filter(|count| range.contains(count))?;
    T::try_from(count).ok()
}

fn as_amount(value: &Value, range: RangeInclusive<f64>) -> Option<Option<f64>> {
    let amount = number(value).filter(|amount| *amount == 0.0 || range.contains(amount))?;
    Some((amount > 0.0).then_some(amount))
}

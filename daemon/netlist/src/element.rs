//! One statement inside a subcircuit, as it is written.

use std::borrow::Cow;
use std::sync::Arc;

use gearcell_source::{Diagnostic, Source, Span};

use crate::lexer::{Pair, split_parameters};
use crate::size::is_size_parameter;

/// GDS holds longer names, but file systems do not: each variant has a drawing named after it.
const MAX_NAME_BYTES: usize = 200;
const MAX_BUS_BITS: u32 = 1024;

pub(crate) type Parsed<T> = Result<T, Box<Diagnostic>>;

/// A net, where it is mentioned.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub span: Span,
    /// One bit of a range such as `D<3:0>`.
    bit: Option<u32>,
}

impl Name {
    pub fn text(&self) -> Cow<'_, str> {
        let text = self.span.text();
        match self.bit.zip(text.rfind(['<', '['])) {
            Some((bit, open)) => format!("{}{bit}{}", &text[..=open], &text[text.len() - 1..]).into(),
            None => text.into(),
        }
    }

    /// One name for each word, and for each bit of a word that is a range.
    pub fn all(source: &Arc<Source>, words: &[&str]) -> Parsed<Vec<Name>> {
        let mut names = Vec::with_capacity(words.len());
        for word in words {
            let span = checked_name(source, word)?;
            match bus_range(word) {
                None => names.push(Name { span, bit: None }),
                Some((from, to)) if names.len() as u32 + from.abs_diff(to).min(MAX_BUS_BITS) >= MAX_BUS_BITS => {
                    let message = format!("the buses of a statement may have {MAX_BUS_BITS} bits at most");
                    return Err(Diagnostic::error("limit", &span, message).into());
                }
                Some((from, to)) => {
                    let bits = (0..=from.abs_diff(to)).map(|step| if from < to { from + step } else { from - step });
                    names.extend(bits.map(|bit| Name { span: span.clone(), bit: Some(bit) }));
                }
            }
        }
        Ok(names)
    }
}

fn bus_range(word: &str) -> Option<(u32, u32)> {
    let (from, to) = word.strip_suffix(['>', ']'])?.rsplit_once(['<', '['])?.1.split_once(':')?;
    from.parse().ok().zip(to.parse().ok())
}

pub(crate) fn checked_name(source: &Arc<Source>, word: &str) -> Parsed<Span> {
    let span = source.span_of(word);
    let (code, message) = if word.len() > MAX_NAME_BYTES {
        ("limit", format!("a name may have {MAX_NAME_BYTES} bytes at most"))
    } else if word.is_empty() || word.contains(|c: char| c.is_whitespace() || c.is_control() || c == '=') {
        ("syntax", "a name cannot hold spaces, control characters or `=`".to_owned())
    } else if word.starts_with('(') || word.ends_with(',') {
        ("syntax", "separate names with spaces, and no commas or parentheses".to_owned())
    } else {
        return Ok(span);
    };
    Err(Diagnostic::error(code, &span, message).into())
}

#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub name: Span,
    pub value: Span,
}

impl Parameter {
    pub fn new(source: &Arc<Source>, (name, [first, last]): Pair) -> Parameter {
        let value = source.span_of(first).through(&source.span_of(last.trim_end_matches(',')));
        Parameter { name: source.span_of(name), value }
    }
}

/// The leading words of a statement without any `PARAMS:`, and its parameters.
pub(crate) fn split<'w, 'a>(source: &Arc<Source>, words: &'w [&'a str]) -> Parsed<(&'w [&'a str], Vec<Pair<'a>>)> {
    match split_parameters(words) {
        Ok(([leading @ .., last], pairs)) if last.eq_ignore_ascii_case("params:") => Ok((leading, pairs)),
        Ok(split) => Ok(split),
        Err(word) => {
            Err(Diagnostic::error("syntax", &source.span_of(word), "expected a parameter in the form name=value")
                .into())
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    /// An `M` line, with its model.
    Transistor(Span),
    /// An `X` line, with its subcircuit or model.
    Instance(Span),
    /// Makes its nodes one net.
    Short,
}

#[derive(Clone, Debug)]
pub(crate) struct Element {
    pub name: Span,
    pub kind: Kind,
    pub nodes: Vec<Name>,
    pub parameters: Vec<Parameter>,
}

impl Element {
    pub fn parse(source: &Arc<Source>, statement: &[&str]) -> Parsed<Element> {
        let name = checked_name(source, statement[0])?;
        let letter = statement[0].as_bytes()[0].to_ascii_lowercase();
        if !b"mxrv".contains(&letter) {
            return Err(unsupported(&name, letter).into());
        }
        let (words, mut pairs) = split(source, &statement[1..])?;
        let (kind, nodes) = match (letter, words) {
            (b'm', [nodes @ .., model]) if (3..=4).contains(&nodes.len()) => {
                pairs.retain(|pair| is_size_parameter(pair.0));
                (Kind::Transistor(checked_name(source, model)?), nodes)
            }
            (b'm', _) => {
                let message = format!("`{}` has {} words before its parameters", name.text(), words.len());
                let form = "write a transistor as: Mname drain gate source bulk model nfin=2";
                return Err(Diagnostic::error("syntax", &name, message).with_help(form).into());
            }
            // CDL puts a slash before the subcircuit.
            (b'x', [nodes @ .., "/", target] | [nodes @ .., target]) => {
                (Kind::Instance(checked_name(source, target.strip_prefix('/').unwrap_or(target))?), nodes)
            }
            (b'x', []) => return Err(Diagnostic::error("syntax", &name, "an instance must name a subcircuit").into()),
            (_, [_, _, value @ ..]) if is_short(value, &pairs) => (Kind::Short, &words[..2]),
            _ => return Err(unsupported(&name, letter).into()),
        };
        let parameters = pairs.into_iter().map(|pair| Parameter::new(source, pair)).collect();
        Ok(Element { name, kind, nodes: Name::all(source, nodes)?, parameters })
    }
}

/// A resistor of the model `short`, or a resistor or a source of value zero.
fn is_short(value: &[&str], pairs: &[Pair]) -> bool {
    let is_zero = |word: &str| word.parse() == Ok(0.0);
    match (value, pairs) {
        ([word], _) => word.eq_ignore_ascii_case("short") || is_zero(word),
        ([dc, word], []) => dc.eq_ignore_ascii_case("dc") && is_zero(word),
        ([], [(_, [first, last])]) => std::ptr::eq(*first, *last) && is_zero(first),
        _ => false,
    }
}

/// The error for an element that is no transistor, by the letter that SPICE knows its kind by.
pub(crate) fn unsupported(name: &Span, letter: u8) -> Diagnostic {
    let kind = match letter {
        b'r' => "a resistor",
        b'c' => "a capacitor",
        b'd' => "a diode",
        b'l' => "an inductor",
        b'q' => "a bipolar transistor",
        b'v' | b'i' => "a source",
        _ => return Diagnostic::error("syntax", name, "expected a transistor (M), an instance (X) or `.ENDS`"),
    };
    Diagnostic::error("unsupported", name, format!("`{}` is {kind}, which cannot be laid out", name.text()))
        .with_help("a cell may hold MOS transistors, instances and shorts")
}

//! One statement inside a subcircuit, as it is written.

use std::borrow::Cow;
use std::sync::Arc;

use gearcell_source::{Diagnostic, Source, Span};

use crate::expression::constant;
use crate::ignored::{Effect, effect};
use crate::lexer::{NAMED_PINS, NET_SET, Pair, split_parameters};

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
    /// In Spectre a backslash only keeps the next character in the name, as in `D\<0\>`.
    has_escapes: bool,
}

impl Name {
    pub fn text(&self) -> Cow<'_, str> {
        let text = self.span.text();
        match self.bit.zip(text.rfind(['<', '['])) {
            Some((bit, open)) => format!("{}{bit}{}", &text[..=open], &text[text.len() - 1..]).into(),
            None if self.has_escapes => unescaped(text),
            None => text.into(),
        }
    }

    /// One name for each word, and for each bit of a word that is a range.
    pub fn all(source: &Arc<Source>, words: &[&str]) -> Parsed<Vec<Name>> {
        let mut names = Vec::with_capacity(words.len());
        for word in words {
            let span = checked_name(source, word)?;
            match bus_range(word) {
                None => names.push(Name { span, bit: None, has_escapes: false }),
                Some((from, to)) if names.len() as u32 + from.abs_diff(to).min(MAX_BUS_BITS) >= MAX_BUS_BITS => {
                    let message = format!("the buses of a statement may have {MAX_BUS_BITS} bits at most");
                    return Err(Diagnostic::error("limit", &span, message).into());
                }
                Some((from, to)) => {
                    let bits = (0..=from.abs_diff(to)).map(|step| if from < to { from + step } else { from - step });
                    names.extend(bits.map(|bit| Name { span: span.clone(), bit: Some(bit), has_escapes: false }));
                }
            }
        }
        Ok(names)
    }

    /// One name for each word, as Spectre has no ranges.
    pub fn all_spectre(source: &Arc<Source>, words: &[&str]) -> Parsed<Vec<Name>> {
        words.iter().map(|word| Ok(Name { span: checked_name(source, word)?, bit: None, has_escapes: true })).collect()
    }
}

pub(crate) fn unescaped(name: &str) -> Cow<'_, str> {
    if name.contains('\\') && name != "\\" { name.replace('\\', "").into() } else { name.into() }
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

    /// Its value, if that depends on no other parameter.
    pub fn literal(&self) -> Option<f64> {
        constant(self.value.text()).ok()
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
    /// The pin that each node is on, after `$PINS`. Otherwise it is empty, and the order decides.
    pub ports: Vec<Name>,
    pub parameters: Vec<Parameter>,
}

/// A statement that names an element.
pub(crate) enum Line {
    Element(Element),
    /// A capacitor with a value and no model, or a coupling of inductors.
    Capacitance(Span),
    /// A resistor or an inductor with a value and no model, as the short that it is without that value.
    Resistance(Element),
}

impl Line {
    pub fn parse(source: &Arc<Source>, statement: &[&str]) -> Parsed<Line> {
        let name = checked_name(source, statement[0])?;
        let letter = statement[0].as_bytes()[0].to_ascii_lowercase();
        if !b"mnxrvclk".contains(&letter) {
            return Err(unsupported(&name, letter).into());
        }
        if let Some(word) = statement.iter().find(|word| word.eq_ignore_ascii_case(NET_SET)) {
            let error = Diagnostic::error("unsupported", &source.span_of(word), "`$netSet` is not supported");
            return Err(error.with_help("export inherited connections as pins").with_cause(NET_SET).into());
        }
        let named_pins = statement.iter().position(|word| word.eq_ignore_ascii_case(NAMED_PINS));
        let (statement, connections) = statement.split_at(named_pins.unwrap_or(statement.len()));
        let (words, mut pairs) = split(source, &statement[1..])?;
        let (kind, nodes) = match (letter, words) {
            // ngspice writes a transistor with a Verilog-A model as `N`.
            (b'm' | b'n', [nodes @ .., model]) if (3..=4).contains(&nodes.len()) => {
                pairs.retain(|pair| effect(pair.0) != Effect::None);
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
            (b'r' | b'v', [_, _, value @ ..]) if is_short(value, &pairs) => (Kind::Short, &words[..2]),
            (b'c' | b'k', [_, _, value @ ..]) if is_ideal(value, &pairs) => return Ok(Line::Capacitance(name)),
            (b'r' | b'l', [_, _, value @ ..]) if is_ideal(value, &pairs) => {
                return Ok(Line::Resistance(Element::short(name, Name::all(source, &words[..2])?)));
            }
            _ => return Err(unsupported(&name, letter).into()),
        };
        let parameters = pairs.into_iter().map(|pair| Parameter::new(source, pair)).collect();
        let mut element = Element { name, kind, nodes: Name::all(source, nodes)?, ports: Vec::new(), parameters };
        if let [keyword, connections @ ..] = connections {
            element.connect_by_name(source, keyword, connections)?;
        }
        Ok(Line::Element(element))
    }

    /// `name (nodes) master parameters`, where the master and not the name says what it is.
    pub fn parse_spectre(source: &Arc<Source>, statement: &[&str]) -> Parsed<Line> {
        let name = checked_name(source, statement[0])?;
        let (words, pairs) = split(source, &statement[1..])?;
        let [nodes @ .., master] = words else {
            return Err(Diagnostic::error("syntax", &name, "write an instance as: name (nets) master nfin=2").into());
        };
        let nodes = Name::all_spectre(source, nodes)?;
        let value = |key: &str| pairs.iter().find(|pair| pair.0 == key).map(|&pair| Parameter::new(source, pair));
        let is_zero = |key: &str| value(key).is_some_and(|value| value.literal() == Some(0.0));
        let is_steady = value("type").is_none_or(|kind| kind.value.text() == "dc");
        Ok(match (*master, nodes.len()) {
            ("iprobe", 2) => Line::Element(Element::short(name, nodes)),
            ("resistor", 2) if is_zero("r") => Line::Element(Element::short(name, nodes)),
            ("vsource", 2) if is_zero("dc") && is_steady => Line::Element(Element::short(name, nodes)),
            ("resistor" | "inductor", 2) => Line::Resistance(Element::short(name, nodes)),
            ("capacitor" | "mutual_inductor", _) => Line::Capacitance(name),
            ("vsource" | "isource" | "bsource" | "vcvs" | "vccs", _) => return Err(unsupported(&name, b'v').into()),
            ("diode", _) => return Err(unsupported(&name, b'd').into()),
            _ => {
                let parameters = pairs.iter().map(|&pair| Parameter::new(source, pair)).collect();
                let kind = Kind::Instance(checked_name(source, master)?);
                Line::Element(Element { name, kind, nodes, ports: Vec::new(), parameters })
            }
        })
    }

    /// The model or the subcircuit.
    pub fn target(&self) -> Option<&Span> {
        match self {
            Line::Element(Element { kind: Kind::Transistor(target) | Kind::Instance(target), .. }) => Some(target),
            _ => None,
        }
    }
}

impl Element {
    pub fn short(name: Span, nodes: Vec<Name>) -> Element {
        Element { name, kind: Kind::Short, nodes, ports: Vec::new(), parameters: Vec::new() }
    }

    /// Takes the words `pin = net` that follow `$PINS`.
    fn connect_by_name(&mut self, source: &Arc<Source>, keyword: &str, words: &[&str]) -> Parsed<()> {
        let refuse =
            |word: &str, message: &str| Err(Diagnostic::error("syntax", &source.span_of(word), message).into());
        if !self.nodes.is_empty() {
            return refuse(keyword, "an instance is connected either in order or by `$PINS`, and not both");
        }
        for connection in words.chunks(3) {
            let &[pin, "=", net] = connection else { return refuse(connection[0], "expected pin=net") };
            if pin.eq_ignore_ascii_case("m") && constant(net).is_ok() {
                self.parameters.push(Parameter::new(source, (pin, [net, net])));
                continue;
            }
            self.ports.extend(Name::all(source, &[pin])?);
            self.nodes.extend(Name::all(source, &[net])?);
            if self.ports.len() != self.nodes.len() {
                return refuse(pin, "the pin and its net have different numbers of bits");
            }
            if self.ports.len() > MAX_BUS_BITS as usize {
                let message = format!("`$PINS` may connect {MAX_BUS_BITS} pins at most");
                return Err(Diagnostic::error("limit", &source.span_of(pin), message).into());
            }
        }
        Ok(())
    }
}

/// Whether it has a value and no model. One with a model is a device that the designer has placed.
fn is_ideal(value: &[&str], pairs: &[Pair]) -> bool {
    match value {
        [word] => word.starts_with(|c: char| c.is_ascii_digit() || "+-.{'\"".contains(c)),
        [] => pairs.iter().any(|pair| ["r", "c", "l"].iter().any(|name| pair.0.eq_ignore_ascii_case(name))),
        _ => false,
    }
}

/// A resistor of the model `short`, or a resistor or a source of value zero.
fn is_short(value: &[&str], pairs: &[Pair]) -> bool {
    let is_zero = |word: &str| word.parse() == Ok(0.0);
    match (value, pairs) {
        ([word], _) => word.eq_ignore_ascii_case("short") || is_zero(word),
        ([_, model], _) if model.eq_ignore_ascii_case("short") => true,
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
        .with_cause(kind)
}

//! One transistor statement: `Mname drain gate source [bulk] model nfin=N [m=N]`.

use gearcell_source::{Diagnostic, Span};

use crate::Polarity;
use crate::lexer::split_parameters;

/// Keeps a count, and the product of two, far from overflow.
const MAX_COUNT: u32 = 1_000_000;

/// A transistor whose nets are still names.
pub(crate) struct Written<'a> {
    pub name: &'a Span,
    /// Drain, gate and source.
    pub terminals: &'a [Span; 3],
    pub bulk: Option<&'a Span>,
    pub model: &'a Span,
    pub polarity: Polarity,
    pub fins: u32,
    pub copies: u32,
}

pub(crate) fn parse(statement: &[Span]) -> Result<Written<'_>, Box<Diagnostic>> {
    let name = &statement[0];
    let (words, parameters) = split_parameters(&statement[1..])
        .map_err(|word| Diagnostic::error("syntax", word, "expected a parameter in the form name=value"))?;
    let (terminals, bulk, model) = match words.split_first_chunk() {
        Some((terminals, [model])) => (terminals, None, model),
        Some((terminals, [bulk, model])) => (terminals, Some(bulk), model),
        _ => {
            let message = format!("`{}` has {} words before its parameters", name.text(), words.len());
            let form = "write a transistor as: Mname drain gate source bulk model nfin=2";
            return Err(Diagnostic::error("syntax", name, message).with_help(form).into());
        }
    };
    let polarity = polarity_of(model.text()).ok_or_else(|| {
        Diagnostic::error("unknown-model", model, format!("cannot tell whether `{}` is NMOS or PMOS", model.text()))
            .with_help("a model's name must contain nmos, nfet or nch, or else pmos, pfet or pch")
    })?;

    let (mut fins, mut copies) = (None, None);
    for (key, value) in parameters {
        let slot = match key.text().to_ascii_lowercase().as_str() {
            "nfin" => &mut fins,
            "m" => &mut copies,
            "nf" | "ng" | "mult" if count(key, value)? != 1 => {
                let error = Diagnostic::error("unsupported", key, format!("`{}` is not supported", key.text()));
                return Err(error.with_help("give the size with `nfin` and `m`").into());
            }
            _ => continue,
        };
        if slot.replace(count(key, value)?).is_some() {
            return Err(Diagnostic::error("syntax", key, format!("`{}` is given twice", key.text())).into());
        }
    }
    let fins = fins.ok_or_else(|| {
        Diagnostic::error("missing-size", name, format!("`{}` has no fin count", name.text()))
            .with_help("add `nfin=2`, or another count; `w` is not used")
    })?;
    Ok(Written { name, terminals, bulk, model, polarity, fins, copies: copies.unwrap_or(1) })
}

fn count(key: &Span, value: &Span) -> Result<u32, Box<Diagnostic>> {
    let number = value.text().trim_matches(['\'', '"']).parse::<f64>().ok();
    number.filter(|n| n.fract() == 0.0 && (1.0..=f64::from(MAX_COUNT)).contains(n)).map(|n| n as u32).ok_or_else(|| {
        let message = format!("`{}` must be a whole number from 1 to {MAX_COUNT}", key.text());
        Diagnostic::error("bad-value", value, message).into()
    })
}

fn polarity_of(model: &str) -> Option<Polarity> {
    let model = model.to_ascii_lowercase();
    let says =
        |letter: &str| model == letter || ["mos", "fet", "ch"].iter().any(|t| model.contains(&[letter, t].concat()));
    match (says("n"), says("p")) {
        (true, false) => Some(Polarity::N),
        (false, true) => Some(Polarity::P),
        _ => None,
    }
}

//! The size of a transistor, from whichever of `nfin`, `w`, `nf` and `m` it has.

use gearcell_source::Diagnostic;

use crate::Options;
use crate::element::{Element, Kind, Parameter, Parsed};
use crate::scope::Scope;

/// Keeps a count, and the product of three, far from overflow.
pub(crate) const MAX_COUNT: u32 = 1_000_000;
/// In metres. A width outside this is in some other unit.
const LIKELY_WIDTHS: std::ops::Range<f64> = 1e-9..1e-3;

const FINS: [&str; 2] = ["nfin", "nfins"];
const WIDTH: [&str; 2] = ["w", "wgaa"];
const FINGERS: [&str; 3] = ["nf", "ng", "fingers"];
const MULTIPLIER: [&str; 1] = ["m"];
/// Some design kits multiply by these, and others only repeat `m` in them.
const DOUBTFUL: [&str; 3] = ["mult", "multi", "par"];

pub(crate) fn is_size_parameter(name: &str) -> bool {
    [&FINS[..], &WIDTH, &FINGERS, &MULTIPLIER, &DOUBTFUL].iter().any(|spellings| is_one_of(name, spellings))
}

fn is_one_of(name: &str, spellings: &[&str]) -> bool {
    spellings.iter().any(|spelling| name.eq_ignore_ascii_case(spelling))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Basis {
    Fins,
    Width,
    /// It has only a width, and no setting says what a finger is.
    Assumed,
}

pub(crate) struct Size {
    pub fins: u32,
    pub copies: u64,
    pub basis: Basis,
}

pub(crate) fn size(element: &Element, scope: &Scope, scale: Option<f64>, options: &Options) -> Parsed<Size> {
    let multiplier = multiplier(element, scope)?;
    for doubtful in element.parameters.iter().filter(|parameter| is_one_of(parameter.name.text(), &DOUBTFUL)) {
        if ![1, multiplier].contains(&count(doubtful, scope)?) {
            let message = format!("design kits differ on what `{}` means", doubtful.name.text());
            let error = Diagnostic::error("unsupported", &doubtful.name, message);
            return Err(error.with_help("give the multiplier as `m`").into());
        }
    }
    let fingers = find(element, &FINGERS)?.map_or(Ok(1), |fingers| count(fingers, scope))?;
    let (multiplier, declared) = (u64::from(multiplier), u64::from(multiplier) * u64::from(fingers));
    // `nfin` is for each finger, and `w` for all of them together.
    Ok(match (find(element, &FINS)?, find(element, &WIDTH)?, options.finger_width) {
        (Some(fins), ..) => Size { fins: count(fins, scope)?, copies: declared, basis: Basis::Fins },
        (None, Some(width), Some(finger)) => {
            let fingers = (metres(width, scope, options.scale.or(scale))? / finger - 1e-6).ceil().max(1.0) as u32;
            Size { fins: fingers.saturating_mul(options.fins_per_finger), copies: multiplier, basis: Basis::Width }
        }
        (None, Some(_), None) => Size { fins: options.fins_per_finger, copies: declared, basis: Basis::Assumed },
        (None, None, _) => return Err(missing(element, options).into()),
    })
}

/// The `m` of a transistor or an instance.
pub(crate) fn multiplier(element: &Element, scope: &Scope) -> Parsed<u32> {
    find(element, &MULTIPLIER)?.map_or(Ok(1), |multiplier| count(multiplier, scope))
}

pub(crate) fn missing(element: &Element, options: &Options) -> Diagnostic {
    let fins = format!("nfin={}", options.fins_per_finger);
    let error = Diagnostic::error("missing-size", &element.name, format!("`{}` has no fin count", element.name.text()))
        .with_help(format!("add `{fins}` or another count, or give `w` and set `netlist.finger_width`"));
    match &element.kind {
        Kind::Transistor(model) | Kind::Instance(model) => {
            error.with_fix(format!("Add `{fins}`"), &model.end(), format!(" {fins}"))
        }
        Kind::Short => error,
    }
}

fn find<'a>(element: &'a Element, spellings: &[&str]) -> Parsed<Option<&'a Parameter>> {
    let mut found = element.parameters.iter().filter(|parameter| is_one_of(parameter.name.text(), spellings));
    match (found.next(), found.next()) {
        (Some(first), Some(second)) => {
            Err(Diagnostic::error("syntax", &second.name, format!("`{}` is given twice", first.name.text())).into())
        }
        (only, _) => Ok(only),
    }
}

fn value(Parameter { name, value }: &Parameter, scope: &Scope) -> Parsed<f64> {
    let refuse = |cause| Diagnostic::error("bad-value", value, format!("`{}` has no value: {cause}", name.text()));
    Ok(scope.evaluate(value.text()).map_err(refuse)?)
}

fn count(parameter: &Parameter, scope: &Scope) -> Parsed<u32> {
    let number = value(parameter, scope)?;
    if (number - number.round()).abs() < 1e-9 && (1.0..=f64::from(MAX_COUNT)).contains(&number.round()) {
        return Ok(number.round() as u32);
    }
    let message = format!("`{}` must be a whole number from 1 to {MAX_COUNT}, not {number}", parameter.name.text());
    Err(Diagnostic::error("bad-value", &parameter.value, message).into())
}

fn metres(width: &Parameter, scope: &Scope, scale: Option<f64>) -> Parsed<f64> {
    let metres = value(width, scope)? * scale.unwrap_or(1.0);
    if LIKELY_WIDTHS.contains(&metres) {
        Ok(metres)
    } else if metres <= 0.0 {
        Err(Diagnostic::error("bad-value", &width.value, "a width must be more than 0").into())
    } else {
        let message = format!("this width comes to {metres:.2e} metres, so its unit must be another");
        let help = "set `netlist.scale` to the metres in one unit: 1e-6 if widths are in micrometres";
        Err(Diagnostic::error("ambiguous-unit", &width.value, message).with_help(help).into())
    }
}

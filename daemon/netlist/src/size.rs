//! The size of a transistor, from whichever of `nfin`, `w`, `nf` and `m` it has.

use gearcell_source::{Diagnostic, name_some};

use crate::element::{Element, Kind, Parameter, Parsed};
use crate::ignored::{Effect, effect};
use crate::scope::Scope;
use crate::{Options, Subcircuit};

/// Keeps a count, and the product of three, far from overflow.
pub(crate) const MAX_COUNT: u32 = 1_000_000;
/// In metres. A width or a length outside this is in some other unit.
pub(crate) const LIKELY_LENGTHS: std::ops::Range<f64> = 1e-9..1e-3;

pub(crate) const FINS: [&str; 2] = ["nfin", "nfins"];
pub(crate) const WIDTH: [&str; 2] = ["w", "wgaa"];
pub(crate) const FINGERS: [&str; 3] = ["nf", "ng", "fingers"];
const LENGTH: [&str; 4] = ["l", "lg", "lr", "length"];
pub(crate) const MULTIPLIER: [&str; 1] = ["m"];
/// Some design kits multiply by these, and others only repeat `m` in them.
const DOUBTFUL: [&str; 3] = ["mult", "multi", "par"];

const SIZES: [&[&str]; 5] = [&FINS, &WIDTH, &FINGERS, &MULTIPLIER, &DOUBTFUL];

pub(crate) fn is_size_parameter(name: &str) -> bool {
    SIZES.iter().any(|spellings| is_one_of(name, spellings))
}

/// Adds the sizes that the subcircuit which declares a transistor has as defaults, and `element` lacks.
pub(crate) fn with_defaults(element: &Element, definition: &Subcircuit) -> Element {
    let mut element = element.clone();
    for spellings in [&FINS[..], &WIDTH, &FINGERS, &MULTIPLIER] {
        if element.parameters.iter().all(|given| !is_one_of(given.name.text(), spellings)) {
            let default = spellings.iter().find_map(|name| definition.parameters.get(*name));
            element.parameters.extend(default.filter(|default| default.literal().is_some()).cloned());
        }
    }
    element
}

pub(crate) fn is_one_of(name: &str, spellings: &[&str]) -> bool {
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
    /// `l`, times the scale.
    pub length: Option<f64>,
    /// `w` over `nf`, in the netlist's own unit.
    pub finger_width: Option<f64>,
}

/// Works out the sizes of one element.
pub(crate) struct Sizer<'a> {
    pub element: &'a Element,
    pub scope: &'a Scope<'a>,
    /// Takes the warnings and the notes.
    pub remarks: &'a mut Vec<Diagnostic>,
}

impl Sizer<'_> {
    /// `scale` is the netlist's own.
    pub fn size(&mut self, scale: Option<f64>, options: &Options) -> Parsed<Size> {
        let element = self.element;
        let scale = options.scale.or(scale).unwrap_or(1.0);
        let multiplier = self.multiplier()?;
        let fingers = find(element, &FINGERS)?.map_or(Ok(1), |fingers| self.count(fingers))?;
        let (multiplier, declared) = (u64::from(multiplier), u64::from(multiplier) * u64::from(fingers));
        // `nfin` is for each finger, and `w` for all of them together.
        let (fins, copies, basis) = match (find(element, &FINS)?, find(element, &WIDTH)?, options.finger_width) {
            (Some(fins), ..) => (self.count(fins)?, declared, Basis::Fins),
            (None, Some(width), Some(finger)) => {
                let fingers = (self.metres(width, scale)? / finger - 1e-6).ceil().max(1.0) as u32;
                (fingers.saturating_mul(options.fins_per_finger), multiplier, Basis::Width)
            }
            (None, Some(_), None) => (options.fins_per_finger, declared, Basis::Assumed),
            (None, None, _) if !options.has_fins => (options.fins_per_finger, declared, Basis::Assumed),
            (None, None, _) => return Err(missing(element, options).into()),
        };
        self.report_ignored();
        // It is not drawn, so one that cannot be worked out does no harm.
        let length = element.parameters.iter().find(|parameter| is_one_of(parameter.name.text(), &LENGTH));
        let length = length.and_then(|length| self.scope.evaluate(length.value.text()).ok()).filter(|&l| l > 0.0);
        let width = find(element, &WIDTH)?.and_then(|width| self.scope.evaluate(width.value.text()).ok());
        let finger_width = width.map(|width| width / f64::from(fingers));
        Ok(Size { fins, copies, basis, length: length.map(|length| length * scale), finger_width })
    }

    /// The `m` of a transistor.
    fn multiplier(&mut self) -> Parsed<u32> {
        let multiplier = self.instance_multiplier()?;
        for doubtful in self.element.parameters.iter().filter(|parameter| is_one_of(parameter.name.text(), &DOUBTFUL)) {
            if ![1, multiplier].contains(&self.count(doubtful)?) {
                let message = format!("design kits differ on what `{}` means", doubtful.name.text());
                let error = Diagnostic::error("unsupported", &doubtful.name, message).with_cause(doubtful.name.text());
                return Err(error.with_help("give the multiplier as `m`").into());
            }
        }
        Ok(multiplier)
    }

    pub fn instance_multiplier(&mut self) -> Parsed<u32> {
        find(self.element, &MULTIPLIER)?.map_or(Ok(1), |multiplier| self.count(multiplier))
    }

    fn report_ignored(&mut self) {
        let mut unknown = Vec::new();
        for Parameter { name, value } in &self.element.parameters {
            if is_size_parameter(name.text()) || is_one_of(name.text(), &LENGTH) {
                continue;
            }
            match effect(name.text()) {
                Effect::UnlessAt(neutral) if self.scope.evaluate(value.text()) != Ok(neutral) => {
                    let (given, device) = (format!("{}={}", name.text(), value.text()), self.element.name.text());
                    let message = format!("`{given}` changes `{device}`, and is not drawn");
                    let help =
                        "only `nfin`, `w`, `nf` and `m` size a transistor; write a stack as transistors in series";
                    let warning = Diagnostic::warning("ignored-parameter", name, message).with_help(help);
                    self.remarks.push(warning.with_cause(name.text().to_ascii_lowercase()));
                }
                Effect::Unknown => unknown.push(name),
                _ => {}
            }
        }
        if let Some(first) = unknown.first() {
            let names = name_some(&unknown.iter().map(|name| name.text()).collect::<Vec<_>>());
            let message = format!("nothing is drawn for {names}, which gearcell does not know");
            self.remarks.push(Diagnostic::info("ignored-parameter", first, message).with_cause(names));
        }
    }

    fn value(&mut self, Parameter { name, value }: &Parameter) -> Parsed<f64> {
        let ours = self.scope.evaluate(value.text()).map_err(|cause| {
            Diagnostic::error("bad-value", value, format!("`{}` has no value: {cause}", name.text())).with_cause(cause)
        })?;
        if let Some((simulator, theirs)) = self.scope.disagreement(value.text(), ours) {
            let [ours, theirs] = [ours, theirs].map(|number| number as f32);
            let message = format!("`{}` is {ours} here and {theirs} in {simulator}", name.text());
            let help = "a parameter is defined at several levels, and simulators differ on which wins: rename one";
            let warning = Diagnostic::warning("ambiguous-scope", value, message).with_help(help);
            self.remarks.push(warning.with_cause(value.text()));
        }
        Ok(ours)
    }

    fn count(&mut self, parameter: &Parameter) -> Parsed<u32> {
        let number = self.value(parameter)?;
        if (number - number.round()).abs() < 1e-9 && (1.0..=f64::from(MAX_COUNT)).contains(&number.round()) {
            return Ok(number.round() as u32);
        }
        let message = format!("`{}` must be a whole number from 1 to {MAX_COUNT}, not {number}", parameter.name.text());
        Err(Diagnostic::error("bad-value", &parameter.value, message).into())
    }

    fn metres(&mut self, width: &Parameter, scale: f64) -> Parsed<f64> {
        let metres = self.value(width)? * scale;
        if LIKELY_LENGTHS.contains(&metres) {
            Ok(metres)
        } else if metres <= 0.0 {
            Err(Diagnostic::error("bad-value", &width.value, "a width must be more than 0").into())
        } else {
            let message = format!("this width comes to {metres:.2e} metres, so its unit must be another");
            let help = "set `netlist.scale` to the metres in one unit: 1e-6 if widths are in micrometres";
            Err(Diagnostic::error("ambiguous-unit", &width.value, message).with_help(help).with_cause("scale").into())
        }
    }
}

pub(crate) fn missing(element: &Element, options: &Options) -> Diagnostic {
    let fins = format!("nfin={}", options.fins_per_finger);
    let error = Diagnostic::error("missing-size", &element.name, format!("`{}` has no fin count", element.name.text()))
        .with_help(format!("add `{fins}` or another count, or give `w` and set `netlist.finger_width`"))
        .with_cause("no size");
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

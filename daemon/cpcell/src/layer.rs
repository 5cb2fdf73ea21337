//! A `.layer` file, as keys on top of the default preset.

use std::sync::Arc;

use gearcell_source::{Diagnostic, Source, Span};
use gearcell_tech::{Settings, Technology};

use crate::json::Json;

/// Each layer with its name in rule files, and for a metal its direction.
const LAYERS: [(&str, &str, &str); 7] = [
    ("PC", "gate", "V"),
    ("CA", "contact", ""),
    ("M0", "m0", "H"),
    ("V0", "v0", ""),
    ("M1", "m1", "V"),
    ("V1", "v1", ""),
    ("M2", "m2", "H"),
];
/// Fields that only repeat the place of a layer in the stack, or describe it.
const DESCRIPTIVE: [&str; 5] = ["layer_type", "layer_name", "lower_layer", "upper_layer", "info"];

type Offsets = Option<Vec<(f64, Span)>>;

/// The keys, and the M1 offset. What has no equivalent is added to `warnings`.
pub fn layer_file(
    source: &Arc<Source>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Settings, Offsets), Vec<Diagnostic>> {
    let settings = Settings::default();
    let mut reader = Reader { preset: settings.technology()?, settings, offsets: None, warnings };
    let layers = Json::parse(source).and_then(|file| file.fields()).map_err(|error| vec![*error])?;
    let mut errors = Vec::new();
    for (name, layer) in &layers {
        match (LAYERS.iter().find(|known| known.0 == name), layer.fields()) {
            (None, _) => errors.push(unsupported(layer, format!("the layer `{name}` is not one of PC to M2"))),
            (_, Err(error)) => errors.push(*error),
            (Some(known), Ok(fields)) => {
                errors.extend(
                    fields.iter().filter_map(|(key, value)| reader.field(*known, key, value).err()).map(|e| *e),
                );
            }
        }
    }
    if layers.is_empty() {
        errors.push(Diagnostic::about_file("bad-value", source.name(), "this file lists no layer"));
    }
    if errors.is_empty() { Ok((reader.settings, reader.offsets)) } else { Err(errors) }
}

fn unsupported(value: &Json, message: String) -> Diagnostic {
    Diagnostic::error("unsupported-rule", &value.span, message)
}

struct Reader<'a> {
    preset: Technology,
    settings: Settings,
    offsets: Offsets,
    warnings: &'a mut Vec<Diagnostic>,
}

impl Reader<'_> {
    fn field(
        &mut self,
        (name, table, direction): (&str, &str, &str),
        key: &str,
        value: &Json,
    ) -> Result<(), Box<Diagnostic>> {
        let number = || value.value::<f64>("a number");
        let mut set = |key: String, number: f64| self.settings.assign(&format!("{key}={number}"), value.span.clone());
        let row_pitch = (self.preset.cell.rows[1] - self.preset.cell.rows[0]).nm();
        let fixed = |holds: bool, what: String| {
            let help = "write a rule file, which has keys for all of the geometry";
            let error = || Box::new(unsupported(value, format!("{name} must have {what}")).with_help(help));
            holds.then_some(()).ok_or_else(error)
        };
        match (key, name) {
            ("layer_number", _) => set(format!("gds.{table}"), number()?),
            ("direction", _) => {
                fixed(value.value::<String>("H or V")? == direction, format!("the direction {direction}"))?
            }
            ("pitch", "PC" | "M1") => set(format!("{table}.pitch"), number()?),
            // The rest of the cell's height is not in the file, so it cannot follow the rows.
            ("pitch", "M0" | "M2") => fixed(number()? == row_pitch, format!("the pitch {row_pitch}"))?,
            ("offset", "M1") => self.offsets = Some(vec![(number()?, value.span.clone())]),
            ("offset", _) => fixed(number()? == 0.0, "the offset 0".to_owned())?,
            // CPCell lists M1 as wide as its via, and draws it as PROBE3.0 does.
            ("width", "M1") if number()? == self.preset.v0.size.nm() => {}
            ("width", _) if !direction.is_empty() => set(format!("{table}.width"), number()?),
            ("vertical_enclosure" | "horizontal_enclosure", _) if number()? == 0.0 => {}
            _ if DESCRIPTIVE.contains(&key) => {}
            _ => {
                let message = format!("`{key}` of {name} has no equivalent, and is not used");
                self.warnings.push(Diagnostic::warning("no-equivalent", &value.span, message));
            }
        }
        Ok(())
    }
}

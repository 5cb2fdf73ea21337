//! Gives each key its type and range.

use std::ops::RangeInclusive;

use gearcell_source::Diagnostic;
use toml_edit::Value;

use crate::settings::number;
use crate::{
    Band, Diffusion, Fin, Frame, Gate, GateCut, Layer, Length, Lisd, MAX_ROWS, MetalRules, Pins, Settings, Supply,
    Technology, ViaRules,
};

/// No dimension of a standard cell comes near this, and it keeps sums of lengths far from overflow.
const MAX_NM: f64 = 1000.0;

pub(crate) fn technology(settings: &Settings) -> Result<Technology, Vec<Diagnostic>> {
    let mut keys = Reader { settings, errors: Vec::new() };
    let technology = Technology {
        cell: Frame {
            height: keys.size("cell.height"),
            split: keys.length("cell.split"),
            rows: keys.rows("cell.rows"),
            margin: keys.length("cell.margin"),
            max_width: keys.count("cell.max_width", 1..=1024),
        },
        supply: Supply {
            power: keys.name("supply.power"),
            ground: keys.name("supply.ground"),
            rail_width: keys.size("supply.rail_width"),
        },
        fin: Fin {
            per_finger: keys.count("fin.per_finger", 1..=16),
            pitch: keys.size("fin.pitch"),
            width: keys.size("fin.width"),
        },
        gate: Gate {
            pitch: keys.size("gate.pitch"),
            width: keys.size("gate.width"),
            overhang: keys.length("gate.overhang"),
        },
        gate_cut: GateCut {
            min_length: keys.count("gate_cut.min_length", 1..=16),
            y: keys.band("gate_cut.y"),
            rail_width: keys.size("gate_cut.rail_width"),
            rows: keys.rows("gate_cut.rows"),
        },
        diffusion: Diffusion {
            aligned_breaks: keys.read("diffusion.aligned_breaks", "true or false", Value::as_bool),
            overhang: keys.length("diffusion.overhang"),
            y: [keys.band("diffusion.n"), keys.band("diffusion.p")],
        },
        lisd: Lisd {
            width: keys.size("lisd.width"),
            y: [keys.band("lisd.n"), keys.band("lisd.p")],
            to_rail: [keys.band("lisd.n_rail"), keys.band("lisd.p_rail")],
        },
        sdt: [keys.band("sdt.n"), keys.band("sdt.p")],
        contact_size: keys.size("contact.size"),
        m0: keys.metal("m0"),
        m1: keys.metal("m1"),
        m2: keys.metal("m2"),
        m1_pitch: keys.length("m1.pitch"),
        v0: keys.via("v0"),
        v1: keys.via("v1"),
        pins: Pins { m2_opening: keys.count("pins.m2_opening", 0..=MAX_ROWS as u32) },
        gds_layers: Layer::all().map(|layer| (layer, keys.gds_number(layer.key()))).collect(),
        label_datatype: keys.gds_number("label_datatype"),
    };
    if keys.errors.is_empty() { Ok(technology) } else { Err(keys.errors) }
}

struct Reader<'a> {
    settings: &'a Settings,
    errors: Vec<Diagnostic>,
}

impl Reader<'_> {
    fn read<T: Default>(&mut self, key: &str, expected: &str, convert: impl Fn(&Value) -> Option<T>) -> T {
        let setting = &self.settings.values[key];
        convert(&setting.value).unwrap_or_else(|| {
            self.errors.push(Diagnostic::error("bad-value", &setting.span, format!("`{key}` must be {expected}")));
            T::default()
        })
    }

    fn length(&mut self, key: &str) -> Length {
        self.read(key, &format!("a length from 0 to {MAX_NM} nm, in steps of 0.25"), length)
    }

    /// A dimension that is halved to draw around a centre line.
    fn size(&mut self, key: &str) -> Length {
        self.read(key, &format!("a length from 0.5 to {MAX_NM} nm, in steps of 0.5"), |value| {
            length(value).filter(|size| size.units() > 0 && size.units() % 2 == 0)
        })
    }

    fn count(&mut self, key: &str, range: RangeInclusive<u32>) -> u32 {
        self.read(key, &format!("a whole number from {} to {}", range.start(), range.end()), |value| {
            u32::try_from(value.as_integer()?).ok().filter(|count| range.contains(count))
        })
    }

    fn gds_number(&mut self, name: &str) -> u16 {
        self.count(&format!("gds.{name}"), 0..=i16::MAX as u32) as u16
    }

    fn name(&mut self, key: &str) -> String {
        self.read(key, "a net name without spaces", |value| {
            value.as_str().filter(|name| !name.is_empty() && !name.contains(char::is_whitespace)).map(str::to_owned)
        })
    }

    fn band(&mut self, key: &str) -> Band {
        self.read(key, "a rising pair of lengths, such as [19, 65]", |value| match rising(value)?[..] {
            [low, high] => Some(Band::new(low, high)),
            _ => None,
        })
    }

    fn rows(&mut self, key: &str) -> Vec<Length> {
        self.read(key, &format!("a rising list of 2 to {MAX_ROWS} lengths"), |value| {
            rising(value).filter(|rows| (2..=MAX_ROWS).contains(&rows.len()))
        })
    }

    fn metal(&mut self, table: &str) -> MetalRules {
        MetalRules {
            width: self.size(&format!("{table}.width")),
            extension: self.length(&format!("{table}.extension")),
            min_length: self.length(&format!("{table}.min_length")),
            eol: self.length(&format!("{table}.eol")),
        }
    }

    fn via(&mut self, table: &str) -> ViaRules {
        ViaRules { size: self.size(&format!("{table}.size")), spacing: self.length(&format!("{table}.spacing")) }
    }
}

fn length(value: &Value) -> Option<Length> {
    number(value).filter(|nm| (0.0..=MAX_NM).contains(nm)).and_then(Length::from_nm)
}

fn rising(value: &Value) -> Option<Vec<Length>> {
    let lengths: Vec<Length> = value.as_array()?.iter().map(length).collect::<Option<_>>()?;
    lengths.is_sorted_by(|a, b| a < b).then_some(lengths)
}

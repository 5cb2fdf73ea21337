//! Gives each key its type and range.

use std::ops::RangeInclusive;

use gearcell_source::Diagnostic;
use toml_edit::Value;

use crate::settings::number;
use crate::{
    Band, Diffusion, Fin, Frame, Gate, GateCut, Layer, Length, Lisd, MAX_OPENING, MAX_ROWS, Metal, MetalRules, Pins,
    Search, Settings, Supply, Technology, ViaRules, Weights,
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
            min_width: keys.count("cell.min_width", 0..=1024),
            max_width: keys.count("cell.max_width", 1..=1024),
            top_metal: keys.count("cell.top_metal", 2..=4),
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
            aligned_breaks: keys.flag("diffusion.aligned_breaks"),
            break_length: keys.count("diffusion.break_length", 1..=2),
            max_breaks: keys.count("diffusion.max_breaks", 0..=1024),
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
        jumpers: keys.flag("mol.jumpers"),
        m0: keys.metal(Metal::M0),
        m1: keys.metal(Metal::M1),
        m2: keys.metal(Metal::M2),
        m3: keys.metal(Metal::M3),
        m4: keys.metal(Metal::M4),
        m1_pitch: keys.length("m1.pitch"),
        v0: keys.via("v0"),
        v1: keys.via("v1"),
        v2: keys.via("v2"),
        v3: keys.via("v3"),
        pins: Pins {
            m2_opening: keys.count("pins.m2_opening", 0..=MAX_ROWS as u32),
            min_opening: keys.count("pins.min_opening", 1..=MAX_OPENING as u32),
            separation: keys.flag("pins.separation"),
            m1_only: keys.flag("pins.m1_only"),
        },
        weights: keys.weights(),
        search: keys.search(),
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

    fn flag(&mut self, key: &str) -> bool {
        self.read(key, "true or false", Value::as_bool)
    }

    /// The upper limits keep sums within the engines' integers.
    fn weights(&mut self) -> Option<Weights> {
        let weights = Weights {
            width: self.count("objective.width", 1..=1_000_000),
            wirelength: self.count("objective.wirelength", 1..=100),
            sharing: self.count("objective.sharing", 0..=10_000),
            break_position: self.count("objective.break_position", 0..=10_000),
            m2_tracks: self.count("objective.m2_tracks", 0..=10_000),
        };
        self.flag("objective.weighted").then_some(weights)
    }

    fn search(&mut self) -> Search {
        Search {
            symmetry: self.flag("search.symmetry"),
            identical_fingers: self.flag("search.identical_fingers"),
            half_perimeter: self.flag("search.half_perimeter"),
            clusters: self.read("search.clusters", "true, false or \"auto\"", |value| {
                if value.as_str() == Some("auto") { Some(None) } else { value.as_bool().map(Some) }
            }),
            cluster_size: self.count("search.cluster_size", 2..=64),
            gap_millionths: self.read("search.relative_gap", "a fraction from 0 to 1", |value| {
                number(value).filter(|gap| (0.0..=1.0).contains(gap)).map(|gap| (gap * 1e6).round() as u32)
            }),
            seed: self.count("search.seed", 0..=i32::MAX as u32),
            work: self.count("search.work", 0..=i32::MAX as u32),
        }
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

    fn metal(&mut self, metal: Metal) -> MetalRules {
        let table = metal.layer().key();
        let [prl, shr] = ["prl", "shr"]
            .map(|rule| if metal.is_vertical() { Length::ZERO } else { self.length(&format!("{table}.{rule}")) });
        MetalRules {
            width: self.size(&format!("{table}.width")),
            extension: self.length(&format!("{table}.extension")),
            min_length: self.length(&format!("{table}.min_length")),
            eol: self.length(&format!("{table}.eol")),
            prl,
            shr,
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

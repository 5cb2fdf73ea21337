//! What a placed DEF says about rows, tracks and instances. Lengths are in its own database units.

use std::sync::Arc;

use gearcell_source::{Source, Span};

use crate::words::words;
use crate::{Read, syntax};

/// No chip comes near this, and it keeps sums and products from overflowing.
const MAX_NUMBER: i64 = 1 << 30;

/// Cells of one row height are never turned on their side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Orientation {
    /// From left to right.
    pub mirrored: bool,
    pub upside_down: bool,
}

const ORIENTATIONS: [&str; 4] = ["N", "FN", "FS", "S"];

impl Orientation {
    fn named(name: &str) -> Option<Orientation> {
        let index = ORIENTATIONS.iter().position(|known| known.eq_ignore_ascii_case(name))?;
        Some(Orientation { mirrored: index & 1 == 1, upside_down: index & 2 == 2 })
    }

    pub fn name(self) -> &'static str {
        ORIENTATIONS[usize::from(self.mirrored) + 2 * usize::from(self.upside_down)]
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub x: i64,
    pub y: i64,
    pub sites: i64,
    /// `None` in a row of one site.
    pub step: Option<i64>,
    pub upside_down: bool,
}

/// Vertical tracks.
pub struct Tracks<'a> {
    pub layers: Vec<&'a str>,
    pub start: i64,
    pub step: i64,
    pub span: Span,
}

pub struct Placement {
    pub x: i64,
    pub y: i64,
    /// `None` if it is turned on its side.
    pub orientation: Option<Orientation>,
    pub is_fixed: bool,
    /// From the point to the orientation.
    pub span: Span,
}

pub struct Component<'a> {
    pub name: &'a str,
    pub master: Span,
    pub placement: Option<Placement>,
}

#[derive(Default)]
pub struct Design<'a> {
    pub units_per_micron: i64,
    pub rows: Vec<Row>,
    pub tracks: Vec<Tracks<'a>>,
    pub components: Vec<Component<'a>>,
    /// Where no cell may stand: left, bottom, right and top.
    pub blockages: Vec<[i64; 4]>,
}

pub fn parse(source: &Arc<Source>) -> Read<Design<'_>> {
    let number = |word: &str| match word.parse::<f64>() {
        Ok(number) if number.fract() == 0.0 && number.abs() < MAX_NUMBER as f64 => Ok(number as i64),
        _ => syntax(source, word, "expected a whole number"),
    };
    let (all, mut design, mut section) = (words(source.text()), Design::default(), "");
    for mut statement in all.split(|&word| word == ";") {
        while let ["END", _, rest @ ..] = statement {
            (section, statement) = ("", rest);
        }
        match (section, statement) {
            ("", ["UNITS", _, _, units]) => design.units_per_micron = number(units)?,
            ("", ["ROW", _, _, x, y, orientation, more @ ..]) => {
                let (sites, step) = match more {
                    ["DO", sites, "BY", "1", "STEP", step, ..] => {
                        (number(sites)?, Some(number(step)?).filter(|&step| step > 0))
                    }
                    ["DO", sites, "BY", "1", ..] => (number(sites)?, None),
                    ["DO", ..] => return syntax(source, more[0], "only horizontal rows are supported"),
                    _ => (1, None),
                };
                let upside_down = Orientation::named(orientation).is_some_and(|it| it.upside_down);
                design.rows.push(Row { x: number(x)?, y: number(y)?, sites, step, upside_down });
            }
            ("", ["TRACKS", "X", start, "DO", _, "STEP", step, more @ ..]) => {
                let layers = more.iter().copied().skip_while(|&word| word != "LAYER").skip(1).collect();
                design.tracks.push(Tracks {
                    layers,
                    start: number(start)?,
                    step: number(step)?,
                    span: source.span_of(step),
                });
            }
            ("", [name, count]) if count.parse::<u64>().is_ok() => section = name,
            ("COMPONENTS", ["-", name, master, more @ ..]) => {
                let placed =
                    more.windows(7).find(|words| words[0] == "+" && ["PLACED", "FIXED", "COVER"].contains(&words[1]));
                let placement = placed.map(|words| -> Read<Placement> {
                    let (orientation, span) =
                        (Orientation::named(words[6]), source.span_of(words[2]).through(&source.span_of(words[6])));
                    Ok(Placement {
                        x: number(words[3])?,
                        y: number(words[4])?,
                        orientation,
                        is_fixed: words[1] != "PLACED",
                        span,
                    })
                });
                design.components.push(Component {
                    name,
                    master: source.span_of(master),
                    placement: placement.transpose()?,
                });
            }
            ("BLOCKAGES", ["-", "PLACEMENT", more @ ..]) if !more.contains(&"SOFT") && !more.contains(&"PARTIAL") => {
                for rect in more.windows(9).filter(|words| words[0] == "RECT") {
                    let [x0, y0, x1, y1] = [number(rect[2])?, number(rect[3])?, number(rect[6])?, number(rect[7])?];
                    design.blockages.push([x0.min(x1), y0.min(y1), x0.max(x1), y0.max(y1)]);
                }
            }
            _ => {}
        }
    }
    match (design.units_per_micron > 0, all.ends_with(&["END", "DESIGN"])) {
        (true, true) => Ok(design),
        (false, _) => syntax(source, &source.text()[..0], "a DEF must have `UNITS DISTANCE MICRONS`"),
        (_, false) => syntax(source, all[all.len() - 1], "the file ends before `END DESIGN`"),
    }
}

//! What the numbers of a library count.

use super::{Node, number};

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Units {
    pub seconds: f64,
    pub farads: f64,
    pub volts: f64,
}

impl Units {
    /// Of a `library` group. The error is about a unit that cannot be read.
    pub fn of(library: &Node) -> Result<Units, String> {
        let load = library.all("capacitive_load_unit").next().map_or("1pf".to_owned(), |it| it.arguments().concat());
        Ok(Units {
            seconds: unit(library.attribute("time_unit").unwrap_or("1ns"), 's')?,
            farads: unit(&load, 'f')?,
            volts: unit(library.attribute("voltage_unit").unwrap_or("1V"), 'v')?,
        })
    }
}

/// A unit such as `10ps`, in the SI unit whose symbol is `base`.
fn unit(text: &str, base: char) -> Result<f64, String> {
    let value = || {
        let lower = text.to_lowercase();
        let prefixed = lower.trim().strip_suffix(base)?;
        let factors = [("f", 1e-15), ("p", 1e-12), ("n", 1e-9), ("u", 1e-6), ("m", 1e-3), ("", 1.0)];
        factors.into_iter().find_map(|(prefix, factor)| Some(number(prefixed.strip_suffix(prefix)?).ok()? * factor))
    };
    value().ok_or_else(|| format!("`{text}` is no unit"))
}

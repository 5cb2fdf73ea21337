//! The form of a cell that does not depend on how it was written.

use serde::{Deserialize, Serialize};

use crate::{Cell, NetId, Polarity};

/// How many complete numberings are compared. Ties that refinement leaves are almost always true
/// symmetries, where any choice gives the same form. Past this limit, a form can only fail to be
/// recognised; it never stands for another circuit.
const MAX_NUMBERINGS: usize = 16;

/// A transistor without its name, or a difference between source and drain.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Transistor {
    pub polarity: Polarity,
    /// In lower case.
    pub model: String,
    pub fins: u32,
    pub copies: u32,
    pub gate: NetId,
    /// Source and drain, the lower first.
    pub channel: [NetId; 2],
}

impl Transistor {
    pub fn fingers(&self, fins_per_finger: u32) -> usize {
        self.fins.div_ceil(fins_per_finger) as usize * self.copies as usize
    }
}

/// What a layout is made for. Nets are numbered: the supplies, the pins by name, then the rest.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Circuit {
    pub net_count: usize,
    /// The names of the signal pins, in the order of their nets.
    pub pins: Vec<String>,
    /// Sorted.
    pub transistors: Vec<Transistor>,
    /// The inner nets that no other topology may move or split. Sorted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pinned: Vec<NetId>,
}

impl Circuit {
    /// A netlist of this circuit, with made-up names for all but the pins.
    pub fn to_spice(&self, name: &str, power: &str, ground: &str) -> String {
        // No pin starts with this many of the letter.
        let prefix = "n".repeat(
            self.pins
                .iter()
                .map(|pin| pin.bytes().take_while(|b| b.eq_ignore_ascii_case(&b'n')).count())
                .max()
                .unwrap_or(0)
                + 1,
        );
        let named: Vec<&str> = [ground, power].into_iter().chain(self.pins.iter().map(String::as_str)).collect();
        let net = |net: NetId| {
            named.get(net.index()).map_or_else(|| format!("{prefix}{}", net.index()), |&name| name.to_owned())
        };
        let devices = self.transistors.iter().enumerate().map(|(index, t)| {
            let [drain, gate, source] = [t.channel[0], t.gate, t.channel[1]].map(net);
            format!("M{index} {drain} {gate} {source} {} nfin={} m={}\n", t.model, t.fins, t.copies)
        });
        let models: std::collections::BTreeSet<String> =
            self.transistors.iter().map(|t| format!(".MODEL {} {:?}MOS\n", t.model, t.polarity)).collect();
        let (devices, models): (String, String) = (devices.collect(), models.into_iter().collect());
        format!(".SUBCKT {name} {}\n{devices}.ENDS\n{models}", named.join(" "))
    }

    pub fn pin_nets(&self) -> impl Iterator<Item = NetId> {
        (0..self.pins.len()).map(|pin| NetId::new(NetId::SUPPLIES.len() + pin))
    }
}

impl Cell {
    /// The canonical form, and this cell with its nets numbered to match it.
    pub fn canonical(&self) -> (Circuit, Cell) {
        let mut pins: Vec<NetId> = self.signal_pins().map(|pin| pin.net).collect();
        pins.sort_by_key(|&net| self.net_name(net));
        let named = NetId::SUPPLIES.len() + pins.len();
        let mut colours = vec![named; self.nets.len()];
        for (colour, net) in NetId::SUPPLIES.iter().chain(&pins).enumerate() {
            colours[net.index()] = colour;
        }
        let (transistors, numbers) = self.least_numbering(colours, &mut { MAX_NUMBERINGS });

        let mut cell = self.clone();
        let renumber = |net: &mut NetId| *net = NetId::new(numbers[net.index()]);
        for (name, &number) in self.nets.iter().zip(&numbers) {
            cell.nets[number].clone_from(name);
        }
        cell.pins.iter_mut().for_each(|pin| renumber(&mut pin.net));
        cell.devices.iter_mut().flat_map(|d| [&mut d.drain, &mut d.gate, &mut d.source]).for_each(renumber);
        let pins = pins.iter().map(|&net| self.net_name(net).to_owned()).collect();
        (Circuit { net_count: self.nets.len(), pins, transistors, pinned: Vec::new() }, cell)
    }

    /// Refines the colours, then tries each net of the first tie as the one that comes first.
    fn least_numbering(&self, colours: Vec<usize>, allowance: &mut usize) -> (Vec<Transistor>, Vec<usize>) {
        let colours = self.refine(colours);
        let shared = |colour: &usize| colours.iter().filter(|&other| other == colour).count() > 1;
        let Some(tie) = colours.iter().copied().filter(shared).min() else {
            *allowance = allowance.saturating_sub(1);
            let mut transistors = self.coloured(&colours);
            transistors.sort();
            return (transistors, colours);
        };
        let mut forms = Vec::new();
        for first in (0..colours.len()).filter(|&net| colours[net] == tie) {
            let split = colours.iter().enumerate().map(|(net, &c)| c + usize::from(c == tie && net != first));
            forms.push(self.least_numbering(split.collect(), allowance));
            if *allowance == 0 {
                break;
            }
        }
        forms.into_iter().min().expect("a tie has members")
    }

    /// Splits colours by the transistors around each net until nothing changes. A net's colour is
    /// the number of nets that sort before it, so colours without a tie are the final numbers.
    fn refine(&self, mut colours: Vec<usize>) -> Vec<usize> {
        loop {
            let transistors = self.coloured(&colours);
            let mut views: Vec<(usize, Vec<(bool, &Transistor)>)> = colours.iter().map(|&c| (c, Vec::new())).collect();
            for (device, transistor) in self.devices.iter().zip(&transistors) {
                for (net, is_gate) in [(device.gate, true), (device.drain, false), (device.source, false)] {
                    views[net.index()].1.push((is_gate, transistor));
                }
            }
            views.iter_mut().for_each(|view| view.1.sort());
            let mut sorted: Vec<_> = views.iter().collect();
            sorted.sort();
            let refined: Vec<usize> = views.iter().map(|view| sorted.partition_point(|&other| other < view)).collect();
            if refined == colours {
                return colours;
            }
            colours = refined;
        }
    }

    fn coloured(&self, colours: &[usize]) -> Vec<Transistor> {
        let colour = |net: NetId| NetId::new(colours[net.index()]);
        let transistors = self.devices.iter().map(|device| {
            let (drain, source) = (colour(device.drain), colour(device.source));
            Transistor {
                polarity: device.polarity,
                model: device.model.to_ascii_lowercase(),
                fins: device.fins,
                copies: device.copies,
                gate: colour(device.gate),
                channel: [drain.min(source), drain.max(source)],
            }
        });
        transistors.collect()
    }
}

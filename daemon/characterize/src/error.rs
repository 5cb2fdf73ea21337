//! Why a cell has no timing.

use gearcell_netlist::{Cell, NetId};
use serde::{Deserialize, Serialize};

use crate::timing::When;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Error {
    cause: Cause,
    /// The levels of the inputs at the start of the run.
    levels: When,
    /// The inputs that then changed.
    moved: Vec<NetId>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Cause {
    Conditions(String),
    Simulation(gearcell_simulate::Error),
    WrongLevel {
        output: NetId,
        should_be_high: bool,
        volts: f64,
    },
    /// It ends at the right level, but short of a threshold.
    NoCrossing {
        output: NetId,
    },
    StaysDriven {
        output: NetId,
    },
    /// The cell fails however far two edges lie apart, or it works in whichever order they come.
    NoConstraint,
    NoKnownState,
}

impl From<Cause> for Error {
    fn from(cause: Cause) -> Error {
        Error { cause, levels: Vec::new(), moved: Vec::new() }
    }
}

impl From<gearcell_simulate::Error> for Error {
    fn from(error: gearcell_simulate::Error) -> Error {
        Cause::Simulation(error).into()
    }
}

impl Error {
    pub(crate) fn new(cause: Cause, levels: When, moved: Vec<NetId>) -> Error {
        Error { cause, levels, moved }
    }

    /// Whether the simulation ran, and the cell did not do what its function says.
    pub fn is_wrong_function(&self) -> bool {
        matches!(self.cause, Cause::WrongLevel { .. } | Cause::StaysDriven { .. } | Cause::NoConstraint)
    }

    /// A clause in lower case, with the names that `cell` gives its nets.
    pub fn describe(&self, cell: &Cell) -> String {
        let name = |net: &NetId| format!("`{}`", cell.net_name(*net));
        let mut text = match &self.cause {
            Cause::Conditions(reason) => reason.clone(),
            Cause::Simulation(error) => error.to_string(),
            Cause::WrongLevel { output, should_be_high, volts } => {
                let level = if *should_be_high { "high" } else { "low" };
                format!("{} should be {level}, but ends at {volts:.2} V", name(output))
            }
            Cause::NoCrossing { output } => format!("{} does not cross its delay and slew thresholds", name(output)),
            Cause::StaysDriven { output } => format!("{} should float, but is still driven", name(output)),
            Cause::NoConstraint => "what is stored does not follow the order of two edges".to_owned(),
            Cause::NoKnownState => "no sequence of inputs brings the cell into a known state".to_owned(),
        };
        if !self.moved.is_empty() {
            let moved: Vec<String> = self.moved.iter().map(name).collect();
            text += &format!(", after a change of {}", moved.join(" and then "));
        }
        if !self.levels.is_empty() {
            let levels: Vec<String> =
                self.levels.iter().map(|(net, high)| format!("{} = {}", name(net), u8::from(*high))).collect();
            text += &format!("{} {}", if self.moved.is_empty() { ", with" } else { " from" }, levels.join(", "));
        }
        text
    }
}

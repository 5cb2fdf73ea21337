//! The technology as data: rule files and presets become a validated [`Technology`], and a
//! technology, a width and an offset become the layered [`Grid`].

mod architecture;
mod declarations;
mod front_end;
mod grid;
mod layer;
mod length;
mod presets;
mod reading;
mod row_set;
mod rule;
mod search;
mod settings;
mod stack;
mod technology;
mod threshold;
mod topology;
mod validate;
mod views;

pub use architecture::{GateContact, RailVia, StrapCut};
pub use declarations::{Conventions, Frame, MetalRules, Pins, Supply, Technology, ViaRules};
pub use front_end::{Diffusion, Fin, Gate, GateCut, Lisd};
pub use grid::{Column, Grid};
pub use layer::{Cut, Layer, Metal};
pub use length::{Band, Length};
pub use presets::{DEFAULT_PRESET, preset_names};
pub use reading::Reading;
pub use row_set::RowSet;
pub use rule::{Cached, Rule, SweepSupport};
pub use search::{Search, Weights};
pub use settings::{Key, Settings};
pub use stack::{Amount, Backside, Conductor, DeviceParasitics, Stack};
pub use technology::{MAX_OFFSETS, MAX_OPENING, MAX_ROWS, Side};
pub use threshold::{Flavour, Threshold};
pub use topology::TopologyRules;
pub use views::{DEFAULT_SITE, Views};

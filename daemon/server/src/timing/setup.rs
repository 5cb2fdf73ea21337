//! From the request's and the project's options to devices and conditions.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use gearcell_cache::Key;
use gearcell_characterize::{Conditions, Like};
use gearcell_devices::Devices;
use gearcell_extract::{Network, Transistor};
use gearcell_foreign::Read;
use gearcell_foreign::files::Files;
use gearcell_netlist::Polarity;
use gearcell_protocol::{Diagnostic, Driver, Parasitics, Simulator, TimingRequest};

use crate::results::store::Cache;
use crate::workspace::{PlannedCell, Workspace};

/// All that is asked for, before any file is read.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    directory: PathBuf,
    pub nominal: TimingRequest,
    corners: Vec<(String, TimingRequest)>,
    /// Those that the cells use, in lower case. Only they are sampled.
    models: BTreeSet<String>,
}

impl Options {
    /// The request comes first, then the project. A corner's own keys come before both.
    pub fn new(request: Option<&TimingRequest>, workspace: &Workspace, directory: &Path) -> Options {
        let project = &workspace.project.timing;
        let nominal = request.cloned().unwrap_or_default().or(&project.options);
        let corners = project.corners.iter().map(|(name, own)| (name.clone(), own.clone().or(&nominal)));
        let sound = workspace.cells.iter().filter(|planned| !planned.cell.broken);
        let mut models = BTreeSet::new();
        for PlannedCell { cell, rules, .. } in sound.filter(|_| project.has_cards(&nominal)) {
            let drawn = cell.devices.iter().map(|device| rules.tech.threshold.drawn_model(&device.model));
            models.extend(drawn.map(|model| model.to_ascii_lowercase()));
        }
        Options { directory: directory.to_owned(), corners: corners.collect(), models, nominal }
    }

    #[must_use]
    pub fn nominal_only(self) -> Options {
        Options { corners: Vec::new(), ..self }
    }

    pub fn parasitics(&self) -> gearcell_extract::Parasitics {
        match self.nominal.parasitics.unwrap_or_default() {
            Parasitics::None => gearcell_extract::Parasitics::None,
            Parasitics::Metal => gearcell_extract::Parasitics::Metal,
            _ => gearcell_extract::Parasitics::All,
        }
    }

    /// The files that a change of which must start the work again.
    pub fn paths(&self) -> Vec<PathBuf> {
        let mut paths = Vec::new();
        for options in self.corners.iter().map(|corner| &corner.1).chain([&self.nominal]) {
            let files = [&options.models, &options.like, &options.gds].into_iter().flatten();
            paths.extend(files.map(|file| self.directory.join(file)));
            let tables = options.device_tables.iter().flat_map(|folder| self.directory.join(folder).read_dir());
            paths.extend(tables.flatten().flatten().map(|entry| entry.path()));
        }
        paths.sort();
        paths.dedup();
        paths
    }
}

pub struct Corner {
    /// `None` for the nominal one, which goes into `cells.lib`.
    pub name: Option<String>,
    pub devices: Arc<Devices>,
    /// For the library as a whole.
    pub conditions: Conditions,
    like: Option<Like>,
    /// Tables are large, so each is hashed once.
    table_keys: Mutex<HashMap<(String, Polarity), Key>>,
}

impl Corner {
    /// With the cell's own grid, if there is a library to be like.
    pub fn conditions_for(&self, cell: &str) -> Conditions {
        let mut conditions = self.conditions.clone();
        if let Some(like) = &self.like {
            conditions.grid = like.conditions(cell, &self.conditions).grid;
        }
        conditions
    }

    /// One for each transistor. A model that comes into the library leaves those of the other cells alone.
    pub fn device_keys(&self, network: &Network) -> Vec<Key> {
        if self.devices.is_builtin() {
            return vec![Key::of(&self.devices.digest())];
        }
        let mut known = self.table_keys.lock().unwrap_or_else(PoisonError::into_inner);
        let mut keys = Vec::new();
        for Transistor { model, polarity, .. } in &network.transistors {
            let key_of_table = || Key::of(&self.devices.table(model, *polarity));
            keys.push(*known.entry((model.clone(), *polarity)).or_insert_with(key_of_table));
        }
        keys
    }
}

pub struct Setup {
    pub parasitics: gearcell_extract::Parasitics,
    /// The nominal one first.
    pub corners: Vec<Corner>,
    pub warnings: Vec<Diagnostic>,
}

impl Setup {
    /// Model cards are sampled here, unless the cache folder has their tables.
    pub fn read(options: &Options, cache: &Cache) -> Read<Setup> {
        let mut setup = Setup { parasitics: options.parasitics(), corners: Vec::new(), warnings: Vec::new() };
        setup.add_corner(None, &options.nominal, options, cache)?;
        for (name, corner) in &options.corners {
            setup.add_corner(Some(name.clone()), corner, options, cache)?;
        }
        Ok(setup)
    }

    fn add_corner(&mut self, name: Option<String>, own: &TimingRequest, options: &Options, cache: &Cache) -> Read<()> {
        let like = own.like.as_ref().map(|path| read_like(&options.directory, path)).transpose()?;
        let conditions = conditions(own, like.as_ref());
        let devices = match (&own.models, &own.device_tables) {
            (Some(cards), _) => {
                let models: Vec<String> = options.models.iter().cloned().collect();
                let (cards, sampled) = (options.directory.join(cards), cache.folder().join("devices"));
                let (devices, warnings) =
                    Devices::from_cards(&cards, &models, conditions.celsius, conditions.volts, &sampled)?;
                for warning in warnings {
                    if !self.warnings.contains(&warning) {
                        self.warnings.push(warning);
                    }
                }
                devices
            }
            (None, Some(folder)) => Devices::from_tables(&options.directory.join(folder))?,
            (None, None) => Devices::builtin(conditions.celsius),
        };
        self.corners.push(Corner { name, devices: Arc::new(devices), conditions, like, table_keys: Mutex::default() });
        Ok(())
    }
}

fn read_like(directory: &Path, path: &Path) -> Read<Like> {
    let library = gearcell_foreign::liberty::read(&mut Files::new(directory), &[path.to_owned()])?;
    let name = path.to_string_lossy();
    Like::new(&library).map_err(|cause| Diagnostic::about_file("bad-value", &name, format!("{name}: {cause}")).into())
}

/// What the user has set comes before the corner of the library to be like.
fn conditions(options: &TimingRequest, like: Option<&Like>) -> Conditions {
    let mut conditions = Conditions::default();
    if let Some(like) = like {
        conditions = like.conditions("", &conditions);
    }
    conditions.volts = options.voltage.unwrap_or(conditions.volts);
    conditions.celsius = options.temperature.unwrap_or(conditions.celsius);
    conditions.driver = match options.driver.unwrap_or_default() {
        Driver::Predriver => gearcell_characterize::Driver::Predriver,
        _ => gearcell_characterize::Driver::Ramp,
    };
    conditions.simulator = match options.simulator.unwrap_or_default() {
        Simulator::Vacask => gearcell_simulate::Simulator::Vacask,
        Simulator::Ngspice => gearcell_simulate::Simulator::Ngspice,
        _ => gearcell_simulate::Simulator::Builtin,
    };
    conditions
}

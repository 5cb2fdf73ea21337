//! The rules of each cell: a preset or rule file, the project's keys, the cell's, then the command line's.

use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use gearcell_netlist::{Cell, NetId, Options};
use gearcell_protocol::{Diagnostic, Inputs};
use gearcell_source::{Span, nearest};
use gearcell_tech::{DEFAULT_PRESET, Layer, Reading, Rule, Settings, Technology, preset_names};

use super::Files;
use super::codes;
use super::project::Project;

pub struct Rules {
    pub settings: Settings,
    pub tech: Technology,
    pub reading: Reading,
    /// What goes into a cache key.
    pub keys: BTreeMap<String, String>,
    /// Of every key, also those that do not.
    pub digest: u64,
    /// Worked out when a cell first needs an explanation.
    pub relaxations: OnceLock<Vec<Relaxation>>,
}

/// The same rules, with one of them at its loosest.
pub struct Relaxation {
    pub assignment: String,
    pub rules: Arc<Rules>,
}

impl Rules {
    pub fn new(settings: &Settings) -> Result<Arc<Rules>, Vec<Diagnostic>> {
        let mut hasher = DefaultHasher::new();
        settings.keys().for_each(|key| key.value.hash(&mut hasher));
        Ok(Arc::new(Rules {
            tech: settings.technology()?,
            reading: settings.reading(),
            keys: settings.layout_keys(),
            digest: hasher.finish(),
            settings: settings.clone(),
            relaxations: OnceLock::new(),
        }))
    }

    /// With one more `KEY=VALUE`, unless that is an error.
    pub fn with(&self, assignment: &str) -> Option<Arc<Rules>> {
        let mut settings = self.settings.clone();
        settings.assign(assignment, Span::argument(assignment));
        Rules::new(&settings).ok()
    }

    pub(super) fn rename_supplies(&self, cell: &mut Cell) {
        if self.reading.rename_supplies {
            cell.nets[NetId::GROUND.index()].clone_from(&self.tech.supply.ground);
            cell.nets[NetId::POWER.index()].clone_from(&self.tech.supply.power);
        }
    }

    pub fn netlist_options(&self) -> Options {
        let (tech, reading) = (&self.tech, &self.reading);
        let mut options = Options::new(&tech.supply.power, &tech.supply.ground, tech.fin.per_finger);
        (options.supplies, options.wells) = (reading.supplies.clone(), reading.wells.clone());
        (options.finger_width, options.scale) = (reading.finger_width, reading.scale);
        (options.case_sensitive, options.drop_parasitics) = (reading.case_sensitive, reading.drop_parasitics);
        options.gate_length = Some(tech.gate.width.nm() * 1e-9);
        options.has_fins = tech.has_layer(Layer::Fin);
        options.set_models(&reading.models);
        options
    }
}

pub(super) struct Layers<'a> {
    inputs: &'a Inputs,
    project: &'a Project,
    /// Up to the project's keys.
    shared: Settings,
    /// The one offset that a CPCell file is for.
    pub offsets: Option<Vec<(f64, Span)>>,
    /// By the project's cell tables that apply.
    known: HashMap<Vec<usize>, Arc<Rules>>,
}

impl<'a> Layers<'a> {
    pub fn new(
        inputs: &'a Inputs,
        project: &'a Project,
        files: &mut Files,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Layers<'a>, Vec<Diagnostic>> {
        let (name, span, folder) = match (&inputs.rules, &project.rules) {
            (Some(name), _) => (name.as_str(), Span::argument(format!("--rules {name}")), Path::new("")),
            (None, Some((name, span))) => (name.as_str(), span.clone(), project.folder.as_path()),
            (None, None) => (DEFAULT_PRESET, Span::argument(""), Path::new("")),
        };
        let (mut shared, offsets) = match Settings::preset(name) {
            Some(preset) => (preset, None),
            None => {
                let shown = folder.join(name);
                let source =
                    files.read(&inputs.directory, &shown).map_err(|cause| unreadable(&shown, &span, &cause))?;
                if gearcell_cpcell::is_json(&source) {
                    gearcell_cpcell::layer_file(&source, diagnostics)?
                } else {
                    if source.text().trim().is_empty() {
                        let message =
                            format!("{} is empty, so the rules are those of `{DEFAULT_PRESET}`", source.name());
                        diagnostics.push(Diagnostic::warning("bad-value", &source.span(0..0), message));
                    }
                    (Settings::from_file(&source), None)
                }
            }
        };
        project.apply(None, &mut shared);
        Ok(Layers { inputs, project, shared, offsets, known: HashMap::new() })
    }

    /// With the keys of these cell tables of the project.
    pub fn with_overrides(&mut self, tables: &[usize]) -> Result<Arc<Rules>, Vec<Diagnostic>> {
        if let Some(rules) = self.known.get(tables) {
            return Ok(Arc::clone(rules));
        }
        let rules = Rules::new(&self.settings(tables)?)?;
        self.known.insert(tables.to_vec(), Arc::clone(&rules));
        Ok(rules)
    }

    pub fn settings(&self, tables: &[usize]) -> Result<Settings, Vec<Diagnostic>> {
        let mut settings = self.shared.clone();
        tables.iter().for_each(|&table| self.project.apply(Some(table), &mut settings));
        let is_per_cell = |key: &str| Rule::named(key).is_some_and(|rule| rule.per_cell);
        let shared = settings.set_since(&self.shared).filter(|(key, _)| !is_per_cell(key));
        let refuse = |(key, span)| {
            Diagnostic::error("rule-conflict", span, format!("`{key}` must be the same for the whole library"))
        };
        let refused: Vec<Diagnostic> = shared.map(refuse).collect();
        if !refused.is_empty() {
            return Err(refused);
        }
        for assignment in &self.inputs.set {
            settings.assign(assignment, Span::argument(format!("--set {assignment}")));
        }
        if let Some(pitch) = self.inputs.m1_pitch {
            settings.assign(&format!("m1.pitch={pitch}"), Span::argument(format!("--m1-pitch {pitch}")));
        }
        Ok(settings)
    }

    /// A warning for each entry of the library's `lint.allow` that is no code.
    pub fn unknown_codes(&self) -> Vec<Diagnostic> {
        let Some(rules) = self.known.get(&[][..]).filter(|rules| !rules.reading.allow.is_empty()) else {
            return Vec::new();
        };
        let Some(list) = rules.settings.keys().find(|key| key.name == "lint.allow") else { return Vec::new() };
        let place = |code: &str| list.span.text().matches(code).next().map(|found| list.span.source().span_of(found));
        let unknown = |code: &String| codes::unknown(code, &place(code).unwrap_or_else(|| list.span.clone()));
        rules.reading.allow.iter().filter_map(unknown).collect()
    }
}

fn unreadable(path: &Path, span: &Span, cause: &std::io::Error) -> Vec<Diagnostic> {
    let help = format!("name a rule file, or a preset: {}", preset_names().collect::<Vec<_>>().join(", "));
    let error = Diagnostic::error("unreadable-file", span, format!("cannot read {}: {cause}", path.display()));
    vec![match nearest(span.text().trim_matches(['"', '\'']), preset_names()) {
        Some(meant) => error.with_help(help).with_fix(format!("Change to `{meant}`"), span, format!("\"{meant}\"")),
        None => error.with_help(help),
    }]
}

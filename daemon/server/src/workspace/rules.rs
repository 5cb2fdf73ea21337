//! The rules of each cell: a preset or rule file, the project's keys, the cell's, then the command line's.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gearcell_protocol::{Diagnostic, Inputs};
use gearcell_source::{Source, Span};
use gearcell_tech::{DEFAULT_PRESET, Settings, Technology, preset_names};

use super::project::Project;

/// The cells of a library share their frame and tracks, so only keys like these may differ among them.
const PER_CELL: [&str; 7] =
    [".min_length", ".eol", ".spacing", ".margin", ".max_width", ".aligned_breaks", ".m2_opening"];

pub struct Rules {
    pub tech: Technology,
    /// What goes into a cache key.
    pub keys: BTreeMap<String, String>,
}

impl Rules {
    pub fn new(settings: &Settings) -> Result<Arc<Rules>, Vec<Diagnostic>> {
        Ok(Arc::new(Rules { tech: settings.technology()?, keys: settings.layout_keys() }))
    }
}

pub(super) struct Layers<'a> {
    inputs: &'a Inputs,
    project: &'a Project,
    /// Up to the project's keys.
    shared: Settings,
    /// By the project's cell tables that apply.
    known: HashMap<Vec<usize>, Arc<Rules>>,
}

impl<'a> Layers<'a> {
    pub fn new(
        inputs: &'a Inputs,
        project: &'a Project,
        files: &mut Vec<PathBuf>,
    ) -> Result<Layers<'a>, Vec<Diagnostic>> {
        let (name, span, folder) = match (&inputs.rules, &project.rules) {
            (Some(name), _) => (name.as_str(), Span::argument(format!("--rules {name}")), Path::new("")),
            (None, Some((name, span))) => (name.as_str(), span.clone(), project.folder.as_path()),
            (None, None) => (DEFAULT_PRESET, Span::argument(""), Path::new("")),
        };
        let mut shared = match Settings::preset(name) {
            Some(preset) => preset,
            None => {
                let shown = folder.join(name);
                files.push(inputs.directory.join(&shown));
                let source =
                    Source::read(shown.to_string_lossy(), &inputs.directory.join(&shown)).map_err(|cause| {
                        let help =
                            format!("name a rule file, or a preset: {}", preset_names().collect::<Vec<_>>().join(", "));
                        vec![
                            Diagnostic::error(
                                "unreadable-file",
                                &span,
                                format!("cannot read {}: {cause}", shown.display()),
                            )
                            .with_help(help),
                        ]
                    })?;
                Settings::from_file(&source)
            }
        };
        project.apply(None, &mut shared);
        Ok(Layers { inputs, project, shared, known: HashMap::new() })
    }

    /// With the keys of these cell tables of the project.
    pub fn with_overrides(&mut self, tables: &[usize]) -> Result<Arc<Rules>, Vec<Diagnostic>> {
        if let Some(rules) = self.known.get(tables) {
            return Ok(Arc::clone(rules));
        }
        let mut settings = self.shared.clone();
        tables.iter().for_each(|&table| self.project.apply(Some(table), &mut settings));
        let shared = settings.set_since(&self.shared).filter(|(key, _)| !PER_CELL.iter().any(|end| key.ends_with(end)));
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
        let rules = Rules::new(&settings)?;
        self.known.insert(tables.to_vec(), Arc::clone(&rules));
        Ok(rules)
    }
}

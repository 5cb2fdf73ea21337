//! CPCell's settings for one cell, as a cell table of `gearcell.toml`.

use std::sync::Arc;

use gearcell_source::{Diagnostic, Source};
use gearcell_tech::{Metal, Settings, Technology};

use crate::json::Json;

type Read<T> = Result<T, Box<Diagnostic>>;

/// The settings whose value carries over as it is.
const PLAIN: [(&str, &str); 7] = [
    ("minimum_gate_cut_length", "gate_cut.min_length"),
    ("insert_num_db", "diffusion.max_breaks"),
    ("MPO", "pins.m2_opening"),
    ("m0_pin_separation", "pins.separation"),
    ("seed", "search.seed"),
    ("use_placement_order_for_identical_transistors", "search.identical_fingers"),
    ("use_break_symmetry_for_placement", "search.symmetry"),
];
const JUMPERS: [&str; 2] = ["lisd_routing", "lig_routing"];

/// The lines of the table, without those that `library` has already. What has no equivalent, and
/// every error, is added to `diagnostics`.
pub fn cell_table(source: &Arc<Source>, library: &Settings, diagnostics: &mut Vec<Diagnostic>) -> Vec<String> {
    let Ok(tech) = library.technology().map_err(|errors| diagnostics.extend(errors)) else { return Vec::new() };
    let mut table = Table { tech, settings: library.clone(), time_limit: None, jumpers: Vec::new(), diagnostics };
    match Json::parse(source).and_then(|file| file.fields()) {
        Ok(settings) => {
            for (name, setting) in settings {
                table.setting(&name, &setting).unwrap_or_else(|error| table.diagnostics.push(*error));
            }
        }
        Err(error) => table.diagnostics.push(*error),
    }
    table.finish(library)
}

struct Table<'a> {
    tech: Technology,
    settings: Settings,
    time_limit: Option<f64>,
    /// Each of `JUMPERS` that is given.
    jumpers: Vec<(bool, Json)>,
    diagnostics: &'a mut Vec<Diagnostic>,
}

impl Table<'_> {
    fn set(&mut self, key: &str, value: impl std::fmt::Display, from: &Json) {
        self.settings.assign(&format!("{key}={value}"), from.span.clone());
    }

    fn lacks(&mut self, what: &str, from: &Json) {
        self.diagnostics.push(Diagnostic::warning("no-equivalent", &from.span, format!("{what} has no equivalent")));
    }

    fn setting(&mut self, name: &str, setting: &Json) -> Read<()> {
        let fields = setting.fields()?;
        let field = |wanted: &str| fields.iter().find(|field| field.0 == wanted).map(|field| &field.1);
        let missing = |wanted| Diagnostic::error("bad-value", &setting.span, format!("`{name}` has no `{wanted}`"));
        let required = |wanted| field(wanted).ok_or_else(|| Box::new(missing(wanted)));
        let is_on = || required("value")?.value::<bool>("true or false");
        match name {
            "via_c2c_rule" | "mar_c2c_rule" | "eol_c2c_rule" => {
                required("value")?.fields()?.iter().try_for_each(|(layer, value)| self.distance(name, layer, value))?;
            }
            "max_time" if is_on()? => self.time_limit = Some(required("time")?.value("a number of seconds")?),
            "use_relative_gap" if is_on()? => self.copy("search.relative_gap", required("perc")?),
            "max_time" | "use_relative_gap" => {}
            "inject_cluster" => {
                self.set("search.clusters", is_on()?, setting);
                field("max_cluster_size").into_iter().for_each(|size| self.copy("search.cluster_size", size));
                if let Some(least) = field("min_cluster_size").filter(|least| least.span.text() != "2") {
                    self.lacks("a `min_cluster_size` other than 2", least);
                }
            }
            _ if JUMPERS.contains(&name) => self.jumpers.push((is_on()?, setting.clone())),
            _ => match PLAIN.iter().find(|plain| plain.0 == name) {
                Some((_, key)) => self.copy(key, required("value")?),
                None => self.lacks(&format!("`{name}`"), field("value").unwrap_or(setting)),
            },
        }
        Ok(())
    }

    /// Numbers and truth values are the same in JSON and TOML.
    fn copy(&mut self, key: &str, value: &Json) {
        self.set(key, value.span.text(), value);
    }

    /// CPCell measures between vertices, in half nanometres. Our wire rules are on drawn edges.
    fn distance(&mut self, rule: &str, layer: &str, value: &Json) -> Read<()> {
        let nm = value.value::<f64>("a number")? / 2.0;
        let metal = [Metal::M0, Metal::M1, Metal::M2].into_iter().find(|metal| metal.layer().name() == layer);
        let wire = metal.map(|metal| (metal.layer().key(), 2.0 * self.tech.metal(metal).extension.nm()));
        match (rule, layer.replace(' ', "").as_str(), wire) {
            ("via_c2c_rule", "M0,M1", _) => self.set("v0.spacing", nm, value),
            ("via_c2c_rule", "M1,M2", _) => self.set("v1.spacing", nm, value),
            ("mar_c2c_rule", _, Some((table, ends))) => self.set(&format!("{table}.min_length"), nm + ends, value),
            ("eol_c2c_rule", _, Some((table, ends))) if nm > ends => {
                self.set(&format!("{table}.eol"), nm - ends, value)
            }
            ("eol_c2c_rule", _, Some(_)) => {
                self.lacks(&format!("an `{rule}` at which {layer} wires would touch"), value)
            }
            _ => self.lacks(&format!("`{rule}` for `{layer}`"), value),
        }
        Ok(())
    }

    fn finish(mut self, library: &Settings) -> Vec<String> {
        if let Some((_, on)) = self.jumpers.iter().find(|jumper| jumper.0).cloned() {
            match self.jumpers.iter().filter(|jumper| jumper.0).count() {
                1 => self.lacks("one of `lisd_routing` and `lig_routing` without the other", &on),
                _ => self.set("mol.jumpers", true, &on),
            }
        } else if let Some((_, off)) = self.jumpers.pop() {
            self.set("mol.jumpers", false, &off);
        }
        self.diagnostics.extend(self.settings.technology().err().unwrap_or_default());
        let changed = self.settings.keys().zip(library.keys()).filter(|(own, shared)| own.value != shared.value);
        let rules = changed.map(|(own, _)| format!("set.{} = {}", own.name, own.value));
        self.time_limit.map(|seconds| format!("time_limit = {seconds}")).into_iter().chain(rules).collect()
    }
}

//! Kits often put their options after the name of every cell, as in `INV_X1_6T_2F`.

use std::collections::HashSet;

/// The names of the cells in a kit's file.
pub struct KitNames {
    names: HashSet<String>,
    /// The endings, each from an underscore on, that all of them have. The longest comes first.
    suffixes: Vec<String>,
}

impl KitNames {
    pub fn new<'a>(names: impl IntoIterator<Item = &'a str>) -> KitNames {
        let names: HashSet<String> = names.into_iter().map(str::to_owned).collect();
        let any = names.iter().next().map_or("", String::as_str);
        let endings = any.match_indices('_').map(|(at, _)| &any[at..]);
        let shared = endings.filter(|ending| names.iter().all(|name| name.ends_with(ending)));
        KitNames { suffixes: shared.map(str::to_owned).collect(), names }
    }

    /// What the kit calls `cell`: just that, or that with a suffix which all its cells have.
    pub fn of(&self, cell: &str) -> Option<&str> {
        let mut suffixes = [""].into_iter().chain(self.suffixes.iter().map(String::as_str));
        suffixes.find_map(|suffix| self.names.get(&format!("{cell}{suffix}"))).map(String::as_str)
    }
}

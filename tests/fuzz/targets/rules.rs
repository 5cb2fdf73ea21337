//! Any rule file is read without a panic, and one that is accepted gives grids and a stable cache key.

#![no_main]

use gearcell_source::Source;
use gearcell_tech::{Grid, Settings};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let source = Source::new("fuzz.toml", String::from_utf8_lossy(bytes));
    let settings = if gearcell_cpcell::is_json(&source) {
        let Ok((settings, _)) = gearcell_cpcell::layer_file(&source, &mut Vec::new()) else { return };
        settings
    } else {
        Settings::from_file(&source)
    };
    let Ok(tech) = settings.technology() else { return };
    for offset in tech.offsets().into_iter().take(2) {
        assert_eq!(Grid::new(&tech, 3, offset).sites.len(), 5);
    }
    assert_eq!(Settings::from_layout_keys(&settings.layout_keys()).layout_keys(), settings.layout_keys());
});

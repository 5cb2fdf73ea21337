//! Any text is read as LEF, DEF, ICT, Liberty and Verilog without a panic. Liberty that is written reads back the
//! same, and a DEF that is swapped needs no second swap.

#![no_main]

use std::path::Path;
use std::sync::LazyLock;

use gearcell_block::Library;
use gearcell_block::swap::swap;
use gearcell_foreign::{def, ict, lef, liberty, verilog};
use gearcell_source::Source;

static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("library");
    let mut library = Library::open(&folder).unwrap();
    library.add_macros(&folder.join("tech.lef")).unwrap();
    library
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let source = Source::new("fuzz", String::from_utf8_lossy(bytes));
    let _ = verilog::instance_counts(&source);
    let _ = def::parse(&source);
    let _ = ict::stack_rules(&source, None);
    let _ = lef::parse(&source);
    for block in lef::blocks(&source).unwrap_or_default() {
        let _ = (block.numbers("WIDTH"), block.layers().count());
    }
    if let Ok(library) = liberty::parse(&source) {
        let written = library.to_string();
        assert_eq!(liberty::parse(&Source::new("written", &*written)).unwrap().to_string(), written);
    }
    if let Ok((swapped, _)) = swap(&source, &LIBRARY) {
        assert_eq!(swap(&Source::new("swapped", &*swapped), &LIBRARY).unwrap().0, swapped);
    }
});

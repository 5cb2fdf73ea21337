//! Any text is read without a panic and alike with a memo, and a cell that is accepted has all its transistors.

#![no_main]

use gearcell_netlist::{Memo, Options, Reader};
use gearcell_source::{Buffers, has_errors};

/// Stands for a line that includes the second file.
const INCLUDE: char = '\x01';
/// What follows it is the second file.
const SECOND_FILE: char = '\x02';

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    // Random paths would have it open the files of whoever runs it, so it may include just one buffer.
    if [".inc", ".lib", "include"].iter().any(|keyword| text.to_ascii_lowercase().contains(keyword)) {
        return;
    }
    let text = text.replace(INCLUDE, "\n.include part.sp\n");
    let (text, part) = text.split_once(SECOND_FILE).unwrap_or((&text, ""));
    // The length picks the settings and the language, so that each edit tries others.
    let choice = |bit: usize| bytes.len() >> bit & 1 == 1;
    let name = if choice(3) && choice(4) { "/fuzz.scs" } else { "/fuzz.cdl" };
    let mut options = Options::new("VDD", "VSS", 2);
    options.supplies = [vec!["VGND".into()], vec!["VPWR".into()]];
    options.wells = [vec!["VNB".into()], vec!["VPB".into()]];
    options.finger_width = choice(0).then_some(650e-9);
    (options.case_sensitive, options.drop_parasitics) = (choice(1), choice(2));
    options.gate_length = Some(16e-9);
    let mut buffers = Buffers::default();
    buffers.insert(name.as_ref(), text);
    buffers.insert("/part.sp".as_ref(), part);
    let read = |memo: Option<Memo>| {
        let reader = Reader::new("/".as_ref(), &options).with_buffers(&buffers);
        let mut reader = if let Some(memo) = memo { reader.with_memo(memo) } else { reader };
        reader.file(name.as_ref());
        reader.file("/part.sp".as_ref());
        reader.finish()
    };
    let (library, spared) = (read(None), read(Some(read(Some(Memo::default())).memo)));
    assert_eq!(library.diagnostics, spared.diagnostics);
    assert!(library.cells.iter().map(|cell| &cell.1).eq(spared.cells.iter().map(|cell| &cell.1)));
    for (cell, diagnostics) in library.cells {
        assert_eq!(cell.broken, has_errors(&diagnostics));
        if !cell.broken {
            assert_eq!(cell.devices.len(), cell.transistors);
            let (circuit, renumbered) = cell.canonical();
            assert_eq!((circuit.net_count, circuit.transistors.len()), (renumbered.nets.len(), cell.devices.len()));
        }
    }
});

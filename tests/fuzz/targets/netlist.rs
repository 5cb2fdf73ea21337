//! Any text is read without a panic and alike with a memo, and a cell that is accepted has all its transistors.

#![no_main]

use gearcell_netlist::{Memo, Options, Reader};
use gearcell_source::{Buffers, has_errors};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    // Random paths would have it open the files of whoever runs it.
    if text.to_ascii_lowercase().lines().any(|line| line.contains(".inc") || line.contains(".lib")) {
        return;
    }
    let mut options = Options::new("VDD", "VSS", 2);
    options.supplies = [vec!["VGND".into()], vec!["VPWR".into()]];
    options.wells = [vec!["VNB".into()], vec!["VPB".into()]];
    options.finger_width = bytes.len().is_multiple_of(2).then_some(650e-9);
    let mut buffers = Buffers::default();
    buffers.insert("/fuzz.cdl".as_ref(), &text);
    let read = |memo: Option<Memo>| {
        let reader = Reader::new("/".as_ref(), &options).with_buffers(&buffers);
        let mut reader = if let Some(memo) = memo { reader.with_memo(memo) } else { reader };
        reader.file("fuzz.cdl".as_ref());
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

use gearcell_cache::{Names, Question, Record, Store, read_export, write_export};
use gearcell_layout::{Layout, Slot};
use gearcell_netlist::{Library, Options};
use gearcell_source::Source;
use gearcell_tech::{Length, Settings, Technology};

fn tech() -> Technology {
    Technology::with_overrides(&[]).unwrap()
}

/// An answer for a filler cell, with a layout of this width.
fn record(width: usize) -> Record {
    let library =
        Library::parse(&Source::new("a.cdl", ".SUBCKT FILL VDD VSS\n.ENDS\n"), &Options::new("VDD", "VSS", 2));
    let question = Question::new(library.cells[0].0.canonical().0, Settings::default().layout_keys(), Length::ZERO);
    let mut record = Record::new(question, Names::default());
    record.outcome.layout.insert(Layout::default()).slots = vec![Slot::default(); width - 1];
    record
}

#[test]
fn a_result_is_never_replaced_by_a_worse_one() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).unwrap().0;
    let mut widths = Vec::new();
    for width in [5, 3, 4, 2] {
        store.put(record(width), &tech()).unwrap();
        widths.push(store.get(record(1).question.key()).unwrap().unwrap().outcome.layout.unwrap().width());
    }
    assert_eq!(widths, [5, 3, 3, 2]);
}

#[test]
fn a_proof_that_a_better_layout_refutes_is_dropped() {
    let mut claimed = record(4);
    (claimed.outcome.min_width, claimed.outcome.best_at_width) = (4, true);
    assert!(claimed.outcome.is_optimal());
    claimed.merge(record(3), &tech());
    assert!(!claimed.outcome.width_proven() && !claimed.outcome.best_at_width);
}

#[test]
fn a_record_with_a_flipped_bit_reads_as_missing() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).unwrap().0;
    store.put(record(2), &tech()).unwrap();
    store.flush().unwrap();
    // sled keeps its lock for a moment after it is dropped, so each step works on a copy.
    let copy = |from: &std::path::Path| {
        let to = tempfile::tempdir().unwrap();
        assert!(
            std::process::Command::new("cp")
                .arg("-R")
                .arg(from.join("store-1"))
                .arg(to.path())
                .status()
                .unwrap()
                .success()
        );
        to
    };
    let damaged = copy(folder.path());
    let db = sled::open(damaged.path().join("store-1")).unwrap();
    let (name, bytes) = db.scan_prefix("r").next().unwrap().unwrap();
    let mut bytes = bytes.to_vec();
    let digit = bytes.windows(11).position(|text| text == b"min_width\":").unwrap() + 11;
    bytes[digit] ^= 1;
    db.insert(name, bytes).unwrap();
    db.flush().unwrap();

    let reopened = copy(damaged.path());
    let (store, aside) = Store::open(reopened.path()).unwrap();
    assert_eq!((store.get(record(2).question.key()).unwrap(), aside), (None, None));
    assert_eq!(store.entries().map(|entry| entry.unwrap().record).collect::<Vec<_>>(), [None]);
}

#[test]
fn an_export_notices_edits_and_truncation() {
    let mut text = Vec::new();
    write_export(&mut text, [Ok(record(2)), Ok(record(3))].into_iter()).unwrap();
    let text = String::from_utf8(text).unwrap();
    let read = |text: &str| {
        let mut taken = Vec::new();
        let ended = read_export(text.as_bytes(), |_, record| taken.push(record.ok()));
        (taken, ended.err().map(|error| error.line))
    };
    assert_eq!(read(&text), (vec![Some(record(2)), Some(record(3))], None));
    assert_eq!(read(&text.replacen("\"min_width\":0", "\"min_width\":2", 1)), (vec![None, Some(record(3))], None));
    assert_eq!(read(&text[..text.rfind("{\"end\"").unwrap()]).1, Some(4));
    assert_eq!(read(&text.replacen("\"version\":1", "\"version\":2", 1)), (vec![], Some(1)));
}

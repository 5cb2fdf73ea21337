//! Cards through VACASK. `scripts/test-spice` runs these.

use std::fs;
use std::path::Path;

use gearcell_devices::Devices;
use gearcell_netlist::Polarity::{N, P};
use gearcell_source::Diagnostic;

const CARDS: &str = include_str!("cards.sp");

fn sample(text: &str, model: &str, celsius: f64, folder: &Path) -> Result<(Devices, Vec<Diagnostic>), Box<Diagnostic>> {
    let path = folder.join("cards.sp");
    fs::write(&path, text).unwrap();
    Ok(Devices::from_cards(&path, &[model.into()], celsius, 0.7, &folder.join("tables"))?)
}

fn with(parameters: &str) -> String {
    CARDS.replace("rdsw=80", &format!("rdsw=80 {parameters}"))
}

#[test]
#[ignore = "needs VACASK"]
fn both_polarities_look_like_an_nmos() {
    let folder = tempfile::tempdir().unwrap();
    for (model, polarity, other) in [("nfet", N, P), ("PFET", P, N)] {
        let (devices, warnings) = sample(CARDS, model, 25.0, folder.path()).unwrap();
        assert!(warnings.is_empty() && devices.table(model, other).is_err());
        let table = devices.table(model, polarity).unwrap();
        let (on, off, passing) = (table.at(160, 70), table.at(90, 70), table.at(160, 0));
        assert!(on.id > 1e-5 && off.id > 0.0 && off.id < 1e-7, "{on:?} {off:?}");
        assert!(passing.qg > 1e-17 && (passing.qd / passing.qg + 0.5).abs() < 1e-3, "{passing:?}");
    }
}

#[test]
#[ignore = "needs VACASK"]
fn a_table_is_sampled_once_for_each_card_and_temperature() {
    let folder = tempfile::tempdir().unwrap();
    let digest = |text: &str, celsius| sample(text, "nfet", celsius, folder.path()).unwrap().0.digest();
    let files = || folder.path().join("tables").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let first = digest(CARDS, 25.0);
    let file = files().next().unwrap();
    let written = || file.metadata().unwrap().modified().unwrap();
    let before = written();
    assert_eq!(digest(&format!("* The same, in a section\n.lib tt\n{CARDS}.endl\n"), 25.0), first);
    assert_eq!((files().count(), written()), (1, before));

    let mut damaged = fs::read(&file).unwrap();
    damaged[5000..5008].copy_from_slice(b"damaged0");
    fs::write(&file, damaged).unwrap();
    assert_eq!(digest(CARDS, 25.0), first);

    assert_ne!(digest(CARDS, 85.0), first);
    assert_ne!(digest(&with("phig=4.4"), 25.0), first);
    assert_eq!(files().count(), 3);
}

#[test]
#[ignore = "needs VACASK"]
fn another_version_and_unknown_parameters_are_warned_of_every_time() {
    let folder = tempfile::tempdir().unwrap();
    for _ in ["sampled", "from the cache"] {
        let (_, warnings) = sample(&with("version=107 capmod=0 phgi=4"), "nfet", 25.0, folder.path()).unwrap();
        let [version, unknown] = &warnings[..] else { panic!("{warnings:?}") };
        assert!(version.message.contains("BSIM-CMG 107") && version.line == 4);
        assert!(unknown.message.contains("phgi") && !unknown.message.contains("capmod"));
    }
}

#[test]
#[ignore = "needs VACASK"]
fn what_a_table_cannot_hold_is_refused_by_its_size_and_not_by_its_switch() {
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        ("igcmod=1 toxp=0.7n", "gate leakage"),
        ("bulkmod=1 k1=0.3", "body effect"),
        ("bulkmod=1 gidlmod=1 agidl=1e-6 bgidl=1e7", "leakage to the bulk"),
        ("bulkmod=1 cgbo=2e-9 cgbn=2e-9", "capacitance to the bulk"),
        ("rdsmod=1 rsw=20 rdw=200", "not symmetric"),
        ("nphig=0.1", "does not scale with its fins"),
        ("shmod=1 rth0=0.05 cth0=1e-7", "self-heating"),
        ("eot=-1n", "cannot sample `nfet`"),
    ];
    for (parameters, reason) in cases {
        let error = sample(&with(parameters), "nfet", 25.0, folder.path()).expect_err(parameters);
        assert!(error.message.contains(reason) && error.line == 3, "{parameters}: {error:?}");
    }
    sample(&with("igcmod=1 toxp=3n"), "nfet", 25.0, folder.path()).unwrap();
}

//! What needs no simulator: the built-in model, tables in files, and the reading of cards.

use std::fs;

use gearcell_devices::{Devices, Point, Table};
use gearcell_netlist::Polarity::{N, P};
use gearcell_source::Diagnostic;

/// On a grid of 0.5 V up to 1 V.
fn csv() -> String {
    let mut text = "vgs,vds,id,qg,qd,cgg\n".to_owned();
    for vgs in [-1.0, -0.5, 0.0, 0.5, 1.0] {
        for vds in [0.0, 0.5, 1.0] {
            text += &format!("{vgs},{vds},{}e-5,{vgs}e-17,{vds}e-18,0\n", (vgs + 1.0) * vds);
        }
    }
    text
}

fn from_csv(text: &str) -> Result<Devices, Box<Diagnostic>> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("Nfet.csv"), text).unwrap();
    Ok(Devices::from_tables(folder.path())?)
}

fn at(table: &Table, vgs: f64, vds: f64) -> Point {
    table.at(((vgs + table.range()) / table.step()).round() as usize, (vds / table.step()).round() as usize)
}

#[test]
fn a_table_is_read_with_its_rows_in_any_order() {
    let devices = from_csv(&csv()).unwrap();
    let table = devices.table("NFET", N).unwrap();
    assert_eq!((table.step(), table.range()), (0.5, 1.0));
    let expected = Point { id: 1.5e-5_f32.into(), qg: 0.5e-17_f32.into(), qd: 1e-18_f32.into() };
    assert_eq!(at(table, 0.5, 1.0), expected);
    assert!(devices.table("nfett", N).unwrap_err().contains("`nfet.csv`"));

    let text = csv();
    let mut lines: Vec<&str> = text.lines().collect();
    lines[1..].reverse();
    assert_eq!(from_csv(&lines.join("\r\n")).unwrap().digest(), devices.digest());
    assert_ne!(from_csv(&text.replace("1.5e-5", "1.6e-5")).unwrap().digest(), devices.digest());
}

#[test]
fn a_bad_table_is_refused_with_its_line_and_cause() {
    let row = "0.5,1,1.5e-5,0.5e-17,1e-18,0\n";
    let cases = [
        (csv().replace("qd,", "q,"), 1, "no column `qd`"),
        (csv().replace("1.5e-5", "NaN"), 13, "`NaN` is not a number"),
        (csv().replace("1.5e-5,", ""), 13, "5 values for 6 columns"),
        (csv().replace("1.5e-5", "15"), 13, "more current or charge"),
        (csv().replace("0.5,1,1.5", "0.6,1,1.5"), 13, "not on the grid"),
        (csv().replace(row, ""), 1, "no row for vgs = 0.500, vds = 1.000"),
        (csv() + row, 17, "second row"),
        (csv().replace("2e-5", "-2e-5"), 1, "does not rise"),
        ("vgs,vds,id,qg,qd\n".to_owned(), 1, "at least three"),
        (String::new(), 1, "no column `vgs`"),
    ];
    for (text, line, cause) in cases {
        let error = from_csv(&text).unwrap_err();
        assert!(error.message.contains(cause) && error.line == line, "{cause}: {error:?}");
    }
    let empty = tempfile::tempdir().unwrap();
    assert!(Devices::from_tables(empty.path()).unwrap_err().message.contains("no device table"));
}

#[test]
fn devices_reach_a_worker_unchanged() {
    for devices in [Devices::builtin(0.1 + 0.2), from_csv(&csv()).unwrap()] {
        let json = serde_json::to_string(&devices).unwrap();
        assert!(json.len() < 400, "{json}");
        let sent: Devices = serde_json::from_str(&json).unwrap();
        assert_eq!((sent.digest(), sent.table("nfet", N)), (devices.digest(), devices.table("nfet", N)));
    }
    assert_ne!(Devices::builtin(25.0).digest(), Devices::builtin(26.0).digest());
}

/// A solver relies on these: a fall of current with voltage makes false solutions, and a step in charge where drain
/// and source change places stalls it.
#[test]
fn the_builtin_model_is_monotonic_and_symmetric() {
    for (celsius, polarity) in [(-40.0, N), (-40.0, P), (25.0, N), (25.0, P), (150.0, N), (150.0, P)] {
        let devices = Devices::builtin(celsius);
        let table = devices.table("any", polarity).unwrap();
        for vgs in 1..=2 * table.steps() {
            let shorted = table.at(vgs, 0);
            assert!(shorted.id == 0.0 && (shorted.qg + 2.0 * shorted.qd).abs() < 1e-22);
            for vds in 1..=table.steps() {
                let (here, less_gate, less_drain) =
                    (table.at(vgs, vds), table.at(vgs - 1, vds), table.at(vgs, vds - 1));
                assert!(here.id >= less_gate.id && here.id >= less_drain.id);
                assert!(here.qg > less_gate.qg && here.qd > less_drain.qd);
            }
        }
    }
}

#[test]
fn hot_builtin_devices_leak_more_and_say_that_it_is_an_estimate() {
    let (room, hot) = (Devices::builtin(25.0), Devices::builtin(125.0));
    for polarity in [N, P] {
        let ratio = |vgs| {
            let [room, hot] = [&room, &hot].map(|devices| at(devices.table("any", polarity).unwrap(), vgs, 0.7).id);
            hot / room
        };
        assert!((5.0..100.0).contains(&ratio(0.0)) && (0.8..1.0).contains(&ratio(0.7)));
    }
    assert!(room.label().contains("PROBE3.0") && !room.label().contains("not fitted"));
    assert!(hot.label().contains("not fitted"));
}

#[test]
fn a_bad_card_is_refused_before_any_simulation() {
    let good = ".model nfet nmos level=72 l=16n";
    let cases = [
        (".model nfet nmos level=54 l=16n".to_owned(), 1, "level 54"),
        (".model nfet nmos level=72".to_owned(), 1, "no gate length"),
        (format!("{good}\n+ phig='work+1'"), 2, "`phig` has no value"),
        (format!("{good}\n{good} eot=1n"), 2, "a different card at"),
        (format!(".lib ff\n{good}\n.endl\n.lib ss\n{good} eot=1n\n.endl"), 5, "sections `ff` and `ss`"),
        (".model nfet.1 nmos level=72 l=16n".to_owned(), 1, "no card for the model `nfet`"),
        (format!("{good}\n.include gone.sp"), 2, "cannot include gone.sp"),
    ];
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cards.sp");
    for (text, line, cause) in cases {
        fs::write(&path, text).unwrap();
        let error = Devices::from_cards(&path, &["nfet".into()], 25.0, 0.7, folder.path()).unwrap_err();
        assert!(error.message.contains(cause) && error.line == line && error.code == "bad-devices", "{error:?}");
    }
}

//! Keys that are each in range, and cannot be drawn together.

use gearcell_tech::Technology;

/// The message of the one conflict.
fn conflict(overrides: &[&str]) -> String {
    let errors = Technology::with_overrides(overrides).unwrap_err();
    let [error] = &errors[..] else { panic!("{errors:?}") };
    assert_eq!(error.code, "rule-conflict");
    error.message.clone()
}

#[test]
fn a_finger_has_as_many_fins_as_its_active_area_holds() {
    assert_eq!(
        conflict(&["fin.per_finger=5"]),
        "`fin.per_finger` is 5, but `diffusion.n` holds 2 at a `fin.pitch` of 24 nm"
    );
    assert!(conflict(&["fin.per_finger=1"]).contains("holds 2"));
    assert!(conflict(&["diffusion.p=[102,125]"]).contains("`diffusion.p` holds 1"));
    assert!(conflict(&["fin.pitch=12"]).contains("holds 4"));
    assert!(Technology::with_overrides(&["fin.pitch=12", "fin.per_finger=4"]).is_ok());
    assert!(Technology::with_overrides(&["fin.per_finger=1", "diffusion.n=[19,42]", "diffusion.p=[102,125]"]).is_ok());
}

#[test]
fn fins_stay_apart_and_whole() {
    assert!(conflict(&["fin.width=24"]).contains("less than `fin.pitch`"));
    assert!(conflict(&["fin.per_finger=1", "fin.width=40"]).contains("less than `fin.pitch`"));
    assert!(conflict(&["fin.width=12"]).contains("runs along the fin at y = 24"));
}

#[test]
fn nothing_reaches_through_a_rail() {
    assert!(conflict(&["gate.overhang=19"]).contains("next row"));
    assert!(conflict(&["lisd.p_rail=[78,170]"]).contains("next row"));
    assert!(conflict(&["supply.rail_width=12"]).contains("as wide as its contacts"));
}

#[test]
fn a_trench_stays_off_the_other_side() {
    let touching = ["gate_cut.y=[66,72]", "diffusion.p=[72,125]", "sdt.n=[24,72]", "fin.pitch=50", "fin.per_finger=1"];
    assert!(conflict(&touching).contains("SDT of one side"));
}

#[test]
fn pins_on_m1_need_an_m1_wire_that_is_long_enough() {
    assert!(conflict(&["pins.m1_only=true", "m1.min_length=100"]).contains("the longest, of 96 nm"));
}

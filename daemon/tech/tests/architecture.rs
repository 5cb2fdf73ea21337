//! The keys of a design kit: what they refuse, and what follows from them.

use gearcell_source::Span;
use gearcell_tech::{Layer, Length, Settings, Technology};

fn settings(overrides: &[&str]) -> Settings {
    let mut settings = Settings::preset("gt2n").unwrap();
    for assignment in overrides {
        settings.assign(assignment, Span::argument(*assignment));
    }
    settings
}

fn gt2n(overrides: &[&str]) -> Technology {
    settings(overrides).technology().unwrap()
}

#[test]
fn keys_that_cannot_be_drawn_together_are_refused_at_the_one_that_was_set() {
    let cases = [
        ("gate.dummy_layer=false", "`diffusion.unbroken` needs `gate.dummy_layer`"),
        ("gate_cut.allowed=true", "`gate.rows` must have every row of `gate_cut.rows`"),
        ("rail_via.n=[16, 27]", "must overlap its rail"),
        ("rail_via.size=18", "inside the strap's LISD"),
        ("lisd.overhang=13", "only a strap's LISD may cover"),
        ("supply.rail_width=70", "would touch the N active area"),
        ("lisd.n=[50, 62]", "must each overlap the active area"),
        ("m0.enclosure=5.5", "would not be enclosed by M0"),
        ("v1.height=14", "V1 would not be enclosed by M2"),
        ("gate_contact.size=0", "`gate_contact.height` needs a `gate_contact.size`"),
        ("gate_cut.overhang=22", "no more than half of `gate.pitch`"),
        ("gds.dummy=96", "`dummy` and `svt` are both 96"),
        ("names.layers=m0:M1", "two layers have the same name"),
        ("threshold.flavour=rvt", "which are [lvt, elvt, ulvt, svt, hvt]"),
        ("threshold.flavours=[]", "needs `threshold.flavours`"),
        ("gds.units_per_um=1000", "off the grid of 1 nm"),
        ("gds.units_per_um=3000", "as in LEF"),
        ("m1.width=14.5", "`m1.width` puts an edge off the grid of 0.5 nm"),
        ("layers.absent=gate", "must be a list of layers among"),
        ("names.suffix=_{vt}", "must be a text of letters"),
    ];
    for (assignment, cause) in cases {
        let errors = settings(&[assignment]).technology().expect_err(assignment);
        let is_expected = |error: &gearcell_source::Diagnostic| error.message.contains(cause);
        let error =
            errors.iter().find(|error| is_expected(error)).unwrap_or_else(|| panic!("{assignment}: {errors:?}"));
        assert!(!error.file.starts_with("<preset"), "{assignment}: {error:?}");
    }
}

/// An import has only the keys of the cache to go by.
#[test]
fn the_cached_keys_alone_make_a_technology_with_the_same_layers() {
    let alone = Settings::from_layout_keys(&settings(&[]).layout_keys()).technology().unwrap();
    assert!(alone.layers().eq(gt2n(&[]).layers()));
    assert_eq!(settings(&["threshold.flavour=hvt", "names.suffix=_x"]).layout_keys(), settings(&[]).layout_keys());
}

#[test]
fn a_flavour_is_a_whole_word_of_a_model_unless_one_is_chosen() {
    let flavour = |tech: &Technology, model| tech.threshold.of_cell([model]).unwrap().name.clone();
    let (plain, chosen) = (gt2n(&[]), gt2n(&["threshold.flavour=HVT"]));
    let models = ["nmos_ULVT", "svt.pfet", "nmos_xsvt", "nmos"];
    assert_eq!(models.map(|model| flavour(&plain, model)), ["ulvt", "svt", "lvt", "lvt"]);
    assert_eq!(models.map(|model| flavour(&chosen, model)), ["hvt"; 4]);
    assert_eq!(models.map(|model| chosen.threshold.drawn_model(model)), ["nmos_hvt", "hvt.pfet", "nmos_xsvt", "nmos"]);
}

#[test]
fn a_lattice_has_one_offset_and_layers_compare_from_the_bottom_up() {
    assert_eq!(gt2n(&[]).offsets(), [Length::ZERO]);
    assert!(Layer::all().is_sorted() && Layer::BuriedRail < Layer::Active && Layer::GateContact < Layer::M0);
}

//! Delay, energy and leakage in the totals, the CSV and the page.

use gearcell_protocol::{Exploration, Setting, Status, TimingSummary, VariantReport};
use gearcell_study::{Drawings, add_totals, csv, page};

fn variant(cell: &str, offset: f64, delay: Option<f64>, leakage: Option<f64>) -> VariantReport {
    let mut variant = VariantReport::default();
    (variant.cell, variant.variant, variant.offset_nm) = (cell.into(), format!("{cell}_{offset}"), offset);
    (variant.status, variant.width_cpp, variant.wirelength_nm) = (Status::Optimal, Some(3), Some(400.0));
    variant.timing = leakage.map(|leakage| {
        let mut timing = TimingSummary::default();
        (timing.fo4_delay_ps, timing.energy_fj, timing.leakage_nw) = (delay, delay.map(|ps| ps / 40.0), leakage);
        timing.pin_capacitance_ff = [("A<0>".into(), 0.25), ("B".into(), 0.125)].into();
        timing.builtin_devices = true;
        timing
    });
    variant
}

/// The tie cell has no delay, and the NAND has failed in the second setting.
fn exploration(edit: impl Fn(&mut VariantReport)) -> Exploration {
    let first = vec![
        variant("INV", 0.0, Some(10.0), Some(2.0)),
        variant("NAND", 0.0, Some(50.0), Some(9.0)),
        variant("TIE", 0.0, None, Some(1.0)),
    ];
    let second = vec![
        variant("INV", 0.0, Some(11.0), Some(2.0)),
        variant("INV", 15.0, Some(13.0), Some(4.0)),
        variant("NAND", 0.0, None, None),
        variant("TIE", 0.0, None, Some(1.0)),
    ];
    let mut exploration = Exploration::default();
    for (name, mut cells) in [("m1.pitch=45", first), ("m1.pitch=30", second)] {
        cells.iter_mut().for_each(&edit);
        let mut setting = Setting::default();
        (setting.name, setting.cells) = (name.into(), cells);
        exploration.settings.push(setting);
    }
    exploration.uses = [("INV".into(), 10)].into();
    add_totals(&mut exploration);
    exploration
}

fn page_of(exploration: &Exploration) -> String {
    page(exploration, &[&Drawings::new(), &Drawings::new()])
}

#[test]
fn totals_are_over_the_cells_that_every_setting_has_characterised() {
    let figures = |setting: &Setting| {
        let totals = setting.totals.timing.clone().unwrap();
        (totals.cells, totals.fo4_delay_ps, totals.leakage_nw, totals.design_leakage_nw)
    };
    let found: Vec<_> = exploration(|_| {}).settings.iter().map(figures).collect();
    assert_eq!(found, [(2, Some(10.0), 3.0, Some(20.0)), (2, Some(12.0), 4.0, Some(30.0))]);
}

#[test]
fn the_csv_has_each_variant_s_figures() {
    let text = csv(&exploration(|_| {}));
    let lines: Vec<&str> = text.lines().collect();
    assert!(lines[0].ends_with(",uses,fo4_delay_ps,energy_fj,leakage_nw,max_pin_capacitance_ff,builtin_devices"));
    assert!(lines[1].ends_with(",10,10,0.25,2,0.25,true"), "{}", lines[1]);
    assert!(lines.iter().all(|line| line.split(',').count() == lines[0].split(',').count()));
}

#[test]
fn the_page_compares_settings_and_labels_the_builtin_devices() {
    let html = page_of(&exploration(|_| {}));
    for part in ["12.00 <small>+20.0%</small>", "setting: 2 of 3", "not characterised", "A&lt;0&gt;: 0.250", "Built-in"]
    {
        assert!(html.contains(part), "{part}");
    }
    let own = exploration(|variant| variant.timing.iter_mut().for_each(|timing| timing.builtin_devices = false));
    assert!(!page_of(&own).contains("Built-in"));
}

#[test]
fn without_timing_nothing_mentions_it() {
    let plain = exploration(|variant| variant.timing = None);
    assert!(plain.settings.iter().all(|setting| setting.totals.timing.is_none()));
    assert!(!page_of(&plain).to_lowercase().contains("timing"));
    assert!(csv(&plain).lines().next().unwrap().ends_with(",uses"));
}

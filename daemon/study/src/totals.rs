//! The figures by which settings are compared.

use std::collections::{BTreeMap, BTreeSet};

use gearcell_protocol::{Exploration, Setting, Status, TimingSummary, TimingTotals, Totals, VariantReport};

/// The variants of each cell.
pub(crate) fn by_cell(variants: &[VariantReport]) -> impl Iterator<Item = &[VariantReport]> {
    variants.chunk_by(|a, b| a.cell == b.cell)
}

pub(crate) fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    if count > 0.0 { sum / count } else { 0.0 }
}

/// Sums are over the cells that have all their layouts in every setting, so that they compare. A cell
/// counts as the mean of its variants, as a placer lands on each offset about equally often.
pub fn add_totals(exploration: &mut Exploration) {
    let compared = cells_where(&exploration.settings, |variant| variant.status.has_layout());
    for setting in &mut exploration.settings {
        let cells = || by_cell(&setting.cells).filter(|variants| compared.contains(&variants[0].cell));
        let weighted = |weight: &dyn Fn(&str) -> f64, measure: fn(&VariantReport) -> Option<f64>| {
            let sum: f64 = cells().map(|all| weight(&all[0].cell) * mean(all.iter().filter_map(measure))).sum();
            sum + 0.0
        };
        let width = |variant: &VariantReport| variant.width_cpp.map(f64::from);
        let uses = |cell: &str| exploration.uses.get(cell).map_or(0.0, |&count| count as f64);
        let count = |is: fn(&VariantReport) -> bool| setting.cells.iter().filter(|variant| is(variant)).count();
        let access = || cells().flatten().flat_map(|variant| variant.access_points.values().copied());

        let mut totals = Totals::default();
        totals.variants = setting.cells.len();
        totals.with_layout = count(|variant| variant.status.has_layout());
        totals.width_proven = count(|variant| variant.width_proven);
        totals.optimal = count(|variant| variant.status == Status::Optimal);
        totals.seconds = setting.cells.iter().map(|variant| variant.seconds).sum::<f64>() + 0.0;
        totals.area_um2 = weighted(&|_| 1.0, width) * setting.site_area_um2;
        totals.wirelength_nm = weighted(&|_| 1.0, |variant| variant.wirelength_nm);
        totals.m2_tracks = weighted(&|_| 1.0, |variant| variant.m2_tracks.map(f64::from));
        totals.access_points_per_pin = mean(access().map(|tracks| tracks as f64));
        totals.design_area_um2 = (!exploration.uses.is_empty()).then(|| weighted(&uses, width) * setting.site_area_um2);
        setting.totals = totals;
    }
    exploration.compared = compared.into_iter().collect();
    add_timing(exploration);
}

/// The cells of which this is true for each variant in every setting.
fn cells_where(settings: &[Setting], holds: impl Fn(&VariantReport) -> bool) -> BTreeSet<String> {
    let in_each = settings.iter().map(|setting| {
        let cells = by_cell(&setting.cells).filter(|variants| variants.iter().all(&holds));
        cells.map(|variants| variants[0].cell.clone()).collect::<BTreeSet<String>>()
    });
    in_each.reduce(|all, next| &all & &next).unwrap_or_default()
}

/// For each setting, one figure of each cell that has it everywhere. A cell that failed in one setting would
/// otherwise move the totals of the others.
fn figures(settings: &[Setting], figure: fn(&TimingSummary) -> Option<f64>) -> Vec<BTreeMap<String, f64>> {
    let of = |variant: &VariantReport| variant.timing.as_ref().and_then(figure);
    let cells = cells_where(settings, |variant| variant.status.has_layout() && of(variant).is_some());
    let of_setting = |setting: &Setting| {
        let shared = by_cell(&setting.cells).filter(|variants| cells.contains(&variants[0].cell));
        shared.map(|variants| (variants[0].cell.clone(), mean(variants.iter().filter_map(of)))).collect()
    };
    settings.iter().map(of_setting).collect()
}

fn add_timing(Exploration { settings, uses, .. }: &mut Exploration) {
    let delays = figures(settings, |timing| timing.fo4_delay_ps);
    let energies = figures(settings, |timing| timing.energy_fj);
    let leakages = figures(settings, |timing| Some(timing.leakage_nw));
    let mean_if_any = |cells: &BTreeMap<String, f64>| (!cells.is_empty()).then(|| mean(cells.values().copied()));
    for (index, setting) in settings.iter_mut().enumerate() {
        let leakage = &leakages[index];
        if leakage.is_empty() {
            continue;
        }
        let in_design = leakage.iter().map(|(cell, each)| each * uses.get(cell).map_or(0.0, |&count| count as f64));
        let mut totals = TimingTotals::default();
        totals.cells = leakage.len();
        totals.fo4_delay_ps = mean_if_any(&delays[index]);
        totals.energy_fj = mean_if_any(&energies[index]);
        totals.leakage_nw = leakage.values().sum();
        totals.design_leakage_nw = (!uses.is_empty()).then(|| in_design.sum());
        totals.builtin_devices = setting.cells.iter().flat_map(|it| &it.timing).any(|timing| timing.builtin_devices);
        setting.totals.timing = Some(totals);
    }
}

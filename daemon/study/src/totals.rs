//! The figures by which settings are compared.

use std::collections::BTreeSet;

use gearcell_protocol::{Exploration, Status, Totals, VariantReport};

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
    let complete = exploration.settings.iter().map(|setting| {
        let laid_out = by_cell(&setting.cells).filter(|variants| variants.iter().all(|it| it.status.has_layout()));
        laid_out.map(|variants| variants[0].cell.clone()).collect::<BTreeSet<String>>()
    });
    let compared = complete.reduce(|all, next| &all & &next).unwrap_or_default();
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
}

use gearcell_protocol::{Exploration, TimingSummary};

use crate::timing::summaries;

const HEADER: &str = "setting,gear_ratio,cell,variant,offset_nm,status,width_cpp,width_proven,width_bound_cpp,area_um2,\
    wirelength_nm,wirelength_bound_nm,m2_tracks,min_access_points,seconds,uses";
const TIMING_HEADER: &str = ",fo4_delay_ps,energy_fj,leakage_nw,max_pin_capacitance_ff,builtin_devices";

/// One line for each variant of each setting.
pub fn csv(exploration: &Exploration) -> String {
    let has_timing = summaries(exploration).next().is_some();
    let mut out = format!("{HEADER}{}\n", if has_timing { TIMING_HEADER } else { "" });
    for (setting, variant) in
        exploration.settings.iter().flat_map(|it| it.cells.iter().map(move |variant| (it, variant)))
    {
        let mut fields = vec![
            text(&setting.name),
            text(&setting.gear_ratio),
            text(&variant.cell),
            text(&variant.variant),
            variant.offset_nm.to_string(),
            variant.status.name().to_owned(),
            optional(variant.width_cpp),
            variant.width_proven.to_string(),
            optional(variant.width_bound_cpp),
            optional(variant.width_cpp.map(|width| format!("{:.6}", f64::from(width) * setting.site_area_um2))),
            optional(variant.wirelength_nm),
            optional(variant.wirelength_bound_nm),
            optional(variant.m2_tracks),
            optional(variant.access_points.values().min()),
            variant.seconds.to_string(),
            optional(exploration.uses.get(&variant.cell)),
        ];
        if has_timing {
            fields.extend(variant.timing.as_ref().map(timing_fields).unwrap_or_default());
        }
        out += &(fields.join(",") + "\n");
    }
    out
}

fn timing_fields(timing: &TimingSummary) -> [String; 5] {
    [
        optional(timing.fo4_delay_ps),
        optional(timing.energy_fj),
        timing.leakage_nw.to_string(),
        optional(timing.pin_capacitance_ff.values().copied().reduce(f64::max)),
        timing.builtin_devices.to_string(),
    ]
}

fn optional(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// A spreadsheet would run a field that starts like a formula, so that gets an apostrophe.
fn text(name: &str) -> String {
    let guard = if name.starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if name.contains([',', '"', '\n']) {
        format!("\"{guard}{}\"", name.replace('"', "\"\""))
    } else {
        format!("{guard}{name}")
    }
}

//! Grids, and what is taken from another library.

use gearcell_characterize::{Driver, Like};

use super::*;

/// Its units are not ours, its load comes first, and one table has an index of its own.
const OTHER: &str = r#"library (other) {
  time_unit : "10ps"; capacitive_load_unit (2, ff); nom_voltage : 0.6; nom_temperature : 85;
  input_threshold_pct_fall : 40; slew_lower_threshold_pct_rise : 10; slew_derate_from_library : 0.5;
  lu_table_template (swapped) {
    variable_1 : total_output_net_capacitance; variable_2 : input_net_transition;
    index_1 ("1, 2, 3"); index_2 ("1, 2");
  }
  cell (inv_lvt) { pin (Y) { timing () { cell_fall (swapped) { index_2 ("0.5, 4"); } } } }
}"#;

fn like(text: &str) -> Result<Like, String> {
    Like::new(&parse(&Source::new("other.lib", text)).unwrap())
}

#[test]
fn another_library_gives_its_corner_thresholds_and_grid() {
    let mut base = Conditions::default();
    base.driver = Driver::Predriver;
    let conditions = like(OTHER).unwrap().conditions("INV", &base);
    assert_eq!((conditions.volts, conditions.celsius, conditions.driver), (0.6, 85.0, Driver::Predriver));
    let thresholds = conditions.thresholds;
    assert_eq!([thresholds.input.rise, thresholds.input.fall, thresholds.slew_lower.rise], [0.5, 0.4, 0.1]);
    let grid = conditions.grid.unwrap();
    assert_eq!(grid.slews.iter().map(|slew| (slew / PS).round()).collect::<Vec<_>>(), [5.0, 40.0]);
    assert_eq!(grid.loads.iter().map(|load| (load / FF).round()).collect::<Vec<_>>(), [2.0, 4.0, 6.0]);
    assert_eq!(like(OTHER).unwrap().conditions("IN", &base).grid, None);
}

#[test]
fn a_library_that_cannot_be_followed_is_refused() {
    let faults = [
        ("0.5, 4", "4, 0.5", "in the cell `inv_lvt`, a grid needs"),
        ("0.5, 4", "0.5, x", "`x` is no number"),
        ("10ps", "10", "`10` is no unit"),
        ("rise : 10", "rise : 90", "the lower slew threshold"),
    ];
    for (good, bad, reason) in faults {
        let error = like(&OTHER.replace(good, bad)).unwrap_err();
        assert!(error.contains(reason), "{error}");
    }
}

#[test]
fn our_own_library_gives_back_its_conditions() {
    let mut case = Case::new("INV");
    case.conditions = like(OTHER).unwrap().conditions("INV", &case.conditions);
    let first = case.library();
    case.conditions = Like::new(&first).unwrap().conditions("INV", &Conditions::default());
    assert_eq!(case.library().to_string(), first.to_string());
}

#[test]
fn the_default_grid_follows_the_drive_and_the_supply() {
    let grid = |name: &str, volts: f64| {
        let mut case = Case::new(name);
        (case.conditions.grid, case.conditions.volts) = (None, volts);
        case.timing().unwrap().grid
    };
    let (weak, strong, slow) = (grid("INV", 0.7), grid("INV4", 0.7), grid("INV", 0.3));
    assert_eq!((weak.slews.len(), weak.loads.len()), (7, 7));
    assert_eq!((&strong.slews, strong.loads[6]), (&weak.slews, 4.0 * weak.loads[6]));
    assert!(slow.slews[0] > weak.slews[0]);
}

#[test]
fn a_bad_grid_is_an_error_of_the_conditions() {
    let mut case = Case::new("INV");
    case.conditions.grid = Some(Grid::new(Vec::new(), vec![FF]));
    let error = case.timing().unwrap_err();
    assert!(!error.is_wrong_function() && error.describe(&case.cell).starts_with("a grid needs"));
}

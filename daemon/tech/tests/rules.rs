use gearcell_source::Source;
use gearcell_tech::{Grid, Length, Metal, Settings, Side, Technology};

fn tech(overrides: &[&str]) -> Technology {
    Technology::with_overrides(overrides).unwrap()
}

/// Each error of a rule file, as `line:column code`.
fn errors(text: &str) -> Vec<String> {
    let found = Settings::from_file(&Source::new("rules.toml", text)).technology().unwrap_err();
    found.iter().map(|error| format!("{}:{} {}", error.line, error.column, error.code)).collect()
}

#[test]
fn offsets_are_the_multiples_of_the_common_step() {
    let offsets = |overrides: &[&str]| tech(overrides).offsets().into_iter().map(Length::nm).collect::<Vec<_>>();
    assert_eq!(offsets(&["m1.pitch=45"]), [0.0]);
    assert_eq!(offsets(&[]), [0.0, 15.0]);
    assert_eq!(offsets(&["m1.pitch=27"]), [0.0, 9.0, 18.0]);
    assert_eq!(offsets(&["m1.pitch=22.5"]), [0.0]);
    assert_eq!(offsets(&["m1.pitch=37.5"]), [0.0, 7.5, 15.0, 22.5, 30.0]);
    assert_eq!(offsets(&["gate.pitch=48", "m1.pitch=36"]), [0.0, 12.0, 24.0]);
}

#[test]
fn the_grid_merges_tracks_with_sites_and_keeps_the_margin() {
    let grid = Grid::new(&tech(&[]), 2, Length::from_nm(15.0).unwrap());
    let columns: Vec<_> = grid.columns.iter().map(|c| (c.x.nm(), c.site, c.track, c.holds(Metal::M2))).collect();
    let expected = [
        (15.0, None, Some(0), false),
        (22.5, Some(0), None, false),
        (45.0, Some(1), Some(1), true),
        (67.5, Some(2), None, false),
        (75.0, None, Some(2), false),
    ];
    assert_eq!(columns, expected);
}

#[test]
fn the_rows_that_reach_a_piece_follow_from_the_geometry() {
    let tech = tech(&[]);
    assert_eq!(Side::BOTH.map(|side| tech.diffusion_rows(side).iter().collect::<Vec<_>>()), [[0, 1], [2, 3]]);
    assert_eq!(Side::BOTH.map(|side| tech.cut_gate_rows(side).iter().collect::<Vec<_>>()), [[0], [3]]);
}

#[test]
fn a_rule_file_changes_only_its_own_keys() {
    let file = Source::new("rules.toml", "preset = \"probe3\"\nm0.eol = 24\n[m1]\npitch = 27\n");
    assert_eq!(Settings::from_file(&file).technology().unwrap(), tech(&["m1.pitch=27", "m0.eol=24"]));
}

#[test]
fn every_mistake_in_a_rule_file_is_located() {
    let text = "[m0]\neoll = 3\nwidth = \"wide\"\nprl = true\n[m1]\npitch = 30.1\n";
    assert_eq!(errors(text), ["2:1 unknown-key", "4:7 bad-value", "3:9 bad-value", "6:9 bad-value"]);
    assert_eq!(errors("[m0\n"), ["1:4 syntax"]);
    assert_eq!(errors("preset = \"other\"\n"), ["1:10 unknown-preset"]);
}

#[test]
fn a_conflict_blames_the_key_that_the_user_set() {
    assert_eq!(errors("\n[m1]\npitch = 15\n"), ["3:9 rule-conflict"]);
    assert_eq!(errors("m1.pitch = 0\n"), ["1:12 rule-conflict"]);
    assert_eq!(errors("pins.m2_opening = 5\n"), ["1:19 rule-conflict"]);
    assert_eq!(errors("cell.min_width = 513\n"), ["1:18 rule-conflict"]);
    assert_eq!(errors("m3.width = 30\ncell.top_metal = 3\n"), ["2:18 rule-conflict"]);
}

#[test]
fn a_misspelt_key_gets_a_suggestion() {
    let errors = Technology::with_overrides(&["v0.spaceing=30"]).unwrap_err();
    assert_eq!(errors[0].help.as_deref(), Some("did you mean `v0.spacing`?"));
}

#[test]
fn every_key_of_every_preset_is_described() {
    for settings in gearcell_tech::preset_names().filter_map(Settings::preset) {
        for key in settings.keys() {
            assert!(key.description.ends_with('.'), "{} needs a sentence in the comment of its field", key.name);
        }
    }
}

#[test]
fn the_presets_differ_from_the_default_where_they_should() {
    let preset = |name| Settings::preset(name).unwrap().technology().unwrap();
    let strict = ["cell.margin=12", "m0.eol=24", "m1.eol=24", "m2.eol=24", "v0.spacing=42", "v1.spacing=34"];
    assert_eq!(preset("probe3-strict"), tech(&strict));
    let tall = preset("probe3-3f5t");
    assert_eq!(Side::BOTH.map(|side| tall.diffusion_rows(side).iter().collect::<Vec<_>>()), [[0, 1], [3, 4]]);
    assert_eq!((tall.fin.per_finger, tall.cell.rows.len()), (3, 5));
}

#[test]
fn further_metals_exist_only_up_to_the_top_one() {
    assert_eq!(tech(&["gds.m2=30"]).metals(), Metal::ALL);
    assert_eq!(tech(&["cell.top_metal=3"]).metals().last(), Some(&Metal::M3));
    assert_eq!(errors("gds.m2 = 30\ncell.top_metal = 3\n"), ["2:18 rule-conflict"]);
}

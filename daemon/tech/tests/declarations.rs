//! What must hold of every declared key, whoever adds it.

use gearcell_source::Span;
use gearcell_tech::{Cached, Layer, Rule, Settings, SweepSupport, Technology, preset_names};

fn with(key: &str, value: &str) -> Settings {
    let mut settings = Settings::default();
    settings.assign(&format!("{key}={value}"), Span::argument(value));
    settings
}

/// With a valid value that is not its default, if one of a few common ones is.
fn changed(rule: &Rule) -> Option<Settings> {
    let values = ["true", "false", "2", "3", "12", "13", "16", "30", "0.5"].map(|value| with(rule.key, value));
    let default = Settings::default();
    values.into_iter().find(|settings| {
        let differs = |tech| Ok(tech) != default.technology() || settings.reading() != default.reading();
        settings.technology().is_ok_and(differs)
    })
}

#[test]
fn each_key_is_declared_once_and_each_layer_has_a_number() {
    assert_eq!(Rule::all().count(), Settings::default().keys().count());
    assert!(Layer::all().eq(Technology::with_overrides(&[]).unwrap().gds_layers.into_keys()));
}

#[test]
fn a_value_of_another_type_is_refused_with_the_declared_range() {
    for rule in Rule::all() {
        let errors = with(rule.key, "1979-05-27").technology().unwrap_err();
        let messages: Vec<&str> = errors.iter().map(|error| error.message.as_str()).collect();
        assert_eq!(messages, [format!("`{}` must be {}", rule.key, rule.expected)]);
    }
}

#[test]
fn each_loosest_value_and_each_choice_is_valid() {
    for rule in Rule::all() {
        for value in rule.loosest.as_deref().into_iter().chain(rule.choices.iter().copied()) {
            // The dummies of an unbroken active area take further keys.
            let needs_others = (rule.key, value) == ("diffusion.unbroken", "true");
            assert_eq!(with(rule.key, value).technology().is_err(), needs_others, "{} = {value}", rule.key);
        }
    }
}

#[test]
fn a_key_is_in_the_cache_key_as_declared() {
    let default = Settings::default().layout_keys();
    for rule in Rule::all() {
        assert_eq!(default.contains_key(rule.key), rule.cached == Cached::Always, "{}", rule.key);
        assert_eq!(with(rule.key, "77").layout_keys() == default, rule.cached == Cached::Never, "{}", rule.key);
    }
}

#[test]
fn only_an_undeclared_rule_that_is_on_is_beyond_the_sweep() {
    for preset in preset_names() {
        assert_eq!(Settings::preset(preset).unwrap().technology().unwrap().rules_beyond_sweep(), [""; 0]);
    }
    for rule in Rule::all() {
        let beyond = changed(rule).map(|settings| settings.technology().unwrap().rules_beyond_sweep());
        match rule.sweep {
            SweepSupport::Inexact => assert_eq!(beyond, Some(vec![rule.key])),
            _ => assert!(beyond.is_none_or(|keys| keys.is_empty()), "{}", rule.key),
        }
    }
}

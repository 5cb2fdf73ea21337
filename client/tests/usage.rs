use std::process::Command;

fn gearcell(arguments: &[&str]) -> (Option<i32>, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_gearcell")).args(arguments).output().unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn wrong_usage_exits_with_2_and_says_what_is_expected() {
    let mistakes = [
        (&["build", "--time-limit", "0"][..], "more than 0 seconds"),
        (&["build", "--engine", "magic"], "auto, sweep, cp-sat"),
        (&["build", "--set", "m0.eol"], "KEY=VALUE"),
        (&["build", "--m1-pitch", "nan"], "expected a number"),
        (&["build", "--m1-pitch", "45,30"], "only `explore` and `block`"),
        (&["biuld"], "build"),
    ];
    for (arguments, expected) in mistakes {
        let (code, text) = gearcell(arguments);
        assert!(code == Some(2) && text.contains(expected), "{arguments:?}: {text}");
    }
}

#[test]
fn the_client_does_not_link_or_tools() {
    let program = std::fs::read(env!("CARGO_BIN_EXE_gearcell")).unwrap();
    assert!(!program.windows(10).any(|name| name == b"libortools"));
}

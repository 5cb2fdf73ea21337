//! `docs/tutorial.md`, followed from top to bottom.

use std::{env, fs};

use gearcell_tests::{Run, Sandbox, program};

/// Whether the words of `shown` start a line of the output. A `…` stands for the rest of it.
fn is_printed(shown: &str, output: &str) -> bool {
    let words: Vec<&str> = shown.split_whitespace().take_while(|&word| word != "…").collect();
    output.lines().any(|line| line.split_whitespace().collect::<Vec<_>>().starts_with(&words))
}

#[test]
fn its_commands_succeed_and_print_what_it_shows() {
    let sandbox = Sandbox::new("");
    fs::remove_file(sandbox.path("lib.cdl")).unwrap();
    let path = format!("{}:{}", program("gearcell").parent().unwrap().display(), env::var("PATH").unwrap());
    let (mut output, mut lines_compared) = (String::new(), 0);
    let blocks = include_str!("../../docs/tutorial.md").split("```").skip(1).step_by(2);
    for (language, text) in blocks.map(|block| block.split_once('\n').unwrap()) {
        match language {
            // The comment on its first line names the file.
            "spice" | "verilog" => sandbox.write(text.split_whitespace().nth(1).unwrap(), text),
            "sh" => {
                let run = Run::of(sandbox.command_for("sh").args(["-ec", text]).env("PATH", &path)).expect(0);
                output = format!("{}{}", run.text(), run.stderr);
            }
            "text" => {
                for line in text.lines().filter(|line| !line.is_empty()) {
                    assert!(is_printed(line, &output), "`{line}` is not in:\n{output}");
                    lines_compared += 1;
                }
            }
            _ => panic!("nothing is done with a block of `{language}`"),
        }
    }
    assert!(lines_compared > 0);
    for file in ["out/cells.gds", "out/index.html", "nand2.svg", "explore/index.html", "explore/explore.csv"] {
        assert!(sandbox.path(file).exists(), "{file}");
    }
}

//! `gearcell build -v`: the solver's steps, from a worker through the daemon to the client that asked.

use gearcell_tests::{Sandbox, cells};

use crate::{ENDLESS, doubled, wait_until_solving};

fn steps<'a>(stderr: &'a str, start: &str) -> Vec<&'a str> {
    stderr.lines().filter(|line| line.starts_with(start)).collect()
}

#[test]
fn each_pass_and_each_cp_sat_call_is_shown_under_its_variants_name() {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND2"]));
    let run = sandbox.run("build lib.cdl -v --json --cell NAND2 --time-limit 600").expect(0);
    for variant in run.report().cells {
        let passes = steps(&run.stderr, &format!("{}: sweep pass ", variant.variant));
        for field in [" width=", " bound=", " milliseconds="] {
            assert!(!passes.is_empty() && passes.iter().all(|pass| pass.contains(field)), "{}", run.stderr);
        }
    }
    let best = format!(" incumbent={} ", run.report().cells[0].wirelength_nm.unwrap());
    assert!(steps(&run.stderr, "NAND2: ").iter().any(|step| step.contains(&best)), "{}", run.stderr);

    let run = sandbox.run("build lib.cdl --verbose --cell INV --offset 0 --engine cp-sat --time-limit 600").expect(0);
    assert!(steps(&run.stderr, "INV: CP-SAT call ").iter().any(|call| call.contains(" width=2 ")), "{}", run.stderr);
}

#[test]
fn a_build_that_does_not_ask_gets_no_steps_while_another_does() {
    let sandbox = Sandbox::new(&cells(&["NAND2"]));
    sandbox.write("dff.cdl", &doubled(&["DFF"]));
    let _verbose = sandbox.start(&format!("build dff.cdl -v --out other {ENDLESS}"));
    wait_until_solving(&sandbox, &["DFF"]);
    let mut heard = Vec::new();
    sandbox.client().build(&sandbox.request(), |progress| heard.push(progress.step)).unwrap();
    assert!(!heard.is_empty() && heard.iter().all(Option::is_none), "{heard:?}");
}

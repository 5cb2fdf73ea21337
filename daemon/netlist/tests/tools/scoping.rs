//! Which definition of a parameter wins.

use super::*;

/// A cell `TOP` around a `CORE` of one transistor with `nfin={n}`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hierarchy<'a> {
    pub file: &'a str,
    pub top: &'a str,
    pub instance: &'a str,
    pub core: &'a str,
    pub core_body: &'a str,
}

impl Hierarchy<'_> {
    pub fn text(&self, device: &str) -> String {
        let Hierarchy { file, top, instance, core, core_body } = self;
        format!(
            "* title\n{file}\n.subckt CORE y {core}\n{core_body}\n{device}\n.ends\n.subckt TOP y {top}\nX1 y CORE {instance}\n.ends\n"
        )
    }

    /// The fins in `TOP` unless it is broken, and what it is warned of.
    pub fn read(&self) -> (Option<u32>, Vec<String>) {
        let library = read(&self.text("M1 y y 0 0 nmos nfin={n}"));
        let (top, found) = library.cells.iter().find(|cell| cell.0.name == "TOP").unwrap();
        let doubts = found.iter().filter(|found| found.code == "ambiguous-scope").map(|found| found.message.clone());
        (top.devices.first().map(|device| device.fins), doubts.collect())
    }
}

#[test]
fn the_innermost_definition_wins_and_a_simulator_that_differs_is_named() {
    let none = Hierarchy::default();
    let cases = [
        (Hierarchy { top: "n=6", ..none }, 6, None),
        (Hierarchy { core: "n=2", instance: "n=4", ..none }, 4, None),
        (Hierarchy { core: "n=2", instance: "n={n}", top: "n=4", ..none }, 4, None),
        (Hierarchy { file: ".param n=4", top: "n=6", ..none }, 6, Some("4 in HSPICE")),
        (Hierarchy { file: ".param n=4", core: "n={3*n}", ..none }, 12, Some("4 in HSPICE")),
        (Hierarchy { top: "n=6", core_body: ".param n=2", ..none }, 2, Some("6 in HSPICE")),
        (Hierarchy { file: ".param k=2", core: "n=1 k=2", instance: "k=6 n={k}", ..none }, 2, Some("6 in ngspice")),
        (Hierarchy { file: ".option parhier=local\n.param n=4", core: "n=6", ..none }, 6, None),
        (Hierarchy { file: ".option parhier=global\n.param n=4", core: "n=6", ..none }, 4, Some("6 in ngspice")),
        (Hierarchy { file: ".option parhier = GLOBAL", top: "n=8", instance: "n=2", ..none }, 8, Some("2 in ngspice")),
    ];
    for (hierarchy, fins, other) in cases {
        let (found, doubts) = hierarchy.read();
        assert_eq!((found, doubts.len()), (Some(fins), usize::from(other.is_some())), "{hierarchy:?}");
        assert!(other.is_none_or(|other| doubts[0].ends_with(other)), "{doubts:?}");
    }
}

#[test]
fn in_spectre_a_subcircuit_does_not_see_its_caller() {
    let text = "parameters n=4\nsubckt CORE y\nM1 (y y 0 0) nmos nfin=n\nends\nsubckt TOP y\nparameters n=6\nI1 (y) CORE\nends\n";
    let library = read_files(&[("a.scs", text)], 1, &options());
    assert_eq!((cell(&library, "TOP").devices[0].fins, said(&library)), (4, vec![]));
}

#[test]
fn a_pin_named_like_a_global_net_is_reported_if_it_is_on_another() {
    let top = |net: &str| {
        read(&format!(".global A\n{NAND}.SUBCKT TOP {net} B Y VDD VSS\nX1 {net} B Y VDD VSS NAND\n.ENDS\n"))
    };
    assert_eq!([said(&top("A")), said(&top("C"))], [vec![], vec!["Warning ambiguous-scope"]]);
}

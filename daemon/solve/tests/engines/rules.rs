//! For each rule: a layout made without it breaks it, and those that the engines make under it do not.

use gearcell_check::Rule;
use gearcell_layout::{Layout, Via, Wire};
use gearcell_solve::Engine;
use gearcell_tech::{Band, Cut, Length, Metal};

use crate::agreement::{TANGLE, assert_agreement};
use crate::{Case, textbook_cell};

/// Its one slot has different gates on its two sides.
const CROSSED: &str = ".SUBCKT T A B Y VDD VSS\nM1 Y A VSS nmos nfin=2\nM2 Y B VDD pmos nfin=2\n.ENDS";
/// The two NMOS fingers share no net, so they need a break.
const BROKEN: &str = ".SUBCKT T A B Y Z VDD VSS\nM1 Y A VSS nmos nfin=2\nM2 Z A B nmos nfin=2\n.ENDS";

fn rules_broken(case: &Case, layout: &Layout) -> Vec<Rule> {
    case.check(layout).err().unwrap_or_default().into_iter().map(|fault| fault.rule).collect()
}

fn assert_both_enforce(netlist: &str, off: &[&str], on: &[&str], rule: Rule) {
    assert_enforced(&[Engine::Sweep, Engine::CpSat], netlist, off, on, rule);
}

fn assert_enforced(engines: &[Engine], netlist: &str, off: &[&str], on: &[&str], rule: Rule) {
    // One of several equal layouts may keep the rule by chance.
    let breaks = |(engine, offset): (Engine, usize)| {
        let loose = Case::new(netlist, off, offset).first_layout(engine);
        rules_broken(&Case::new(netlist, on, offset), &loose).contains(&rule)
    };
    let mut tries = [Engine::Sweep, Engine::CpSat].into_iter().flat_map(|engine| [(engine, 0), (engine, 1)]);
    assert!(tries.any(breaks), "{off:?} keeps {on:?}");
    let tight = Case::new(netlist, on, 0);
    for &engine in engines {
        assert_eq!(rules_broken(&tight, &tight.first_layout(engine)), [], "{engine:?} under {on:?}");
    }
}

#[test]
fn line_ends_and_lengths() {
    let and = textbook_cell("AND2");
    assert_both_enforce(and, &[], &["m0.min_length=60"], Rule::MinLength);
    assert_both_enforce(textbook_cell("NAND3"), &[], &["m0.eol=40"], Rule::EndOfLine);
    assert_both_enforce(textbook_cell("INV"), &["m1.pitch=27"], &["m1.pitch=27", "cell.margin=15"], Rule::Margin);
}

#[test]
fn parallel_run_length_and_step_height_on_m0() {
    assert_both_enforce(textbook_cell("AND2"), &[], &["m0.prl=45"], Rule::ParallelRun);
    assert_both_enforce(textbook_cell("AND2"), &[], &["m0.shr=40"], Rule::StepHeight);
}

#[test]
fn parallel_run_length_and_step_height_on_m2() {
    for (engine, netlist) in [(Engine::Sweep, textbook_cell("DFF")), (Engine::CpSat, TANGLE)] {
        for (on, rule) in [("m2.prl=70", Rule::ParallelRun), ("m2.shr=70", Rule::StepHeight)] {
            assert_enforced(&[engine], netlist, &["m1.pitch=22.5"], &["m1.pitch=22.5", on], rule);
        }
    }
}

#[test]
fn via_separation() {
    let (off, on) = (["m1.pitch=22.5"], |rule| ["m1.pitch=22.5", rule]);
    assert_both_enforce(TANGLE, &off, &on("v0.spacing=42"), Rule::ViaSpacing);
    assert_both_enforce(TANGLE, &off, &on("v1.spacing=60"), Rule::ViaSpacing);
}

#[test]
fn via_separation_between_access_points() {
    assert_both_enforce(textbook_cell("NAND2"), &[], &["v0.spacing=60"], Rule::PinAccess);
}

#[test]
fn gate_cut_length() {
    assert_both_enforce(CROSSED, &["gate_cut.min_length=1"], &["gate_cut.min_length=3"], Rule::GateCut);
}

#[test]
fn aligned_breaks() {
    let on = ["gate_cut.min_length=3"];
    assert_both_enforce(CROSSED, &[on[0], "diffusion.aligned_breaks=false"], &on, Rule::AlignedBreaks);
}

#[test]
fn double_breaks() {
    assert_both_enforce(
        BROKEN,
        &["m1.pitch=22.5"],
        &["m1.pitch=22.5", "diffusion.break_length=2"],
        Rule::DiffusionBreak,
    );
}

#[test]
fn a_cap_on_breaks() {
    let wide = ["cell.min_width=5"];
    assert_both_enforce(textbook_cell("AND2"), &wide, &[wide[0], "diffusion.max_breaks=0"], Rule::DiffusionBreak);
    let reason = Case::new(BROKEN, &["diffusion.max_breaks=0"], 0).solve(Engine::Auto).infeasible.unwrap();
    assert_eq!(reason, "the NMOS fingers need 1 diffusion break, and `diffusion.max_breaks` is 0");
}

#[test]
fn a_least_width() {
    assert_both_enforce(textbook_cell("NAND2"), &[], &["cell.min_width=5"], Rule::Width);
    let [free, padded] = [&[][..], &["cell.min_width=7"]].map(|rules| Case::textbook("MAJI", rules));
    let outcome = padded.solve(Engine::Sweep);
    assert!(outcome.is_optimal());
    let [free, padded] = [free.solve(Engine::Sweep), outcome].map(|outcome| outcome.layout.unwrap().score(&free.tech));
    assert!(padded.width == 7 && free.width < 7 && padded.wirelength <= free.wirelength);
}

#[test]
fn jumpers() {
    let (with, without) = (Case::textbook("AND2", &["mol.jumpers=true"]), Case::textbook("AND2", &[]));
    let [swept, cp_sat] = [Engine::Sweep, Engine::CpSat].map(|engine| with.solve(engine).layout.unwrap());
    assert_eq!(swept.score(&with.tech), cp_sat.score(&with.tech));
    assert_eq!([swept, cp_sat].map(|layout| rules_broken(&without, &layout)), [[Rule::Contact]; 2]);
    assert_eq!(rules_broken(&without, &without.first_layout(Engine::Sweep)), []);
}

#[test]
fn short_m1_wires() {
    assert_both_enforce(textbook_cell("AND2"), &["m1.min_length=48"], &[], Rule::MinLength);
}

#[test]
fn short_m1_wires_that_share_a_track() {
    let short = ["m1.pitch=45", "m1.min_length=24", "m1.extension=7"];
    let netlist = TANGLE.replace("T A B C D", "T A");
    let [apart, sharing] = ["m1.eol=70", "m1.eol=10"].map(|eol| Case::new(&netlist, &[&short[..], &[eol]].concat(), 0));
    let layout = sharing.first_layout(Engine::CpSat);
    assert!(rules_broken(&apart, &layout).contains(&Rule::EndOfLine));
    assert_eq!(rules_broken(&sharing, &layout), []);
    assert_eq!(rules_broken(&apart, &apart.first_layout(Engine::Sweep)), []);
}

#[test]
fn pin_separation() {
    // Both gates are cut, so `A` and `B` have their contacts on the lowest row.
    let stacked =
        ".SUBCKT T A B C Y VDD VSS\nM1 Y A x nmos nfin=2\nM2 x B VSS nmos nfin=2\nM3 Y C VDD pmos nfin=4\n.ENDS";
    assert_both_enforce(stacked, &[], &["pins.separation=true"], Rule::PinSeparation);
}

#[test]
fn pin_opening() {
    assert_both_enforce(textbook_cell("NAND2"), &[], &["pins.min_opening=2"], Rule::PinOpening);
    let case = Case::textbook("INV4", &["pins.min_opening=5"]);
    let signed = case.check(&case.solve(Engine::Sweep).layout.unwrap()).unwrap();
    assert_eq!(signed.access.iter().filter(|point| point.y.is_some()).count(), 10);
}

#[test]
fn free_m2_rows_over_a_pin() {
    let [off, on] = ["pins.m2_opening=0", "pins.m2_opening=4"].map(|rule| ["m1.pitch=22.5", rule]);
    assert_both_enforce(TANGLE, &off, &on, Rule::PinAccess);
}

#[test]
fn pins_on_m1_only() {
    assert_both_enforce(textbook_cell("NAND2"), &[], &["pins.m1_only=true"], Rule::PinAccess);
}

/// M2 over a pin blocks it, and M4 does not.
#[test]
fn further_metals_make_a_crowded_cell_narrower() {
    let pads = ["m2.eol=1", "m2.extension=7", "m2.min_length=14", "m3.min_length=24", "m4.min_length=24"];
    let case = |rule| Case::new(TANGLE, &[&pads[..], &["pins.m2_opening=4", "cell.max_width=4", rule]].concat(), 0);
    assert!(case("cell.top_metal=2").solve(Engine::Sweep).infeasible.is_some());
    let layout = case("cell.top_metal=4").first_layout(Engine::Auto);
    assert!(rules_broken(&case("cell.top_metal=3"), &layout).contains(&Rule::OffGrid));

    let mut damaged = layout.clone();
    damaged.vias.retain(|via: &Via| via.cut != Cut::V3);
    assert!(rules_broken(&case("cell.top_metal=4"), &damaged).contains(&Rule::Open));
    let mut damaged = layout;
    let wire: &mut Wire = damaged.wires.iter_mut().find(|wire| wire.metal == Metal::M4).unwrap();
    wire.span = Band::new(wire.span.centre(), wire.span.centre() + Length::from_units(1));
    assert!(rules_broken(&case("cell.top_metal=4"), &damaged).contains(&Rule::Enclosure));
}

#[test]
fn v0s_on_one_row_keep_a_spacing_of_their_own() {
    // With the pins on M1 every V0 is drawn. Otherwise those that a router would add count too.
    let and = textbook_cell("AND2");
    let on_m1 = ["pins.m1_only=true", "v0.same_row_spacing=100"];
    assert_both_enforce(and, &on_m1[..1], &on_m1, Rule::ViaSpacing);
    let (tristate, tight) = (textbook_cell("TINV"), ["cell.max_width=4", "v0.same_row_spacing=120"]);
    assert!(Case::new(tristate, &tight[..1], 0).solve(Engine::Sweep).is_optimal());
    assert_eq!(assert_agreement(tristate, &tight, 0), None);

    let fallback = |rule| Case::new(and, &[rule], 0).problem.fallback();
    assert_eq!(fallback("v0.same_row_spacing=120"), None);
    assert_eq!(fallback("v0.same_row_spacing=121").unwrap(), "`v0.same_row_spacing`");
}

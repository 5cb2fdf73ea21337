//! The network of a drawn inverter, under changes of its stack, its wires and its names.

use gearcell_check::{Connected, check};
use gearcell_extract::{Network, Parasitics, extract, extract_connected};
use gearcell_layout::{Finger, Geometry, Layout, Rect, Shape, Slot, Via, Wire, draw};
use gearcell_netlist::{Cell, Library, NetId, Options};
use gearcell_source::Source;
use gearcell_tech::{Band, Cut, Layer, Length, Metal, Technology};

fn nm(nm: f64) -> Length {
    Length::from_nm(nm).unwrap()
}

fn pins() -> [NetId; 2] {
    [2, 3].map(NetId::new)
}

fn inverter() -> Cell {
    let text = ".SUBCKT I A Y VDD VSS\nM1 Y A VSS Nmos_Lvt nfin=2\nM2 Y A VDD pmos nfin=2\n.ENDS";
    Library::parse(&Source::new("test.cdl", text), &Options::new("VDD", "VSS", 2)).cells[0].0.canonical().1
}

fn technology(overrides: &[&str]) -> Technology {
    Technology::with_overrides(overrides).unwrap()
}

/// At offset 15. `A` has its label on M1, 36 nm above its via.
fn geometry() -> Geometry {
    let ([a, y], mut layout) = (pins(), Layout::default());
    let fingers = NetId::SUPPLIES.map(|left| Some(Finger { left, gate: a, right: y }));
    layout.slots.push(Slot { fingers, cut: false });
    for (net, row, [low, high]) in [(a, 36.0, [45.0, 52.5]), (y, 84.0, [67.5, 75.0])] {
        layout.wires.push(Wire { metal: Metal::M0, track: nm(row), span: Band::new(nm(low), nm(high)), net });
        layout.vias.push(Via { cut: Cut::Contact, x: nm(low), y: nm(row), net });
    }
    layout.wires.push(Wire { metal: Metal::M1, track: nm(45.0), span: Band::new(nm(36.0), nm(108.0)), net: a });
    layout.vias.push(Via { cut: Cut::V0, x: nm(45.0), y: nm(36.0), net: a });
    draw(&layout, &inverter(), &technology(&[]))
}

fn network(overrides: &[&str], parasitics: Parasitics) -> Network {
    let (cell, tech) = (inverter(), technology(overrides));
    extract(&check(geometry(), &cell, &tech, nm(15.0)).unwrap(), &cell, &tech, parasitics)
}

/// Along the one path between two nodes.
fn ohms(network: &Network, from: usize, to: usize, came_from: usize) -> Option<f64> {
    if from == to {
        return Some(0.0);
    }
    let ways = network.resistors.iter().flat_map(|it| [(it.a, it.b, it.value), (it.b, it.a, it.value)]);
    ways.filter(|way| way.0 == from && way.1 != came_from)
        .find_map(|(_, next, value)| Some(value + ohms(network, next, to, from)?))
}

fn coupling(network: &Network, nets: [NetId; 2]) -> f64 {
    let joins = |a: usize, b: usize| [network.nodes[a], network.nodes[b]] == nets;
    network.capacitors.iter().filter(|it| joins(it.a, it.b) || joins(it.b, it.a)).map(|it| it.value).sum()
}

#[test]
fn without_parasitics_there_are_only_the_netlists_transistors() {
    assert_eq!(network(&[], Parasitics::None), Network::ideal(&inverter(), &technology(&[])));
}

#[test]
fn a_pin_reaches_its_gates_through_its_squares_and_its_cuts() {
    let port = pins()[0].index();
    let to_nmos = |network: Network| {
        let nmos = network.transistors.iter().find(|it| it.model == "nmos_lvt").unwrap();
        ohms(&network, port, nmos.gate, usize::MAX).unwrap()
    };
    // 36 nm of M1 that is 15 wide, and a via. Then a contact, and 6 nm of gate up to the middle of the channel.
    let (metal, middle) = (15.0 * 36.0 / 15.0 + 50.0, 50.0 + 1.167 * 6.0 / 16.0);
    assert!((to_nmos(network(&[], Parasitics::Metal)) - metal).abs() < 1e-9);
    assert!((to_nmos(network(&[], Parasitics::All)) - metal - middle).abs() < 1e-9);
    assert!((to_nmos(network(&["stack.v0.resistance=0"], Parasitics::Metal)) - 36.0).abs() < 1e-9);
}

#[test]
fn resistors_stay_within_a_net_and_capacitors_leave_it() {
    for network in [Parasitics::Metal, Parasitics::All].map(|level| network(&[], level)) {
        assert!(network.resistors.iter().all(|it| it.value > 0.0 && network.nodes[it.a] == network.nodes[it.b]));
        assert!(network.capacitors.iter().all(|it| it.value > 0.0 && network.nodes[it.a] != network.nodes[it.b]));
        for (node, net) in network.nodes.iter().enumerate() {
            assert!(ohms(&network, net.index(), node, usize::MAX).is_some(), "node {node} is cut off");
        }
    }
}

#[test]
fn capacitance_follows_the_dielectric_and_the_thickness() {
    let of_input = |overrides: &[&str]| network(overrides, Parasitics::Metal).capacitance(pins()[0]);
    let usual = of_input(&[]);
    assert!((10e-18..30e-18).contains(&usual), "{usual}");
    assert!((of_input(&["stack.m0.permittivity=6", "stack.m1.permittivity=5.4"]) / usual - 2.0).abs() < 1e-6);
    assert!(of_input(&["stack.m1.thickness=55"]) > usual * 1.05);
    assert_eq!(of_input(&["stack.gate.permittivity=20"]), usual);
}

#[test]
fn a_gate_is_not_coupled_again_to_its_own_drain() {
    // As two plates, the gate and the LISD of `Y` would have this much.
    let plates = 3.9 * 8.854e-21 * 57.0 * 104.0 / 6.5;
    let [metal, all] = [Parasitics::Metal, Parasitics::All].map(|level| coupling(&network(&[], level), pins()));
    assert!(metal < all && all < plates / 2.0, "{metal} {all} {plates}");
}

#[test]
fn a_layout_that_breaks_a_rule_is_extracted_and_one_with_a_short_is_not() {
    let (cell, tech) = (inverter(), technology(&[]));
    let with_m0 = |x: [f64; 2], y: [f64; 2]| {
        let (mut geometry, [x, y]) = (geometry(), [x, y].map(|[low, high]| Band::new(nm(low), nm(high))));
        geometry.shapes.push(Shape { layer: Layer::M0, rect: Rect::new(x, y) });
        geometry
    };
    // A spur from the wire of `Y`, which ends 5 nm from that of `A`.
    let near = with_m0([57.5, 71.5], [48.0, 80.0]);
    assert!(check(near.clone(), &cell, &tech, nm(15.0)).is_err());
    let extracted = extract_connected(&Connected::new(near, &cell, &tech).unwrap(), &cell, &tech, Parasitics::Metal);
    assert!(coupling(&extracted, pins()) > coupling(&network(&[], Parasitics::Metal), pins()) * 1.3);
    assert!(Connected::new(with_m0([57.5, 71.5], [40.0, 80.0]), &cell, &tech).is_none());
}

#[test]
fn no_two_nodes_share_a_name_in_spice() {
    let (mut cell, network) = (inverter(), network(&[], Parasitics::All));
    cell.nets[3] = "a_1".to_owned();
    let spice = network.to_spice("I_OF15", &cell);
    assert!(spice.starts_with(".SUBCKT I_OF15 A a_1 VDD VSS\n") && spice.ends_with("\n.ENDS\n"), "{spice}");
    let resistors = spice.lines().filter(|line| line.starts_with(['R', 'C']));
    let names = resistors.flat_map(|line| line.split(' ').skip(1).take(2)).map(str::to_lowercase);
    assert_eq!(names.collect::<std::collections::HashSet<_>>().len(), network.nodes.len());
}

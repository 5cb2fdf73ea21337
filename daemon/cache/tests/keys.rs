use gearcell_cache::{Key, Question};
use gearcell_netlist::{Library, Options};
use gearcell_source::{Source, Span};
use gearcell_tech::{Length, Settings};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const PINS: [&str; 5] = ["VSS", "VDD", "A", "B", "Y"];

/// Nets below `PINS.len()` are the pins.
#[derive(Clone, PartialEq)]
struct Device {
    nets: [usize; 3],
    model: &'static str,
    fins: u32,
    copies: u32,
}

type Change<'a> = dyn Fn(&mut Vec<Device>) + 'a;

/// Every other circuit is several copies of one part, so that its internal nets are hard to tell apart.
fn random_devices(random: &mut ChaCha8Rng) -> Vec<Device> {
    let (internal, size) = (random.random_range(1..5), random.random_range(2..9));
    let mut part: Vec<Device> = (0..size)
        .map(|_| Device {
            nets: [(); 3].map(|()| random.random_range(0..PINS.len() + internal)),
            model: ["nmos", "pmos"].choose(random).unwrap(),
            fins: random.random_range(1..4),
            copies: 1,
        })
        .collect();
    part.extend((0..internal).map(|net| Device { nets: [PINS.len() + net, 2, 0], model: "nmos", fins: 2, copies: 1 }));
    let copies = if random.random() { 1 } else { random.random_range(2..5) };
    let copy = |index: usize| {
        let moved = move |net| if net < PINS.len() { net } else { net + index * internal };
        part.iter().map(move |device| Device { nets: device.nets.map(moved), ..device.clone() })
    };
    (0..copies).flat_map(copy).collect()
}

/// The same circuit each time, with other names, order, spacing and comments.
fn write(devices: &[Device], random: &mut ChaCha8Rng) -> String {
    let (mut devices, mut pins, mut labels) = (devices.to_vec(), PINS, (0..100).collect::<Vec<_>>());
    devices.shuffle(random);
    pins.shuffle(random);
    labels.shuffle(random);
    let mut text = format!("* {}\n.subckt C{} {}\n", labels[0], labels[1], pins.join("  "));
    for (device, label) in devices.iter().zip(labels.iter().rev()) {
        let mut nets = device.nets.map(|net| PINS.get(net).map_or(format!("n{}", labels[net]), ToString::to_string));
        if random.random() {
            nets.reverse();
        }
        let gap = [" ", "\t", "\n+ ", " $ note\n+ "].choose(random).unwrap();
        text += &format!("M{label} {} {}{gap}nfin={} m={}\n", nets.join(" "), device.model, device.fins, device.copies);
    }
    text + ".ends\n"
}

fn key(netlist: &str, assignments: &[String], offset: i32) -> Key {
    let mut settings = Settings::default();
    assignments.iter().for_each(|assignment| settings.assign(assignment, Span::argument(assignment)));
    let library = Library::parse(&Source::new("a.cdl", netlist), &Options::new("VDD", "VSS", 2));
    Question::new(library.cells[0].0.canonical().0, settings.layout_keys(), Length::from_units(offset)).key()
}

#[test]
fn renaming_and_reordering_keep_the_key() {
    for seed in 0..300 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let devices = random_devices(&mut random);
        let [first, second] = [(); 2].map(|()| write(&devices, &mut random));
        assert_eq!(key(&first, &[], 0), key(&second, &[], 0), "{first}\n{second}");
    }
}

#[test]
fn every_electrical_change_alters_the_key() {
    for seed in 0..100 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let devices = random_devices(&mut random);
        let (before, at) = (key(&write(&devices, &mut random), &[], 0), random.random_range(0..devices.len()));
        // Moving a terminal to a pin changes that pin's count of terminals, which no renaming can undo.
        let rewire = |terminal: usize| {
            move |all: &mut Vec<Device>| all[at].nets[terminal] = (all[at].nets[terminal] + 1) % PINS.len()
        };
        let changes: [&Change; 9] = [
            &rewire(0),
            &rewire(1),
            &rewire(2),
            &|all| all[at].fins += 1,
            &|all| all[at].copies += 1,
            &|all| all[at].model = if all[at].model == "nmos" { "pmos" } else { "nmos" },
            &|all| all[at].model = if all[at].model == "nmos" { "nmos_lvt" } else { "pmos_lvt" },
            &|all| _ = all.remove(at),
            &|all| all.push(all[at].clone()),
        ];
        for (index, change) in changes.iter().enumerate() {
            let mut changed = devices.clone();
            change(&mut changed);
            assert_ne!(key(&write(&changed, &mut random), &[], 0), before, "seed {seed}, change {index}");
        }
    }
}

const INVERTER: &str = ".SUBCKT INV A Y VDD VSS\nMP Y A VDD VDD pmos nfin=2\nMN Y A VSS VSS nmos nfin=2\n.ENDS\n";

#[test]
fn every_rule_and_the_offset_alter_the_key() {
    let mut keys = vec![
        key(INVERTER, &[], 0),
        key(INVERTER, &[], 60),
        key(&INVERTER.replace(" Y VDD VSS\n", " VDD VSS\n"), &[], 0),
    ];
    let preset = include_str!("../../tech/presets/probe3.toml");
    let mut table = "";
    for line in preset.lines().map(|line| line.split('#').next().unwrap().trim()) {
        table = line.strip_prefix('[').map_or(table, |name| name.trim_end_matches(']'));
        if let Some((name, value)) =
            line.split_once(" = ").filter(|(_, value)| table != "gds" && !value.starts_with('"'))
        {
            let other = if value == "true" {
                "false".into()
            } else if value.starts_with('[') {
                "[1, 2]".into()
            } else {
                format!("1{value}")
            };
            keys.push(key(INVERTER, &[format!("{table}.{name}={other}")], 0));
        }
    }
    assert!(keys.len() > 40);
    assert_eq!(keys.iter().collect::<std::collections::HashSet<_>>().len(), keys.len());
}

#[test]
fn what_only_changes_the_writing_keeps_the_key() {
    let same = ["gds.m0=55", "m1.pitch=30.0", "cell.rows=[36.0,60,84,108]", "supply.power=VCC"].map(String::from);
    assert_eq!(key(INVERTER, &same, 0), key(INVERTER, &[], 0));
}

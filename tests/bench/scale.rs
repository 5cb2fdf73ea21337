//! Time and memory as the cache grows.

use gearcell_tests::{Sandbox, cells};

use crate::median;

/// A figure from the daemon's entry in `/proc`, in megabytes.
fn megabytes(sandbox: &Sandbox, field: &str) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", sandbox.status().pid)).unwrap();
    let kilobytes = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    kilobytes.trim().trim_end_matches(" kB").parse::<u64>().unwrap() / 1024
}

/// The resident memory of the daemon once it has been idle for a moment.
fn resident(sandbox: &Sandbox) -> u64 {
    std::thread::sleep(std::time::Duration::from_secs(2));
    megabytes(sandbox, "VmRSS:")
}

pub fn run() {
    for variants in [1000, 10_000] {
        // A pin name of its own gives each copy keys of its own.
        let copy = |n| cells(&["INV"]).replace("INV", &format!("INV{n}")).replace(" Y ", &format!(" Y{n} "));
        let netlist: String = (0..variants / 2).map(copy).collect();
        let sandbox = Sandbox::new(&netlist);
        sandbox.write("one.cdl", &copy(7));
        let cold = median(&sandbox, "build lib.cdl", 1);
        let no_op = median(&sandbox, "build lib.cdl", 3);
        let get = median(&sandbox, "get INV7 one.cdl", 51);
        sandbox.write("lib.cdl", &netlist.replace(" Y7 ", " Z7 "));
        let edited = median(&sandbox, "build lib.cdl", 1);
        let peak = megabytes(&sandbox, "VmHWM:");
        let after_builds = resident(&sandbox);
        sandbox.run("stop").expect(0);
        let start = median(&sandbox, "status", 1);
        println!(
            "{variants} variants: cold build {cold:.1?}, no-op rebuild {no_op:.1?}, after an edit {edited:.1?}, \
             get {get:.1?}, daemon start {start:.1?}; peak {peak} MB, \
             idle daemon {after_builds} MB after the builds, {} MB after a start",
            resident(&sandbox)
        );
    }
}

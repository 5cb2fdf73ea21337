//! How the time to check a netlist grows with its size.

use gearcell_tests::Sandbox;

use crate::median;

/// Copies of the netlist, with other cell names, make up each size.
pub fn run(netlist: &str) {
    let [small, large] = [2, 20].map(|megabytes: usize| {
        let copies = (0..(megabytes << 20).div_ceil(netlist.len())).map(|copy| {
            let renamed =
                |keyword: &str, text: &str| text.replace(&format!("{keyword} "), &format!("{keyword} c{copy}_"));
            [".SUBCKT", ".subckt", ".ENDS", ".ends"]
                .iter()
                .fold(netlist.to_owned(), |text, keyword| renamed(keyword, &text))
        });
        let sandbox = Sandbox::new(&copies.collect::<String>());
        let time = median(&sandbox, "check lib.cdl", 7);
        println!("gearcell check of {megabytes} MB: {time:.1?}");
        time
    });
    println!("{:.1} times as long", large.as_secs_f64() / small.as_secs_f64());
}

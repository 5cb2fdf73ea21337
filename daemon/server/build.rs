//! Lets `gearcelld` find OR-Tools: first where an installation puts it, then where this build did.

fn main() {
    let libraries = std::env::var("DEP_ORTOOLS_LIBRARIES").expect("gearcell-solve names its libraries");
    println!("cargo::rustc-link-arg=-Wl,-rpath,$ORIGIN/../lib/gearcell/ortools/.libs:{libraries}");
}

//! Finds or fetches the OR-Tools libraries, and tells the linker and dependent crates where they are.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-env-changed=ORTOOLS_PREFIX");
    println!("cargo::rerun-if-changed=ortools/fetch.py");
    let libraries = installed().unwrap_or_else(fetch);
    println!("cargo::rustc-link-search=native={}", libraries.display());
    println!("cargo::rustc-link-arg=-Wl,-rpath,{}", libraries.display());
    println!("cargo::metadata=libraries={}", libraries.display());
}

fn installed() -> Option<PathBuf> {
    let prefix = PathBuf::from(env::var_os("ORTOOLS_PREFIX")?);
    ["lib", "lib64"].into_iter().map(|name| prefix.join(name)).find(|folder| folder.join("libortools.so").exists())
}

/// Unpacks the wheel into `target/ortools`, which all profiles share.
fn fetch() -> PathBuf {
    let out = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    let target = Path::new(&out).ancestors().nth(4).expect("OUT_DIR is target/PROFILE/build/CRATE/out");
    let folder = target.join("ortools");
    let status = Command::new("python3").arg("ortools/fetch.py").arg(&folder).status();
    assert!(status.expect("fetching OR-Tools needs python3 with pip").success(), "could not fetch OR-Tools");
    folder.join("ortools/.libs")
}

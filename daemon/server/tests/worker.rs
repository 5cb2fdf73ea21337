use std::io::Write;
use std::process::{Command, Stdio};

#[test]
fn a_worker_refuses_a_malformed_job() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_gearcelld"));
    let mut worker =
        command.arg("--worker").stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut input = worker.stdin.take().unwrap();
    input.write_all(b"{}\n").unwrap();
    let output = worker.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("no work for a worker"));
}

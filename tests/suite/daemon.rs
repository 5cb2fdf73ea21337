//! Finding, starting and leaving the daemon, and its protocol.

use std::fs;
use std::io::BufReader;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};

use gearcell::protocol::frame;
use gearcell_tests::{Run, Sandbox, cells, is_running, program, wait_for};
use serde_json::{Value, json};

use crate::{doubled, solved, wait_until_solving};

struct Peer(BufReader<UnixStream>);

impl Peer {
    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = json!("2.0");
        frame::write(self.0.get_mut(), message.to_string().as_bytes()).unwrap();
    }

    /// The next request or response. `None` once the other end has closed.
    fn receive(&mut self) -> Option<Value> {
        let body = frame::read(&mut self.0).ok()?;
        Some(serde_json::from_slice::<Value>(&body).unwrap())
            .filter(|message| message.get("id").is_some())
            .or_else(|| self.receive())
    }
}

#[test]
fn twenty_clients_at_once_start_one_daemon_and_solve_each_variant_once() {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND2", "AOI21", "XNOR2"]));
    let builds: Vec<_> = (0..20).map(|_| sandbox.start("build lib.cdl --json --time-limit 600")).collect();
    for build in builds {
        let (code, report) = build.finish();
        assert_eq!((code, report.cells.len()), (Some(0), 8));
    }
    assert_eq!(sandbox.status().solved, 8);
    assert_eq!(sandbox.read("cache/daemon.log").matches("started as process").count(), 1);
}

#[test]
fn only_the_owner_can_reach_the_socket() {
    let sandbox = Sandbox::new("");
    let socket = sandbox.status().socket;
    let mode = |path: &std::path::Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    assert_eq!([mode(socket.parent().unwrap()), mode(&socket)], [0o700, 0o600]);
}

#[test]
fn a_long_path_and_a_stale_socket_are_no_obstacle() {
    let mut sandbox = Sandbox::new(&cells(&["INV"]));
    sandbox.cache = sandbox.path("a folder with a long name/".repeat(8));
    fs::create_dir_all(sandbox.cache.join("run")).unwrap();
    drop(UnixListener::bind(sandbox.path("socket")).unwrap());
    fs::rename(sandbox.path("socket"), sandbox.cache.join("run/socket")).unwrap();
    assert_eq!(solved(&sandbox.build("")).len(), 2);
}

#[test]
fn a_daemon_of_another_version_is_replaced() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    fs::create_dir_all(sandbox.path("cache/run")).unwrap();
    let listener = UnixListener::bind(sandbox.path("cache/run/socket")).unwrap();
    let old = std::thread::spawn(move || {
        loop {
            let mut client = Peer(BufReader::new(listener.accept().unwrap().0));
            while let Some(request) = client.receive() {
                client.send(json!({"id": request["id"], "result": {"serverInfo": {"version": "0.0.1"}}}));
                if request["method"] != "initialize" {
                    return request["method"].clone();
                }
            }
        }
    });
    assert_eq!(solved(&sandbox.build("")).len(), 2);
    assert_eq!(old.join().unwrap(), "gearcell/stop");
}

#[test]
fn a_daemon_whose_program_was_replaced_gives_way() {
    let sandbox = Sandbox::new("");
    // `cp` writes the copy, as a file that this process had open could not be run by another test's child.
    Run::of(sandbox.command_for("cp").arg(program("gearcelld")).arg("old")).expect(0);
    let old = gearcell::Client::connect_with(&sandbox.cache, &sandbox.path("old")).unwrap().status().unwrap().pid;
    assert_eq!(sandbox.status().pid, old);
    fs::remove_file(sandbox.path("old")).unwrap();
    assert_ne!(sandbox.status().pid, old);
}

#[test]
fn the_daemon_exits_when_idle() {
    let sandbox = Sandbox::new("");
    let pid = Run::of(sandbox.command("status --json").env("GEARCELL_IDLE_TIMEOUT", "1")).expect(0).json()["pid"]
        .as_u64()
        .unwrap();
    wait_for("the daemon to exit", || (!is_running(pid as u32)).then_some(()));
    assert!(!sandbox.path("cache/run/socket").exists());
    assert_eq!(sandbox.run("stop --json").expect(0).json()["stopped"], false);
}

#[test]
fn a_full_log_is_rotated() {
    let sandbox = Sandbox::new("");
    sandbox.write("cache/daemon.log", &"x".repeat(1 << 20));
    sandbox.status();
    assert_eq!(
        (sandbox.read("cache/daemon.log").lines().count(), sandbox.read("cache/daemon.log.1").len()),
        (1, 1 << 20)
    );
}

#[test]
fn the_documented_python_client_works() {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND2"]));
    sandbox.run("status").expect(0);
    let client = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/examples/client.py");
    let run = Run::of(sandbox.command_for("python3").args([client, "cache", "lib.cdl", "NAND2"])).expect(0);
    assert_eq!(run.text(), "NAND2 3 172.5 optimal\nNAND2_OF15 3 172.5 optimal\n");
    assert!(run.stderr.ends_with("2 of 2\n"));
}

#[test]
fn requests_can_be_wrong_or_cancelled_without_harm_to_the_connection() {
    let sandbox = Sandbox::new(&doubled(&["DFF"]));
    let mut daemon = Peer(BufReader::new(UnixStream::connect(sandbox.status().socket).unwrap()));
    let mut call = |message: Value| {
        daemon.send(message);
        daemon.receive().unwrap()
    };
    call(json!({"id": 1, "method": "initialize", "params": {"capabilities": {}}}));
    assert_eq!(call(json!({"id": 2, "method": "gearcell/build", "params": {"netlists": 7}}))["error"]["code"], -32602);
    assert_eq!(
        call(json!({"id": 3, "method": "gearcell/build", "params": {"directory": "."}}))["error"]["code"],
        -32803
    );
    assert_eq!(call(json!({"id": 4, "method": "gearcell/status"}))["result"]["solved"], 0);

    let build = json!({"directory": sandbox.path(""), "netlists": ["lib.cdl"], "offsets": [0], "time_limit": 3000});
    daemon.send(json!({"id": 5, "method": "gearcell/build", "params": build}));
    wait_until_solving(&sandbox, &["DFF"]);
    daemon.send(json!({"method": "$/cancelRequest", "params": {"id": 5}}));
    assert_eq!(daemon.receive().unwrap()["error"]["code"], -32800);
    wait_until_solving(&sandbox, &[]);
}

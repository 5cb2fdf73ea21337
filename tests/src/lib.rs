//! A scratch folder with a cache of its own, in which the built programs run as they do for a user.

pub mod editor;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use gearcell::Client;
use gearcell::protocol::{BuildRequest, DaemonStatus, Report};
use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

pub const TEXTBOOK: &str = include_str!("../../docs/examples/textbook.cdl");

/// Only a hang waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

/// The text of these cells of the example library.
pub fn cells(names: &[&str]) -> String {
    let cell = |name: &&str| {
        let text = &TEXTBOOK[TEXTBOOK.find(&format!(".SUBCKT {name} ")).expect("the example has this cell")..];
        &text[..text.find(".ENDS\n").expect("it ends") + ".ENDS\n".len()]
    };
    names.iter().map(cell).collect()
}

/// A program that cargo has built beside the tests.
pub fn program(name: &str) -> PathBuf {
    let path = std::env::current_exe().unwrap().ancestors().nth(2).unwrap().join(name);
    assert!(path.exists(), "{} is missing: build with --workspace first", path.display());
    path
}

#[track_caller]
pub fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// The state and the parent of a process that exists.
fn process(pid: u32) -> Option<(char, u32)> {
    let stat = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    let mut fields = stat.rsplit_once(") ")?.1.split(' ');
    Some((fields.next()?.chars().next()?, fields.next()?.parse().ok()?))
}

pub fn is_running(pid: u32) -> bool {
    process(pid).is_some_and(|(state, _)| state != 'Z')
}

pub fn children(parent: u32) -> Vec<u32> {
    let pids = fs::read_dir("/proc").unwrap().flatten().filter_map(|entry| entry.file_name().to_str()?.parse().ok());
    pids.filter(|&pid| process(pid).is_some_and(|found| found.1 == parent)).collect()
}

/// A process that has ended already is no error.
pub fn signal(pid: u32, signal: Signal) {
    let _ = kill_process(Pid::from_raw(pid as i32).unwrap(), signal);
}

pub struct Run {
    pub code: i32,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        let output = command.stdin(Stdio::null()).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        Run { code: output.status.code().unwrap_or(-1), stdout: output.stdout, stderr }
    }

    pub fn text(&self) -> &str {
        std::str::from_utf8(&self.stdout).unwrap()
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.stdout).unwrap_or_else(|error| panic!("{error}: {}", self.stderr))
    }

    pub fn report(&self) -> Report {
        serde_json::from_value(self.json()).unwrap()
    }

    #[track_caller]
    pub fn expect(self, code: i32) -> Run {
        assert_eq!(self.code, code, "{}", self.stderr);
        self
    }
}

/// A command in the background, which is killed if the test ends first.
pub struct Background(pub std::process::Child);

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl Background {
    /// Its exit status, and the report that it printed.
    pub fn finish(mut self) -> (Option<i32>, Report) {
        let report = serde_json::from_reader(self.0.stdout.take().unwrap()).unwrap();
        (self.0.wait().unwrap().code(), report)
    }
}

/// Stops its daemon when it is dropped.
pub struct Sandbox {
    folder: TempDir,
    pub cache: PathBuf,
}

impl Sandbox {
    /// With `netlist` in the file `lib.cdl`.
    pub fn new(netlist: &str) -> Sandbox {
        let folder = tempfile::tempdir().unwrap();
        let sandbox = Sandbox { cache: folder.path().join("cache"), folder };
        sandbox.write("lib.cdl", netlist);
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Saves as editors do, by renaming a new file into place.
    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path("saving"), text).unwrap();
        fs::rename(self.path("saving"), self.path(name)).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Any program, in this folder and with this cache.
    pub fn command_for(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.path("")).env("GEARCELL_CACHE_DIR", &self.cache).env("NO_COLOR", "1");
        command
    }

    /// `gearcell` with `arguments`, which are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.command_for(program("gearcell"));
        command.args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    pub fn start(&self, arguments: &str) -> Background {
        Background(self.command(arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap())
    }

    /// A build of `lib.cdl` that must succeed.
    #[track_caller]
    pub fn build(&self, options: &str) -> Report {
        self.run(&format!("build lib.cdl --json {options}")).expect(0).report()
    }

    pub fn client(&self) -> Client {
        Client::connect_with(&self.cache, &program("gearcelld")).unwrap()
    }

    /// A build of `lib.cdl`, for the client.
    pub fn request(&self) -> BuildRequest {
        let mut request = BuildRequest::default();
        (request.inputs.directory, request.inputs.netlists) = (self.path(""), vec!["lib.cdl".into()]);
        request
    }

    pub fn status(&self) -> DaemonStatus {
        self.client().status().unwrap()
    }

    /// The name and the bytes of every file in `out`, but for drafts.
    pub fn outputs(&self) -> std::collections::BTreeMap<String, Vec<u8>> {
        let entries = ["out", "out/svg"]
            .into_iter()
            .flat_map(|folder| fs::read_dir(self.path(folder)).into_iter().flatten().flatten());
        let files =
            entries.filter_map(|entry| Some((entry.file_name().into_string().ok()?, fs::read(entry.path()).ok()?)));
        files.filter(|(name, _)| !name.starts_with('.')).collect()
    }
}

impl Drop for Sandbox {
    fn drop(&mut self) {
        if let Ok(Some(client)) = Client::find(&self.cache) {
            let _ = client.stop();
        }
    }
}

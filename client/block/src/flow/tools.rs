//! Running yosys and OpenROAD.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

use anyhow::{Context, Result, bail};

use super::Progress;
use super::progress::Rounds;
use super::receipt::Receipt;
use super::smallest_core::is_hopeless;

pub struct Tools {
    pub(super) yosys: PathBuf,
    pub(super) router: Router,
}

/// OpenROAD.
pub struct Router(PathBuf);

impl Tools {
    /// Each is a path, or a name on the `PATH`.
    pub fn find(yosys: &Path, openroad: &Path) -> Result<Tools> {
        match (locate(yosys), Router::find(openroad)) {
            (Some(yosys), router) => Ok(Tools { yosys, router: router? }),
            (None, Ok(_)) => bail!(missing("yosys", yosys)),
            (None, Err(error)) => bail!("{}; and {error}", missing("yosys", yosys)),
        }
    }
}

impl Router {
    /// From a path, or a name on the `PATH`.
    pub fn find(openroad: &Path) -> Result<Router> {
        locate(openroad).map(Router).with_context(|| missing("openroad", openroad))
    }

    /// A run of `script`, with no files yet that it reads or writes.
    pub(crate) fn step<'a>(&self, folder: &'a Path, name: String, script: String, threads: usize) -> Step<'a> {
        let mut command = Command::new(&self.0);
        command.args(["-no_init", "-no_splash", "-exit", "-threads", &threads.to_string()]);
        Step {
            command,
            folder,
            name,
            script,
            reads: Vec::new(),
            writes: Vec::new(),
            dependencies: None,
            may_give_up: false,
        }
    }
}

fn missing(option: &str, name: &Path) -> String {
    format!("there is no `{}`: install it, or give its path with --{option}", name.display())
}

fn locate(program: &Path) -> Option<PathBuf> {
    let folders = match program.components().count() {
        1 => std::env::split_paths(&std::env::var_os("PATH")?).collect(),
        _ => vec![PathBuf::new()],
    };
    let is_program =
        |path: &PathBuf| path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0);
    std::path::absolute(folders.into_iter().map(|folder| folder.join(program)).find(is_program)?).ok()
}

/// What a tool printed.
pub(crate) struct Log {
    pub text: String,
    /// Its first error, and where the rest is, if it failed.
    pub failure: Option<String>,
}

impl Log {
    pub fn checked(self) -> Result<Log> {
        match &self.failure {
            Some(failure) => bail!("{failure}"),
            None => Ok(self),
        }
    }

    /// The number after each `label`.
    pub fn numbers(&self, label: &str) -> impl DoubleEndedIterator<Item = f64> {
        let rests = self.text.lines().filter_map(move |line| Some(line.split_once(label)?.1));
        rests.filter_map(|rest| rest.split_whitespace().next()?.trim_end_matches('.').parse().ok())
    }

    /// Those that the detailed router had left after each round.
    pub fn violations_by_round(&self) -> Vec<u64> {
        self.numbers("Number of violations =").map(|count| count as u64).collect()
    }

    /// The pins that the detailed router could not reach.
    pub fn access_errors(&self) -> usize {
        self.text.lines().filter(|line| line.contains("DRT-0073") && line.contains("No access point")).count()
    }
}

/// One run of a tool. It starts in `folder`, and its script names its files relative to that, so no path of
/// the user's is ever parsed as part of a script.
pub(crate) struct Step<'a> {
    pub command: Command,
    pub folder: &'a Path,
    /// Where the script goes. Its log and its receipt go beside it.
    pub name: String,
    pub script: String,
    pub reads: Vec<PathBuf>,
    pub writes: Vec<PathBuf>,
    /// A rule for `make` that the tool writes, with the files that it has included.
    pub dependencies: Option<&'a str>,
    /// Whether a hopeless route is ended early. It then counts as finished, so that it is not tried again.
    pub may_give_up: bool,
}

impl Step<'_> {
    /// Gives the log of an earlier run instead, if that finished and none of its files has changed.
    pub fn run(self, progress: &mut dyn FnMut(Progress)) -> Result<Log> {
        let Step { mut command, folder, name, script, reads, writes, dependencies, may_give_up } = self;
        let program = PathBuf::from(command.get_program());
        let [log, receipt_file] = ["log", "done"].map(|ending| folder.join(&name).with_extension(ending));
        let read_log = || fs::read(&log).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        let mut receipt = Receipt::new(&program, &format!("{reads:?} {script}"));
        receipt.add(folder, reads);
        if receipt.is_met_by(folder, &receipt_file) {
            progress(Progress::Kept);
            return Ok(Log { text: read_log()?, failure: None });
        }

        // What an earlier run has left must not pass for this one's.
        for file in writes.iter().map(|file| folder.join(file)).chain([receipt_file.clone()]) {
            let _ = fs::remove_file(file);
        }
        let output = fs::write(folder.join(&name), script).and_then(|()| File::create(&log));
        let output = output.with_context(|| format!("cannot write in {}", folder.display()))?;
        command.arg(&name).current_dir(folder);
        let status = follow(command, output, may_give_up, progress);
        let status = status.with_context(|| format!("cannot run {}", program.display()))?;
        let text = read_log()?;
        if let Some(status) = status.filter(|status| !status.success()) {
            let error = text.lines().find(|line| line.contains("ERROR") || line.starts_with("Error"));
            let error = error.map_or(status.to_string(), str::to_owned);
            let tool = program.file_name().unwrap_or_default().to_string_lossy();
            return Ok(Log { text, failure: Some(format!("{tool} failed: {error}; see {}", log.display())) });
        }
        let rule = dependencies.and_then(|file| fs::read_to_string(folder.join(file)).ok());
        receipt.add(folder, prerequisites(&rule.unwrap_or_default()));
        receipt.add(folder, writes.into_iter().chain([Path::new(&name).with_extension("log")]));
        receipt.write(&receipt_file);
        Ok(Log { text, failure: None })
    }
}

/// Copies all that the tool prints into `log`, and reports the router's rounds as they come. There is no status
/// if the route was given up.
fn follow(
    mut command: Command,
    mut log: File,
    may_give_up: bool,
    progress: &mut dyn FnMut(Progress),
) -> io::Result<Option<ExitStatus>> {
    let (printed, printer) = io::pipe()?;
    let mut child = command.stdin(Stdio::null()).stderr(printer.try_clone()?).stdout(printer).spawn()?;
    // The command holds the pipe open.
    drop(command);
    let mut rounds = Rounds::default();
    let copy_until_hopeless = || {
        for line in BufReader::new(printed).split(b'\n') {
            let mut line = line?;
            if let Some(news) = rounds.read(&String::from_utf8_lossy(&line)) {
                progress(news);
            }
            line.push(b'\n');
            log.write_all(&line)?;
            if may_give_up && is_hopeless(&rounds.violations) {
                return Ok(true);
            }
        }
        io::Result::Ok(false)
    };
    let gave_up = copy_until_hopeless();
    if !matches!(gave_up, Ok(false)) {
        child.kill()?;
    }
    let status = child.wait()?;
    Ok((!gave_up?).then_some(status))
}

/// The files after the colon of a rule for `make`, in which a backslash keeps a space in its name.
fn prerequisites(rule: &str) -> Vec<PathBuf> {
    let files = rule.split_once(": ").map_or("", |(_, files)| files).replace("\\ ", "\0");
    files.split_whitespace().map(|file| file.replace('\0', " ").into()).collect()
}

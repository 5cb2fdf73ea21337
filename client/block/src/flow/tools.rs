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

pub struct Tools {
    pub(super) yosys: PathBuf,
    pub(super) openroad: PathBuf,
}

impl Tools {
    /// Each is a path, or a name on the `PATH`.
    pub fn find(yosys: &Path, openroad: &Path) -> Result<Tools> {
        let missing = |option: &str, name: &Path| {
            format!("there is no `{}`: install it, or give its path with --{option}", name.display())
        };
        match (locate(yosys), locate(openroad)) {
            (Some(yosys), Some(openroad)) => Ok(Tools { yosys, openroad }),
            (None, Some(_)) => bail!(missing("yosys", yosys)),
            (Some(_), None) => bail!(missing("openroad", openroad)),
            (None, None) => bail!("{}; and {}", missing("yosys", yosys), missing("openroad", openroad)),
        }
    }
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
pub(super) struct Log {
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
}

/// One run of a tool. It starts in `folder`, and its script names its files relative to that, so no path of
/// the user's is ever parsed as part of a script.
pub(super) struct Step<'a> {
    pub command: Command,
    pub folder: &'a Path,
    /// Where the script goes. Its log and its receipt go beside it.
    pub name: String,
    pub script: String,
    pub reads: Vec<PathBuf>,
    pub writes: Vec<PathBuf>,
    /// A rule for `make` that the tool writes, with the files that it has included.
    pub dependencies: Option<&'a str>,
}

impl Step<'_> {
    /// Gives the log of an earlier run instead, if that finished and none of its files has changed.
    pub fn run(self, progress: &mut dyn FnMut(Progress)) -> Result<Log> {
        let Step { mut command, folder, name, script, reads, writes, dependencies } = self;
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
        let status = follow(command, output, progress).with_context(|| format!("cannot run {}", program.display()))?;
        let text = read_log()?;
        if !status.success() {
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

/// Copies all that the tool prints into `log`, and reports the router's rounds as they come.
fn follow(mut command: Command, mut log: File, progress: &mut dyn FnMut(Progress)) -> io::Result<ExitStatus> {
    let (printed, printer) = io::pipe()?;
    let mut child = command.stdin(Stdio::null()).stderr(printer.try_clone()?).stdout(printer).spawn()?;
    // The command holds the pipe open.
    drop(command);
    let mut rounds = Rounds::default();
    let copied = BufReader::new(printed).split(b'\n').try_for_each(|line| {
        let mut line = line?;
        if let Some(news) = rounds.read(&String::from_utf8_lossy(&line)) {
            progress(news);
        }
        line.push(b'\n');
        log.write_all(&line)
    });
    let status = child.wait();
    copied.and(status)
}

/// The files after the colon of a rule for `make`, in which a backslash keeps a space in its name.
fn prerequisites(rule: &str) -> Vec<PathBuf> {
    let files = rule.split_once(": ").map_or("", |(_, files)| files).replace("\\ ", "\0");
    files.split_whitespace().map(|file| file.replace('\0', " ").into()).collect()
}

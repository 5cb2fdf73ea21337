//! Running yosys and OpenROAD.

use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};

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

/// Writes `script` into `folder` under `name`, and runs `command` on it there. Scripts name their files
/// relative to that folder, so no path of the user's is ever parsed as part of one.
pub(super) fn run(mut command: Command, folder: &Path, name: &str, script: &str) -> Result<Log> {
    let (log, program) = (folder.join(name).with_extension("log"), Path::new(command.get_program()).to_owned());
    let output = fs::write(folder.join(name), script).and_then(|()| File::create(&log));
    let output = output.with_context(|| format!("cannot write in {}", folder.display()))?;
    command.arg(name).current_dir(folder).stdin(Stdio::null()).stderr(output.try_clone()?).stdout(output);
    let status = command.status().with_context(|| format!("cannot run {}", program.display()))?;
    let text = String::from_utf8_lossy(&fs::read(&log)?).into_owned();
    let failure = (!status.success()).then(|| {
        let error = text.lines().find(|line| line.contains("ERROR") || line.starts_with("Error"));
        let tool = program.file_name().unwrap_or_default().to_string_lossy();
        format!("{tool} failed: {}; see {}", error.map_or(status.to_string(), str::to_owned), log.display())
    });
    Ok(Log { text, failure })
}

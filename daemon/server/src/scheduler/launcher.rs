//! The command that starts a worker on another machine.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, Result};
use gearcell_protocol::BuildRequest;
use tokio::process::Command;

/// Each must run the command that follows it as a job, and connect that job's input and output to its own.
const PRESETS: [(&str, &str); 2] = [
    ("slurm", "srun --quiet --unbuffered --job-name=gearcell --nodes=1 --ntasks=1 --cpus-per-task=1"),
    ("lsf", "bsub -I -J gearcell -n 1"),
];

#[derive(PartialEq, Eq)]
pub struct Launcher {
    program: String,
    arguments: Vec<String>,
    /// The client's, as the daemon may have been started from another shell.
    environment: BTreeMap<String, String>,
    directory: PathBuf,
}

impl Launcher {
    /// `text` is split as a shell would, but no shell runs it. Its first word may be a preset, or `local`.
    pub fn parse(text: &str, request: &BuildRequest) -> Result<Option<Launcher>> {
        let words = shlex::split(text).context("the launcher has a quote that is not closed")?;
        let Some((first, options)) = words.split_first().filter(|(first, _)| *first != "local") else {
            return Ok(None);
        };
        let preset =
            PRESETS.iter().find(|preset| preset.0 == first).map(|preset| preset.1.split(' ').map(String::from));
        let mut arguments: Vec<String> = preset.map_or_else(|| vec![first.clone()], Iterator::collect);
        arguments.extend_from_slice(options);
        let (environment, directory) = (request.environment.clone(), request.inputs.directory.clone());
        Ok(Some(Launcher { program: arguments.remove(0), arguments, environment, directory }))
    }

    pub fn name(&self) -> &str {
        &self.program
    }

    /// The worker's own command line is still to be added.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        if !self.environment.is_empty() {
            command.env_clear().envs(&self.environment);
        }
        command.args(&self.arguments).current_dir(&self.directory);
        command
    }
}

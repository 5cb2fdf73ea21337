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

/// The `SLURM_` variables that a user or a site sets, to say which cluster to use and how. Inside an
/// allocation, Slurm sets the others to describe that job.
const SLURM_SETTINGS: [&str; 14] = [
    "SLURM_ACCOUNT",
    "SLURM_CLUSTERS",
    "SLURM_CONF",
    "SLURM_CONF_SERVER",
    "SLURM_CONSTRAINT",
    "SLURM_EXCLUSIVE",
    "SLURM_GRES",
    "SLURM_HINT",
    "SLURM_JWT",
    "SLURM_PARTITION",
    "SLURM_QOS",
    "SLURM_RESERVATION",
    "SLURM_TIMELIMIT",
    "SLURM_WCKEY",
];

#[derive(PartialEq, Eq)]
pub struct Launcher {
    program: String,
    arguments: Vec<String>,
    /// The client's, as the daemon may have been started from another shell. The daemon's, if it sent none.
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
        let mut environment = request.environment.clone();
        if environment.is_empty() {
            environment = own_environment();
        }
        if first == "slurm" {
            leave_allocation(&mut environment);
        }
        let directory = request.inputs.directory.clone();
        Ok(Some(Launcher { program: arguments.remove(0), arguments, environment, directory }))
    }

    pub fn name(&self) -> &str {
        &self.program
    }

    /// The worker's own command line is still to be added.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command.env_clear().envs(&self.environment);
        command.args(&self.arguments).current_dir(&self.directory);
        command
    }
}

fn own_environment() -> BTreeMap<String, String> {
    std::env::vars_os().filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok())).collect()
}

/// Inside an allocation `srun` makes steps of that job, which wait for its few cores and take its node
/// list and memory as their own. Without the job's variables it submits a job, as it does anywhere else.
fn leave_allocation(environment: &mut BTreeMap<String, String>) {
    if environment.contains_key("SLURM_JOB_ID") || environment.contains_key("SLURM_JOBID") {
        environment.retain(|name, _| !name.starts_with("SLURM_") || SLURM_SETTINGS.contains(&name.as_str()));
    }
}

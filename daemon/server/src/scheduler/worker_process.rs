//! The worker process: reads jobs from standard input and writes what it finds, one JSON line each.

use std::io::Write;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use gearcell_devices::Devices;
use gearcell_layout::{Contradiction, Layout, Outcome};
use gearcell_netlist::Circuit;
use gearcell_protocol::SolverStep;
use gearcell_solve::{Effort, Problem, solve};
use gearcell_tech::{Length, Technology};
use rustix::process::{Signal, getpid, kill_process};
use serde::{Deserialize, Serialize};

use super::simulation::{Figures, Simulation};
use super::steps;

#[derive(Serialize, Deserialize)]
pub enum Work {
    Search(Box<Job>),
    /// For the simulations that follow. It has no answer.
    UseDevices(Arc<Devices>),
    Simulate(Box<Simulation>),
}

/// All that a search needs: a worker reads no file and no cache.
#[derive(Serialize, Deserialize)]
pub struct Job {
    pub circuit: Circuit,
    pub tech: Technology,
    pub offset: Length,
    pub known: Outcome,
    pub hint: Option<Layout>,
    pub effort: Effort,
    /// Whether to send each step of the solver.
    pub sends_steps: bool,
}

#[derive(Serialize, Deserialize)]
pub enum Message {
    /// The first, with the worker's version.
    Ready(String),
    Step(SolverStep),
    /// Sent at once, so that it outlives a worker that is stopped or dies.
    Improved(Outcome),
    Finished {
        outcome: Outcome,
        paused: bool,
        elapsed: Duration,
        contradictions: Vec<Contradiction>,
    },
    Simulated(Box<Result<Figures, gearcell_characterize::Error>>),
    Panicked(String),
}

pub fn serve() -> Result<()> {
    std::panic::set_hook(Box::new(|panic| send(&Message::Panicked(panic.to_string()))));
    send(&Message::Ready(gearcell_protocol::VERSION.to_owned()));
    let (lines, jobs) = mpsc::channel();
    // Input ends when the daemon does, however it dies. A search cannot be asked to stop, so end it here.
    std::thread::spawn(move || {
        for line in std::io::stdin().lines().map_while(Result::ok) {
            let _ = lines.send(line);
        }
        // Without a search it now exits by itself, which a cluster records as a success.
        drop(lines);
        std::thread::sleep(Duration::from_millis(100));
        kill_process(getpid(), Signal::KILL)
    });
    let mut devices = None;
    for line in jobs {
        match serde_json::from_str(&line).context("that is no work for a worker")? {
            Work::Search(job) => search(*job),
            Work::UseDevices(new) => devices = Some(new),
            Work::Simulate(simulation) => {
                let devices = devices.as_ref().context("a simulation came before its devices")?;
                send(&Message::Simulated(Box::new(simulation.run(devices))));
            }
        }
    }
    Ok(())
}

fn search(job: Job) {
    steps::forward(job.sends_steps, |step| send(&Message::Step(step)));
    let started = Instant::now();
    let problem = Problem::new(&job.circuit, &job.tech, job.offset);
    let mut report = |outcome: &Outcome| send(&Message::Improved(outcome.clone()));
    let solved = solve(&problem, job.known, job.hint.as_ref(), job.effort, &mut report);
    send(&Message::Finished {
        outcome: solved.outcome,
        paused: solved.paused,
        elapsed: started.elapsed(),
        contradictions: solved.contradictions,
    });
}

/// If the daemon is gone, the input thread is about to end this process.
fn send(message: &Message) {
    if let Ok(line) = serde_json::to_string(message) {
        let _ = std::io::stdout().write_all((line + "\n").as_bytes());
    }
}

//! Characterisation on worker processes, here or in a cluster.
//!
//! Unlike a search, a simulation has no budget and no result worth keeping until it ends. So these are not
//! in the queue: each request runs its own, on as many workers as it may have.

use std::sync::{Arc, Mutex, PoisonError};

use gearcell_cache::Key;
use gearcell_characterize::{CellTiming, Conditions, Plan, Summary, characterize, summarize};
use gearcell_devices::Devices;
use gearcell_extract::Network;
use serde::{Deserialize, Serialize};
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use super::worker::Worker;
use super::worker_process::{Message, Work};
use super::{Launcher, SearchOptions};

/// How often a task whose job a cluster has lost is launched again.
const MAX_LOSSES: u32 = 3;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Depth {
    /// The few figures that an editor or a comparison shows.
    Summary,
    /// All that Liberty holds.
    Tables,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Figures {
    Summary(Summary),
    Tables(Box<CellTiming>),
}

impl Figures {
    pub fn summary(&self) -> &Summary {
        match self {
            Figures::Summary(summary) => summary,
            Figures::Tables(timing) => &timing.summary,
        }
    }
}

pub enum Failure {
    Simulation(gearcell_characterize::Error),
    Worker(String),
}

/// All that one simulation needs, but for the devices.
#[derive(Clone, Serialize, Deserialize)]
pub struct Simulation {
    pub plan: Arc<Plan>,
    pub network: Arc<Network>,
    pub conditions: Conditions,
    pub depth: Depth,
}

impl Simulation {
    pub fn run(&self, devices: &Devices) -> Result<Figures, gearcell_characterize::Error> {
        let Simulation { plan, network, conditions, depth } = self;
        match depth {
            Depth::Summary => summarize(plan, network, devices, conditions).map(Figures::Summary),
            Depth::Tables => characterize(plan, network, devices, conditions).map(Box::new).map(Figures::Tables),
        }
    }
}

/// One variant at one corner.
#[derive(Clone)]
pub struct Task {
    /// The hash of all that decides the result. No name goes into it.
    pub key: Key,
    pub simulation: Simulation,
    pub devices: Arc<Devices>,
}

impl Task {
    /// `device_keys` stand for those of the `devices` that the simulation uses.
    pub fn new(simulation: Simulation, devices: &Arc<Devices>, device_keys: &[Key]) -> Task {
        let key = Key::of(&(gearcell_characterize::VERSION, &simulation, device_keys));
        Task { key, simulation, devices: Arc::clone(devices) }
    }
}

pub enum TaskUpdate {
    Started(Key),
    Ended(Key, Box<Result<Figures, Failure>>),
}

/// Dropping it ends its workers.
pub struct Simulations {
    updates: mpsc::UnboundedReceiver<TaskUpdate>,
    runners: JoinSet<()>,
}

impl Simulations {
    pub fn start(mut tasks: Vec<Task>, options: &SearchOptions) -> Simulations {
        // The largest are taken first, so that no core is left waiting for one at the end.
        tasks.sort_by_key(|task| (task.simulation.network.transistors.len(), task.key));
        let (sender, updates) = mpsc::unbounded_channel();
        let workers = options.jobs.min(tasks.len());
        let tasks = Arc::new(Mutex::new(tasks));
        let mut runners = JoinSet::new();
        for _ in 0..workers {
            let runner = Runner { launcher: options.launcher.clone(), worker: None, has_devices: None };
            runners.spawn(runner.run_all(Arc::clone(&tasks), sender.clone()));
        }
        Simulations { updates, runners }
    }

    /// `None` once all have ended.
    pub async fn next(&mut self) -> Option<TaskUpdate> {
        let update = self.updates.recv().await;
        while self.runners.try_join_next().is_some() {}
        update
    }
}

/// Takes tasks to one worker, until none is left.
struct Runner {
    launcher: Option<Arc<Launcher>>,
    worker: Option<Worker>,
    /// Tables are large, so a worker keeps those that it was last sent.
    has_devices: Option<Arc<Devices>>,
}

impl Runner {
    async fn run_all(mut self, tasks: Arc<Mutex<Vec<Task>>>, updates: mpsc::UnboundedSender<TaskUpdate>) {
        let next_task = || tasks.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let mut task = next_task();
        while let Some(current) = task {
            let _ = updates.send(TaskUpdate::Started(current.key));
            let result = self.run_with_retries(&current).await;
            task = next_task();
            // The last result ends the request, so its worker must have left the cluster by then.
            if task.is_none() {
                self.end_worker().await;
            }
            let _ = updates.send(TaskUpdate::Ended(current.key, Box::new(result)));
        }
    }

    async fn run_with_retries(&mut self, task: &Task) -> Result<Figures, Failure> {
        let mut losses = 0;
        loop {
            let cause = match self.run(task).await {
                Ok(result) => return result.map_err(Failure::Simulation),
                Err(cause) => cause,
            };
            tracing::warn!("a simulation failed: {cause}");
            self.end_worker().await;
            losses += 1;
            if self.launcher.is_none() || losses > MAX_LOSSES {
                return Err(Failure::Worker(cause));
            }
        }
    }

    /// Fails if the worker does.
    async fn run(&mut self, task: &Task) -> Result<Result<Figures, gearcell_characterize::Error>, String> {
        let worker = match &mut self.worker {
            Some(worker) => worker,
            none => none.insert(Worker::spawn(self.launcher.clone()).map_err(|error| error.to_string())?),
        };
        worker.ready().await?;
        // A worker that cannot take its work has died, and `receive` says how.
        if !self.has_devices.as_ref().is_some_and(|held| Arc::ptr_eq(held, &task.devices)) {
            let _ = worker.send(&Work::UseDevices(Arc::clone(&task.devices))).await;
            self.has_devices = Some(Arc::clone(&task.devices));
        }
        let _ = worker.send(&Work::Simulate(Box::new(task.simulation.clone()))).await;
        match worker.receive().await? {
            Message::Simulated(result) => Ok(*result),
            Message::Panicked(message) => Err(message),
            _ => Err("its worker gave an answer to another question".to_owned()),
        }
    }

    async fn end_worker(&mut self) {
        self.has_devices = None;
        if let Some(worker) = self.worker.take() {
            worker.end().await;
        }
    }
}

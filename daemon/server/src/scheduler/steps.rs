//! In a worker process: turns the solver's `tracing` events into steps for the daemon, while a job asks for them.

use std::fmt::Debug;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

use gearcell_protocol::SolverStep;
use tracing::field::{Field, Visit};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::{Targets, dynamic_filter_fn};
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::prelude::*;

const SOLVER_TARGET: &str = "gearcell_solve";

/// A worker takes one job at a time, but solves it on several threads.
static IS_WANTED: AtomicBool = AtomicBool::new(false);

/// From now on, passes each step to `send`, or none. Until they are first wanted there is no subscriber,
/// and after that an unwanted event is dropped before its fields are worked out.
pub fn forward(is_wanted: bool, send: fn(SolverStep)) {
    static SUBSCRIBE: Once = Once::new();
    IS_WANTED.store(is_wanted, Ordering::Relaxed);
    if is_wanted {
        SUBSCRIBE.call_once(|| {
            let from_solver = Targets::new().with_target(SOLVER_TARGET, Level::INFO);
            let while_wanted = dynamic_filter_fn(|_, _| IS_WANTED.load(Ordering::Relaxed));
            tracing_subscriber::registry().with(Forwarder { send }).with(while_wanted).with(from_solver).init();
        });
    }
}

struct Forwarder {
    send: fn(SolverStep),
}

impl<S: Subscriber> Layer<S> for Forwarder {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut recorder = Recorder::default();
        event.record(&mut recorder);
        (self.send)(recorder.step);
    }
}

#[derive(Default)]
struct Recorder {
    step: SolverStep,
}

impl Visit for Recorder {
    fn record_str(&mut self, field: &Field, value: &str) {
        match field.name() {
            "message" => self.step.message = value.to_owned(),
            name => self.step.fields.push((name.to_owned(), value.to_owned())),
        }
    }

    fn record_f64(&mut self, field: &Field, value: f64) {
        self.record_str(field, &value.to_string());
    }

    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        self.record_str(field, &format!("{value:?}"));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;

    #[test]
    fn only_the_solvers_events_are_forwarded_and_only_while_they_are_wanted() {
        static SENT: Mutex<Vec<SolverStep>> = Mutex::new(Vec::new());
        let mut evaluated = Vec::new();
        for (width, is_wanted) in [(1, false), (2, true), (3, false), (4, true)] {
            forward(is_wanted, |step| SENT.lock().unwrap().push(step));
            let mut noted = || {
                evaluated.push(width);
                width
            };
            let beam: Option<u32> = None;
            tracing::info!(target: "gearcell_solve", width = noted(), beam, bound = 70.0, result = "none fits", "a pass");
            tracing::info!(target: "other", width, "not a step");
        }
        let sent = SENT.lock().unwrap();
        assert_eq!((evaluated, sent.len()), (vec![2, 4], 2));
        let fields: Vec<(&str, &str)> = sent[1].fields.iter().map(|(name, value)| (&**name, &**value)).collect();
        assert_eq!(sent[1].message, "a pass");
        assert_eq!(fields, [("width", "4"), ("bound", "70"), ("result", "none fits")]);
    }
}

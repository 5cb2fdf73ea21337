use std::path::Path;

use gearcell_protocol::{
    BuildRequest, CacheRequest, CacheSummary, CancelRequest, Cancelled, CheckReport, DaemonStatus, Endpoint,
    Explanation, Exploration, ExploreRequest, GetRequest, ImportRequest, Imported, Inputs, LayerStack, Lookup,
    Progress, Report, Verification, VerifyRequest, method,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::connection::Connection;
use crate::{Error, launch};

/// What a watch reports.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    Progress(Box<Progress>),
    /// The outputs were brought up to date, or the input has an error and they were left alone.
    Report(Report),
}

/// A connection to the daemon of one cache folder. Dropping it cancels what only it was waiting for.
pub struct Client {
    connection: Connection,
}

impl Client {
    /// Connects, and first starts `gearcelld` if need be: the one beside this program, or on the `PATH`.
    pub fn connect(cache_dir: &Path) -> Result<Client, Error> {
        Client::connect_with(cache_dir, &launch::default_program())
    }

    /// Like [`Client::connect`], with the path of `gearcelld`.
    pub fn connect_with(cache_dir: &Path, daemon: &Path) -> Result<Client, Error> {
        Ok(Client { connection: launch::find_or_start(&endpoint(cache_dir)?, daemon)? })
    }

    /// Connects only if a daemon is running, of whatever version.
    pub fn find(cache_dir: &Path) -> Result<Option<Client>, Error> {
        Ok(launch::find(&endpoint(cache_dir)?)?.map(|daemon| Client { connection: daemon.connection }))
    }

    /// Lays out every variant that is not cached, and writes the library.
    pub fn build(&mut self, request: &BuildRequest, progress: impl FnMut(Progress)) -> Result<Report, Error> {
        self.follow(method::BUILD, request, only_progress(progress))
    }

    /// Lays the cells out as a build would, and says why each variant has no layout or no narrower one.
    pub fn explain(&mut self, request: &BuildRequest, progress: impl FnMut(Progress)) -> Result<Explanation, Error> {
        self.follow(method::EXPLAIN, request, only_progress(progress))
    }

    /// Builds the library under each combination of settings, and writes their comparison.
    pub fn explore(&mut self, request: &ExploreRequest, progress: impl FnMut(Progress)) -> Result<Exploration, Error> {
        self.follow(method::EXPLORE, request, only_progress(progress))
    }

    /// Keeps the library current as files change. It returns only when that fails.
    pub fn watch(&mut self, request: &BuildRequest, events: impl FnMut(Event)) -> Result<(), Error> {
        self.follow::<Value>(method::WATCH, request, events).map(drop)
    }

    /// Reads netlists and rules, without solving.
    pub fn check(&mut self, inputs: &Inputs) -> Result<CheckReport, Error> {
        self.call(method::CHECK, inputs)
    }

    /// Reads the rules for their layer stack. It needs no netlist.
    pub fn stack(&mut self, inputs: &Inputs) -> Result<LayerStack, Error> {
        self.call(method::STACK, inputs)
    }

    /// Runs the checker on a GDS, and writes a marker file.
    pub fn verify(&mut self, request: &VerifyRequest) -> Result<Verification, Error> {
        self.call(method::VERIFY, request)
    }

    /// Adds CPCell's settings for some cells to the project file.
    pub fn import(&mut self, request: &ImportRequest) -> Result<Imported, Error> {
        self.call(method::IMPORT, request)
    }

    /// Looks a cell up in the cache, without solving.
    pub fn get(&mut self, request: &GetRequest) -> Result<Lookup, Error> {
        self.call(method::GET, request)
    }

    /// Ends searches early, for every client. Their builds go on with what was found so far.
    pub fn cancel(&mut self, request: &CancelRequest) -> Result<Cancelled, Error> {
        self.call(method::CANCEL, request)
    }

    pub fn cache(&mut self, request: &CacheRequest) -> Result<CacheSummary, Error> {
        self.call(method::CACHE, request)
    }

    pub fn status(&mut self) -> Result<DaemonStatus, Error> {
        self.call(method::STATUS, &json!({}))
    }

    /// Shuts the daemon down, and waits for that.
    pub fn stop(self) -> Result<(), Error> {
        launch::stop(self.connection)
    }

    fn call<R: DeserializeOwned>(&mut self, method: &str, params: &impl Serialize) -> Result<R, Error> {
        self.follow(method, params, drop)
    }

    fn follow<R: DeserializeOwned>(
        &mut self,
        method: &str,
        params: &impl Serialize,
        mut events: impl FnMut(Event),
    ) -> Result<R, Error> {
        self.connection.call(method, params, |notification, json| {
            match notification {
                method::PROGRESS => events(Event::Progress(serde_json::from_str(json)?)),
                method::REPORT => events(Event::Report(serde_json::from_str(json)?)),
                _ => {}
            }
            Ok(())
        })
    }
}

pub(crate) fn endpoint(cache_dir: &Path) -> Result<Endpoint, Error> {
    Endpoint::new(cache_dir).map_err(|cause| Error::CacheFolder { folder: cache_dir.to_owned(), cause })
}

fn only_progress(mut progress: impl FnMut(Progress)) -> impl FnMut(Event) {
    move |event| {
        if let Event::Progress(news) = event {
            progress(*news);
        }
    }
}

//! One connection: JSON-RPC with LSP framing, served by tower-lsp.

use std::sync::Arc;

use gearcell_protocol::{
    BuildRequest, CacheRequest, CacheSummary, CancelRequest, Cancelled, CheckReport, DaemonStatus, Explanation,
    Exploration, ExploreRequest, GetRequest, ImportRequest, Imported, Inputs, Lookup, Report, VERSION, Verification,
    VerifyRequest, method,
};
use serde_json::{Value, json};
use tokio::io::AsyncWriteExt;
use tokio::net::UnixStream;
use tower::ServiceExt;
use tower_lsp::jsonrpc::{Request, Result};
use tower_lsp::lsp_types::notification::{Notification, WorkDoneProgressCancel};
use tower_lsp::{LspService, Server};

use super::intake;
use crate::lsp::messages::{ProgressNotification, ReportNotification, failed};
use crate::lsp::{Connection, capabilities};
use crate::requests::Daemon;
use crate::requests::build::{Build, Purpose};
use crate::requests::explore::Study;
use crate::requests::{blocking, cache, explain, get, import, verify, watch};
use crate::workspace;

/// Builds and watches stay open, and must leave room for the requests that cancel them.
const MAX_OPEN_REQUESTS: usize = 256;

/// Returns when the client hangs up. That drops its open requests, and so withdraws their work.
pub async fn serve(daemon: Arc<Daemon>, stream: UnixStream) {
    let (service, loopback) = LspService::build(|client| Connection::new(daemon, client))
        .custom_method(method::BUILD, Connection::build)
        .custom_method(method::CHECK, Connection::check)
        .custom_method(method::GET, Connection::get)
        .custom_method(method::EXPLAIN, Connection::explain)
        .custom_method(method::LAYOUT, Connection::layout)
        .custom_method(WorkDoneProgressCancel::METHOD, Connection::cancel_searches)
        .custom_method(method::EXPLORE, Connection::explore)
        .custom_method(method::VERIFY, Connection::verify)
        .custom_method(method::IMPORT, Connection::import)
        .custom_method(method::STACK, Connection::stack)
        .custom_method(method::WATCH, Connection::watch)
        .custom_method(method::CANCEL, Connection::cancel)
        .custom_method(method::CACHE, Connection::cache)
        .custom_method(method::STATUS, Connection::status)
        .custom_method(method::STOP, Connection::stop)
        .finish();
    // tower-lsp finishes open requests after its input ends, so the end is watched for on the way in.
    let (from_client, mut to_client) = stream.into_split();
    let (input, relay) = tokio::io::simplex(1 << 16);
    let server = Server::new(input, &mut to_client, loopback).concurrency_level(MAX_OPEN_REQUESTS);
    let refusal = tokio::select! {
        () = server.serve(service.map_request(with_parameters)) => return,
        refusal = intake::relay(from_client, relay) => refusal,
    };
    if let Some(refusal) = refusal {
        let _ = to_client.write_all(&refusal).await;
    }
}

/// Lets a client leave out the parameters of our methods, and give some to `shutdown`, as Emacs does.
/// It may also declare capabilities from any later version of the protocol.
fn with_parameters(request: Request) -> Request {
    let (name, has_none) = (request.method().to_owned(), request.params().is_none_or(Value::is_null));
    match request.id().cloned() {
        Some(id) if name == "initialize" && !has_none => {
            let params = capabilities::tolerable(request.params().unwrap_or(&Value::Null));
            Request::build(name).id(id).params(params).finish()
        }
        Some(id) if name == "shutdown" => Request::build(name).id(id).finish(),
        Some(id) if name.starts_with("gearcell/") && has_none => Request::build(name).id(id).params(json!({})).finish(),
        _ => request,
    }
}

/// The methods of scripts and the command line. `lsp` has those of editors.
impl Connection {
    async fn build(&self, request: BuildRequest) -> Result<Report> {
        let mut build = Build::read(&self.daemon, request.clone(), Purpose::Library).await.map_err(failed)?;
        if let Some(report) = build.repeat_last(&self.daemon) {
            return Ok(report);
        }
        let build = build.begin(request, None).await.map_err(failed)?;
        self.solve(build).await?.publish_and_keep(&self.daemon).await.map_err(failed)
    }

    async fn explain(&self, request: BuildRequest) -> Result<Explanation> {
        let build = Build::start(&self.daemon, request, Purpose::Explanation, None).await.map_err(failed)?;
        Ok(explain::explain(&self.solve(build).await?, &self.daemon.cache).await)
    }

    async fn explore(&self, request: ExploreRequest) -> Result<Exploration> {
        let mut study = Study::start(&self.daemon, request).await.map_err(failed)?;
        while let Some(progress) = study.advance().await.map_err(failed)? {
            self.client.send_notification::<ProgressNotification>(progress).await;
        }
        study.publish().await.map_err(failed)
    }

    /// Runs a build to its end, without writing it.
    async fn solve(&self, mut build: Build) -> Result<Build> {
        while let Some(progress) = build.advance().await.map_err(failed)? {
            self.client.send_notification::<ProgressNotification>(progress).await;
        }
        Ok(build)
    }

    async fn watch(&self, request: BuildRequest) -> Result<Value> {
        let mut watch = watch::Watch::start(Arc::clone(&self.daemon), request).await.map_err(failed)?;
        loop {
            match watch.next().await.map_err(failed)? {
                watch::WatchEvent::Progress(progress) => {
                    self.client.send_notification::<ProgressNotification>(*progress).await
                }
                watch::WatchEvent::Report(report) => self.client.send_notification::<ReportNotification>(report).await,
            }
        }
    }

    async fn check(&self, inputs: Inputs) -> Result<CheckReport> {
        blocking(move || Ok(workspace::load(&inputs)?.check_report())).await.map_err(failed)
    }

    async fn stack(&self, inputs: Inputs) -> Result<gearcell_protocol::LayerStack> {
        blocking(move || crate::requests::stack::stack(&inputs)).await.map_err(failed)
    }

    async fn verify(&self, request: VerifyRequest) -> Result<Verification> {
        blocking(move || verify::verify(&request)).await.map_err(failed)
    }

    async fn import(&self, request: ImportRequest) -> Result<Imported> {
        blocking(move || import::import(&request)).await.map_err(failed)
    }

    async fn get(&self, request: GetRequest) -> Result<Lookup> {
        let cache = Arc::clone(&self.daemon.cache);
        blocking(move || get::get(&cache, request)).await.map_err(failed)
    }

    async fn cache(&self, request: CacheRequest) -> Result<CacheSummary> {
        let cache = Arc::clone(&self.daemon.cache);
        blocking(move || cache::run(&cache, request)).await.map_err(failed)
    }

    async fn cancel(&self, request: CancelRequest) -> Result<Cancelled> {
        let mut cancelled = Cancelled::default();
        cancelled.variants =
            self.daemon.scheduler.cancel(workspace::Selection::new(&request.cells)).await.map_err(failed)?;
        Ok(cancelled)
    }

    async fn status(&self, _: Value) -> Result<DaemonStatus> {
        let mut status = self.daemon.scheduler.status().await.map_err(failed)?;
        status.pid = std::process::id();
        status.version = VERSION.to_owned();
        status.cache_dir = self.daemon.endpoint.cache_dir().to_owned();
        status.socket = self.daemon.endpoint.socket();
        status.uptime_seconds = self.daemon.started.elapsed().as_secs();
        Ok(status)
    }

    async fn stop(&self, _: Value) -> Result<Value> {
        self.daemon.stop.notify_one();
        Ok(json!({ "pid": std::process::id() }))
    }
}

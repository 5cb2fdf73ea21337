//! The one loop that owns an editor's state.

use std::future::poll_fn;
use std::sync::Arc;
use std::time::Duration;

use serde_json::json;
use tokio::sync::mpsc;
use tokio::task::block_in_place;
use tokio::time::{Instant, sleep_until};
use tower_lsp::Client;
use tower_lsp::lsp_types::{DidChangeTextDocumentParams, MessageType, TextDocumentItem, Url};

use super::Setup;
use super::documents::Documents;
use super::live::Refresh;
use super::markup::plain;
use super::messages::StoppingNotification;
use super::publish::Publisher;
use super::status::Status;
use crate::requests::Daemon;

/// After this long without a change, the typing has paused. From then on, the files that are not open
/// are compared with what was read this often.
const POLL: Duration = Duration::from_secs(1);
/// Results for cells that are not being edited are shown this often at most.
const BACKGROUND_PACE: Duration = Duration::from_millis(250);

pub type Query = Box<dyn FnOnce(&Documents) + Send>;

pub enum Event {
    Open(TextDocumentItem),
    Change(DidChangeTextDocumentParams),
    Close(Url),
    /// A file may have changed on the disk.
    CheckDisk,
    CancelSearches,
    Query(Query),
}

/// The loop ends, and withdraws its searches, when the sender is dropped.
pub fn start(daemon: Arc<Daemon>, client: Client, setup: Setup) -> mpsc::UnboundedSender<Event> {
    let (events, inbox) = mpsc::unbounded_channel();
    let event_loop = EventLoop {
        publisher: Publisher::new(client.clone(), daemon.endpoint.cache_dir(), &setup.capabilities),
        status: Status::start(&client, &setup),
        documents: Documents::new(Arc::clone(&daemon), setup),
        client: client.clone(),
        daemon,
        inbox,
        due: None,
    };
    tokio::spawn(async move {
        if let Err(error) = tokio::spawn(event_loop.run()).await {
            tracing::error!("an editor's session failed: {error}");
            client.show_message(MessageType::ERROR, format!("gearcell failed, and needs a restart: {error}")).await;
        }
    });
    events
}

struct EventLoop {
    daemon: Arc<Daemon>,
    client: Client,
    inbox: mpsc::UnboundedReceiver<Event>,
    documents: Documents,
    publisher: Publisher,
    status: Status,
    /// When to show what has changed, if anything has.
    due: Option<Instant>,
}

impl EventLoop {
    async fn run(mut self) {
        let mut stopping = self.daemon.stopping.subscribe();
        let mut next_disk_check = Instant::now() + POLL;
        loop {
            tokio::select! {
                biased;
                _ = async { stopping.wait_for(|&stopping| stopping).await.is_ok() } => {
                    return self.client.send_notification::<StoppingNotification>(json!({})).await;
                }
                event = self.inbox.recv() => match event {
                    Some(event) => {
                        if matches!(event, Event::Change(_)) {
                            next_disk_check = Instant::now() + POLL;
                        }
                        self.handle(event);
                    }
                    None => return,
                },
                () = sleep_until(next_disk_check) => {
                    if self.documents.typing.take().is_some() {
                        self.show_by(Instant::now());
                    }
                    self.handle(Event::CheckDisk);
                    next_disk_check = Instant::now() + POLL;
                }
                () = std::future::ready(()), if self.documents.is_looking_up() => {
                    let refresh = block_in_place(|| self.documents.look_up_some());
                    self.schedule_refresh(refresh).await;
                }
                () = sleep_until(self.due.unwrap_or(next_disk_check)), if self.due.is_some() => {}
                refresh = poll_fn(|context| self.documents.poll_results(context)) => self.schedule_refresh(refresh).await,
            }
            // With another edit waiting, all that could be shown now is about an older text.
            if self.inbox.is_empty() {
                self.catch_up();
                // Reading takes time, in which another edit may have come.
                if self.inbox.is_empty() && self.due.is_some_and(|due| due <= Instant::now()) {
                    self.due = None;
                    self.publisher.publish(&self.documents).await;
                    self.status.show(self.documents.progress());
                }
                self.documents.submit();
            }
        }
    }

    fn handle(&mut self, event: Event) {
        match event {
            Event::Open(document) => {
                self.publisher.forget(&document.uri);
                self.documents.open(document);
            }
            Event::Change(change) => self.documents.change(change),
            Event::Close(uri) => self.documents.close(&uri),
            Event::CheckDisk => block_in_place(|| self.documents.check_disk()),
            Event::CancelSearches => {
                self.documents.cancel_searches();
                self.show_by(Instant::now());
            }
            Event::Query(query) => {
                self.catch_up();
                block_in_place(|| query(&self.documents));
            }
        }
    }

    fn catch_up(&mut self) {
        if self.documents.is_behind() {
            block_in_place(|| self.documents.read());
            self.show_by(Instant::now());
        }
    }

    async fn schedule_refresh(&mut self, refresh: Refresh) {
        match refresh {
            Refresh::Now => self.show_by(Instant::now()),
            Refresh::Soon => self.show_by(Instant::now() + BACKGROUND_PACE),
            Refresh::Failure(message) => {
                self.show_by(Instant::now());
                self.client.show_message(MessageType::ERROR, format!("gearcell: {}", plain(&message))).await;
            }
        }
    }

    fn show_by(&mut self, time: Instant) {
        self.due = Some(self.due.map_or(time, |due| due.min(time)));
    }
}

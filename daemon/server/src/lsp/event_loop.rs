//! The one loop that owns an editor's state.

use std::future::poll_fn;
use std::sync::Arc;
use std::time::Duration;

use gearcell_protocol::method;
use serde_json::{Value, json};
use tokio::sync::mpsc;
use tokio::task::block_in_place;
use tokio::time::{Instant, sleep_until};
use tower_lsp::Client;
use tower_lsp::lsp_types::notification::Notification;
use tower_lsp::lsp_types::{DidChangeTextDocumentParams, MessageType, TextDocumentItem, Url};

use super::Setup;
use super::documents::Documents;
use super::live::News;
use super::markup::plain;
use super::publish::Publisher;
use super::status::Status;
use crate::log::log;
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
    Look,
    CancelSearches,
    Query(Query),
}

enum Stopping {}

impl Notification for Stopping {
    type Params = Value;
    const METHOD: &'static str = method::STOPPING;
}

/// The session ends, and withdraws its searches, when the sender is dropped.
pub fn start(daemon: Arc<Daemon>, client: Client, setup: Setup) -> mpsc::UnboundedSender<Event> {
    let (events, inbox) = mpsc::unbounded_channel();
    let session = Session {
        publisher: Publisher::new(client.clone(), daemon.endpoint.cache_dir(), &setup.capabilities),
        status: Status::start(&client, &setup),
        documents: Documents::new(Arc::clone(&daemon), setup),
        client: client.clone(),
        daemon,
        inbox,
        due: None,
    };
    tokio::spawn(async move {
        if let Err(error) = tokio::spawn(session.run()).await {
            log!("an editor's session failed: {error}");
            client.show_message(MessageType::ERROR, format!("gearcell failed, and needs a restart: {error}")).await;
        }
    });
    events
}

struct Session {
    daemon: Arc<Daemon>,
    client: Client,
    inbox: mpsc::UnboundedReceiver<Event>,
    documents: Documents,
    publisher: Publisher,
    status: Status,
    /// When to show what has changed, if anything has.
    due: Option<Instant>,
}

impl Session {
    async fn run(mut self) {
        let mut stopping = self.daemon.stopping.subscribe();
        let mut next_look = Instant::now() + POLL;
        loop {
            tokio::select! {
                biased;
                _ = async { stopping.wait_for(|&stopping| stopping).await.is_ok() } => {
                    return self.client.send_notification::<Stopping>(json!({})).await;
                }
                event = self.inbox.recv() => match event {
                    Some(event) => {
                        if matches!(event, Event::Change(_)) {
                            next_look = Instant::now() + POLL;
                        }
                        self.take(event);
                    }
                    None => return,
                },
                () = sleep_until(next_look) => {
                    if self.documents.typing.take().is_some() {
                        self.show_by(Instant::now());
                    }
                    self.take(Event::Look);
                    next_look = Instant::now() + POLL;
                }
                () = std::future::ready(()), if self.documents.is_planning() => {
                    let news = block_in_place(|| self.documents.plan());
                    self.hear(news).await;
                }
                () = sleep_until(self.due.unwrap_or(next_look)), if self.due.is_some() => {}
                news = poll_fn(|context| self.documents.poll_results(context)) => self.hear(news).await,
            }
            // With another edit waiting, all that could be shown now is about an older text.
            if self.inbox.is_empty() {
                self.catch_up();
                if self.inbox.is_empty() && self.due.take_if(|due| *due <= Instant::now()).is_some() {
                    self.publisher.publish(&self.documents).await;
                    self.status.show(self.documents.progress());
                }
                self.documents.submit();
            }
        }
    }

    fn take(&mut self, event: Event) {
        match event {
            Event::Open(document) => {
                self.publisher.forget(&document.uri);
                self.documents.open(document);
            }
            Event::Change(change) => self.documents.change(change),
            Event::Close(uri) => self.documents.close(&uri),
            Event::Look => block_in_place(|| self.documents.look()),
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

    async fn hear(&mut self, news: News) {
        match news {
            News::Urgent => self.show_by(Instant::now()),
            News::Background => self.show_by(Instant::now() + BACKGROUND_PACE),
            News::Failure(message) => {
                self.show_by(Instant::now());
                self.client.show_message(MessageType::ERROR, format!("gearcell: {}", plain(&message))).await;
            }
        }
    }

    fn show_by(&mut self, time: Instant) {
        self.due = Some(self.due.map_or(time, |due| due.min(time)));
    }
}

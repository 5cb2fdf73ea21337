//! Tells an editor how far the searches are, and that what it shows of their results is out of date.
//!
//! These wait for the editor's answers, so they run beside the event loop and skip to its latest state.

use std::time::Duration;

use gearcell_protocol::Progress;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tower_lsp::Client;
use tower_lsp::lsp_types::request::WorkDoneProgressCreate;
use tower_lsp::lsp_types::{
    NumberOrString, ProgressParams, ProgressParamsValue, WorkDoneProgress, WorkDoneProgressBegin,
    WorkDoneProgressCreateParams, WorkDoneProgressReport, notification,
};

use super::Setup;
use super::messages::ProgressNotification;

/// An editor asks for all of its lenses and hints after each refresh.
const REFRESH_PACE: Duration = Duration::from_millis(100);

pub struct Status {
    latest: watch::Sender<Progress>,
    _tasks: JoinSet<()>,
}

impl Status {
    pub fn start(client: &Client, setup: &Setup) -> Status {
        let latest = watch::Sender::default();
        let mut tasks = JoinSet::new();
        if setup.capabilities.progress_bars {
            tasks.spawn(work_done(client.clone(), latest.subscribe()));
        }
        if setup.options.panel {
            tasks.spawn(panel(client.clone(), latest.subscribe()));
        }
        let hints = setup.capabilities.hint_refresh && !setup.options.panel;
        tasks.spawn(refresh(client.clone(), latest.subscribe(), setup.capabilities.lens_refresh, hints));
        Status { latest, _tasks: tasks }
    }

    pub fn show(&self, progress: Progress) {
        self.latest.send_replace(progress);
    }
}

async fn next(latest: &mut watch::Receiver<Progress>) -> Option<Progress> {
    latest.changed().await.ok().map(|()| latest.borrow_and_update().clone())
}

async fn panel(client: Client, mut latest: watch::Receiver<Progress>) {
    while let Some(progress) = next(&mut latest).await {
        client.send_notification::<ProgressNotification>(progress).await;
    }
}

async fn refresh(client: Client, mut latest: watch::Receiver<Progress>, lenses: bool, hints: bool) {
    while next(&mut latest).await.is_some() {
        if lenses {
            let _ = client.code_lens_refresh().await;
        }
        if hints {
            let _ = client.inlay_hint_refresh().await;
        }
        tokio::time::sleep(REFRESH_PACE).await;
    }
}

/// Shows a progress bar for as long as there are searches. Each bar has a token of its own.
async fn work_done(client: Client, mut latest: watch::Receiver<Progress>) {
    let mut bars_begun = 0;
    let mut shown: Option<NumberOrString> = None;
    while let Some(Progress { total, done, solving, .. }) = next(&mut latest).await {
        let is_busy = done < total;
        let message = Some(format!("{done}/{total} {}", solving.join(" ")));
        let percentage = Some((100 * done / total.max(1)) as u32);
        let cancellable = Some(true);
        let (token, value) = match shown.take() {
            None if !is_busy => continue,
            None => {
                bars_begun += 1;
                let token = NumberOrString::String(format!("gearcell/{}/{bars_begun}", std::process::id()));
                let create = WorkDoneProgressCreateParams { token: token.clone() };
                if client.send_request::<WorkDoneProgressCreate>(create).await.is_err() {
                    return;
                }
                let title = "Laying out".to_owned();
                (token, WorkDoneProgress::Begin(WorkDoneProgressBegin { title, cancellable, message, percentage }))
            }
            Some(token) if is_busy => {
                (token, WorkDoneProgress::Report(WorkDoneProgressReport { cancellable, message, percentage }))
            }
            Some(token) => (token, WorkDoneProgress::End(Default::default())),
        };
        if is_busy {
            shown = Some(token.clone());
        }
        let value = ProgressParamsValue::WorkDone(value);
        client.send_notification::<notification::Progress>(ProgressParams { token, value }).await;
    }
}

//! gearcell's own notifications and its one error code, as tower-lsp sends them.

use gearcell_protocol::{Progress, Report, method};
use serde_json::Value;
use tower_lsp::jsonrpc::{Error, ErrorCode};
use tower_lsp::lsp_types::notification::Notification;

/// LSP's code for a request that was understood and could not be carried out.
const REQUEST_FAILED: i64 = -32803;

pub fn failed(error: anyhow::Error) -> Error {
    Error { code: ErrorCode::ServerError(REQUEST_FAILED), message: format!("{error:#}").into(), data: None }
}

pub enum ProgressNotification {}

impl Notification for ProgressNotification {
    type Params = Progress;
    const METHOD: &'static str = method::PROGRESS;
}

pub enum ReportNotification {}

impl Notification for ReportNotification {
    type Params = Report;
    const METHOD: &'static str = method::REPORT;
}

pub enum StoppingNotification {}

impl Notification for StoppingNotification {
    type Params = Value;
    const METHOD: &'static str = method::STOPPING;
}

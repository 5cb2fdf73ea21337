//! What a new daemon must be told, and what an old one has left unfinished in the editor.

use std::collections::BTreeSet;

use gearcell_protocol::editor::apply_change;
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::{Value, json};

use super::Envelope;

/// Editors take this to mean that the request may be sent again.
const CONTENT_MODIFIED: i32 = -32801;

#[derive(Default)]
pub(super) struct Memory {
    /// The options of the command line.
    build: Value,
    /// The parameters of `initialize`, with those options added.
    initialize: Option<Value>,
    /// Each as `didOpen` has it, with its text apart and up to date.
    documents: Vec<(Value, String)>,
    /// The ids of the editor's requests that have no answer yet.
    pub requests: Vec<Value>,
    /// The files that have diagnostics.
    marked: BTreeSet<String>,
    /// The tokens of the progress bars that are showing.
    progress: Vec<Value>,
    pub was_shut_down: bool,
    /// The last failure that the user was told of.
    pub complaint: Option<String>,
}

#[derive(Deserialize)]
struct Published {
    uri: String,
    diagnostics: Vec<IgnoredAny>,
}

fn params<T: DeserializeOwned>(message: &Envelope) -> Option<T> {
    serde_json::from_str(message.params?.get()).ok()
}

fn notification(method: &str, params: Value) -> Value {
    json!({"jsonrpc": "2.0", "method": method, "params": params})
}

impl Memory {
    pub fn new(build: Value) -> Memory {
        Memory { build, ..Memory::default() }
    }

    /// Returns the message to send in its place, if it is not to go as it is.
    pub fn on_editor(&mut self, message: &Envelope) -> Option<Vec<u8>> {
        let method = message.method.as_deref()?;
        self.requests.extend(message.id.clone());
        self.was_shut_down |= method == "shutdown";
        match method {
            "initialize" if self.initialize.is_none() => {
                let mut params = params::<Value>(message).filter(Value::is_object)?;
                if !params["initializationOptions"].is_object() {
                    params["initializationOptions"] = json!({});
                }
                params["initializationOptions"]["build"] = self.build.clone();
                let request = json!({"jsonrpc": "2.0", "id": message.id, "method": method, "params": params});
                self.initialize = Some(params);
                return Some(request.to_string().into_bytes());
            }
            "textDocument/didOpen" | "textDocument/didClose" | "textDocument/didChange" => {
                self.follow(method, &params(message)?);
            }
            _ => {}
        }
        None
    }

    fn follow(&mut self, method: &str, params: &Value) {
        let item = &params["textDocument"];
        if method != "textDocument/didChange" {
            self.documents.retain(|document| document.0["uri"] != item["uri"]);
        }
        if let Some(opened) = item["text"].as_str() {
            let mut text = String::new();
            apply_change(&mut text, None, opened);
            self.documents.push((json!({"uri": item["uri"], "languageId": item["languageId"]}), text));
        }
        let Some((document, text)) = self.documents.iter_mut().find(|document| document.0["uri"] == item["uri"]) else {
            return;
        };
        document["version"] = item["version"].clone();
        for change in params["contentChanges"].as_array().into_iter().flatten() {
            let position = |end: &str| {
                let [line, units] =
                    ["line", "character"].map(|part| u32::try_from(change["range"][end][part].as_u64()?).ok());
                line.zip(units)
            };
            let range = position("start").zip(position("end")).map(|(start, end)| [start, end]);
            apply_change(text, range, change["text"].as_str().unwrap_or_default());
        }
    }

    pub fn on_daemon(&mut self, message: &Envelope) {
        match message.method.as_deref() {
            None => self.requests.retain(|id| Some(id) != message.id.as_ref()),
            Some("textDocument/publishDiagnostics") => match params::<Published>(message) {
                Some(published) if published.diagnostics.is_empty() => drop(self.marked.remove(&published.uri)),
                Some(published) => drop(self.marked.insert(published.uri)),
                None => {}
            },
            Some("$/progress") => {
                let params: Value = params(message).unwrap_or_default();
                self.progress.retain(|token| *token != params["token"]);
                self.progress.extend((params["value"]["kind"] != "end").then(|| params["token"].clone()));
            }
            Some(_) => {}
        }
    }

    /// The messages that answer the open requests, end the progress bars and clear the diagnostics.
    pub fn loose_ends(&mut self) -> Vec<Value> {
        let error = json!({"code": CONTENT_MODIFIED, "message": "the gearcell daemon has gone"});
        let answers = self.requests.drain(..).map(|id| json!({"jsonrpc": "2.0", "id": id, "error": error}));
        let ends = self
            .progress
            .drain(..)
            .map(|token| notification("$/progress", json!({"token": token, "value": {"kind": "end"}})));
        let clear = |uri| notification("textDocument/publishDiagnostics", json!({"uri": uri, "diagnostics": []}));
        answers.chain(ends).chain(std::mem::take(&mut self.marked).into_iter().map(clear)).collect()
    }

    /// `initialize`, and then the notifications that bring a daemon up to date. None before the first.
    pub fn replay(&self) -> Vec<Value> {
        let Some(params) = &self.initialize else { return Vec::new() };
        let greeting = [
            json!({"jsonrpc": "2.0", "id": 0, "method": "initialize", "params": params}),
            notification("initialized", json!({})),
        ];
        let opened = self.documents.iter().map(|(item, text)| {
            let mut item = item.clone();
            item["text"] = text.as_str().into();
            notification("textDocument/didOpen", json!({ "textDocument": item }))
        });
        greeting.into_iter().chain(opened).collect()
    }
}

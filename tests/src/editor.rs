//! An editor: it runs `gearcell lsp` and talks to it over standard input and output.

use std::collections::HashMap;
use std::io::BufReader;
use std::process::{ChildStdin, Stdio};
use std::sync::mpsc;
use std::time::Instant;

use gearcell::protocol::editor::{Position, apply_change, offset_in};
use gearcell::protocol::frame;
use serde_json::{Value, json};

use crate::{Background, PATIENCE, Sandbox};

pub struct Editor {
    process: Background,
    input: ChildStdin,
    incoming: mpsc::Receiver<(Instant, Value)>,
    root: String,
    last_id: u64,
    /// The version and the text of each open file.
    documents: HashMap<String, (i64, String)>,
    /// The parameters of the last `publishDiagnostics` for each file.
    published: HashMap<String, Value>,
    /// Every message from the server, in order.
    pub log: Vec<Value>,
    /// When the last of them had been read, and was not yet parsed.
    pub arrived: Instant,
    /// When the last message to the server was written.
    pub sent: Instant,
}

/// The line and the UTF-16 column of a byte.
pub fn position_of(text: &str, offset: usize) -> Value {
    let line = text[..offset].rsplit('\n').next().unwrap();
    json!({"line": text[..offset].matches('\n').count(), "character": line.encode_utf16().count()})
}

fn ends(range: &Value) -> [Position; 2] {
    ["start", "end"]
        .map(|end| (range[end]["line"].as_u64().unwrap() as u32, range[end]["character"].as_u64().unwrap() as u32))
}

pub fn codes(diagnostics: &[Value]) -> Vec<&str> {
    diagnostics.iter().map(|diagnostic| diagnostic["code"].as_str().unwrap()).collect()
}

impl Editor {
    /// `options` go on the command line.
    pub fn start(sandbox: &Sandbox, options: &str) -> Editor {
        Editor::start_with(sandbox, options, json!({"capabilities": {"window": {"workDoneProgress": true}}}))
    }

    pub fn start_with(sandbox: &Sandbox, options: &str, initialize: Value) -> Editor {
        let mut command = sandbox.command(&format!("lsp {options}"));
        let mut process = Background(command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
        let (input, mut output) = (process.0.stdin.take().unwrap(), BufReader::new(process.0.stdout.take().unwrap()));
        let (messages, incoming) = mpsc::channel();
        std::thread::spawn(move || {
            while let Ok(body) = frame::read(&mut output) {
                if messages.send((Instant::now(), serde_json::from_slice(&body).unwrap())).is_err() {
                    return;
                }
            }
        });
        let root = format!("file://{}/", sandbox.path("").canonicalize().unwrap().display());
        let (last_id, documents, published, log) = Default::default();
        let mut editor = Editor {
            process,
            input,
            incoming,
            root,
            last_id,
            documents,
            published,
            log,
            arrived: Instant::now(),
            sent: Instant::now(),
        };
        editor.request("initialize", initialize).unwrap();
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn send(&mut self, body: &str) {
        self.sent = Instant::now();
        frame::write(&mut self.input, body.as_bytes()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    /// Returns its id.
    pub fn begin(&mut self, method: &str, params: Value) -> u64 {
        self.last_id += 1;
        let mut request = json!({"jsonrpc": "2.0", "id": self.last_id, "method": method});
        if !params.is_null() {
            request["params"] = params;
        }
        self.send(&request.to_string());
        self.last_id
    }

    /// The result, or else the error.
    pub fn answer(&mut self, id: u64) -> Result<Value, Value> {
        let answer = self.until("an answer", |message| message["id"] == id && message["method"].is_null());
        if answer["error"].is_null() { Ok(answer["result"].clone()) } else { Err(answer["error"].clone()) }
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, Value> {
        let id = self.begin(method, params);
        self.answer(id)
    }

    /// The next message that is `wanted`. The server's own requests are all granted on the way.
    #[track_caller]
    pub fn until(&mut self, what: &str, wanted: impl Fn(&Value) -> bool) -> &Value {
        loop {
            let next = self.incoming.recv_timeout(PATIENCE);
            let (arrived, message) = next.unwrap_or_else(|_| panic!("no {what} after {}", json!(self.published)));
            self.arrived = arrived;
            if message["method"].is_string() && !message["id"].is_null() {
                self.send(&json!({"jsonrpc": "2.0", "id": message["id"], "result": null}).to_string());
            } else if message["method"] == "textDocument/publishDiagnostics" {
                self.published.insert(message["params"]["uri"].as_str().unwrap().to_owned(), message["params"].clone());
            }
            let is_wanted = wanted(&message);
            self.log.push(message);
            if is_wanted {
                return &self.log[self.log.len() - 1];
            }
        }
    }

    pub fn uri(&self, name: &str) -> String {
        format!("{}{}", self.root, name.replace(' ', "%20"))
    }

    pub fn text(&self, name: &str) -> &str {
        &self.documents[name].1
    }

    pub fn version(&self, name: &str) -> i64 {
        self.documents[name].0
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.documents.insert(name.to_owned(), (1, text.to_owned()));
        let item = json!({"uri": self.uri(name), "languageId": "", "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({ "textDocument": item }));
    }

    pub fn close(&mut self, name: &str) {
        self.documents.remove(name);
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": self.uri(name)}}));
    }

    pub fn edit(&mut self, name: &str, range: &Value, new: &str) {
        let (version, text) = self.documents.get_mut(name).unwrap();
        apply_change(text, Some(ends(range)), new);
        *version += 1;
        let item = json!({"version": *version, "uri": self.uri(name)});
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": item, "contentChanges": [{"range": range, "text": new}]}),
        );
    }

    /// Changes the first `old`.
    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        let text = self.text(name);
        let start = text.find(old).unwrap_or_else(|| panic!("{name} has no {old}"));
        self.edit(name, &json!({"start": position_of(text, start), "end": position_of(text, start + old.len())}), new);
    }

    /// Makes the edits of a `WorkspaceEdit` that are in one file.
    pub fn apply(&mut self, name: &str, edit: &Value) {
        let mut edits = edit["changes"][self.uri(name)].as_array().unwrap().clone();
        edits.sort_by_key(|edit| std::cmp::Reverse(ends(&edit["range"])));
        edits.iter().for_each(|edit| self.edit(name, &edit["range"], edit["newText"].as_str().unwrap()));
    }

    /// The text in a range.
    pub fn marked(&self, name: &str, range: &Value) -> &str {
        let [start, end] = ends(range).map(|position| offset_in(self.text(name), position));
        &self.text(name)[start..end]
    }

    /// The parameters of a request at the `|` in `around`, which is otherwise the text there.
    pub fn at(&self, name: &str, around: &str) -> Value {
        let text = self.text(name);
        let start = text.find(&around.replace('|', "")).unwrap_or_else(|| panic!("{name} has no {around}"));
        json!({"textDocument": {"uri": self.uri(name)}, "position": position_of(text, start + around.find('|').unwrap())})
    }

    /// Waits until the diagnostics are for the file's last text, and are `wanted`.
    #[track_caller]
    pub fn diagnostics(&mut self, name: &str, wanted: impl Fn(&[Value]) -> bool) -> Vec<Value> {
        let (uri, version) = (self.uri(name), json!(self.documents.get(name).map(|document| document.0)));
        loop {
            let current = self.published.get(&uri).filter(|published| published["version"] == version);
            if let Some(found) =
                current.and_then(|published| published["diagnostics"].as_array()).filter(|found| wanted(found))
            {
                return found.clone();
            }
            self.until(name, |message| message["params"]["uri"] == uri);
        }
    }

    #[track_caller]
    pub fn diagnostic(&mut self, name: &str, code: &str) -> Value {
        let found = self.diagnostics(name, |found| codes(found).contains(&code));
        found.into_iter().find(|diagnostic| diagnostic["code"] == code).unwrap()
    }

    /// Asks for the layout at a place until it is `wanted`.
    #[track_caller]
    pub fn layout(&mut self, name: &str, around: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        crate::wait_for("a layout", || self.request("gearcell/layout", self.at(name, around)).ok().filter(&wanted))
    }

    /// The layout at a place, once none of its variants is being searched.
    #[track_caller]
    pub fn settled(&mut self, name: &str, around: &str) -> Value {
        self.layout(name, around, |view| view["variants"].as_array().unwrap().iter().all(|v| v["searching"] == false))
    }

    /// Sends `exit`, and returns the exit status. The input stays open meanwhile.
    pub fn exit(mut self) -> Option<i32> {
        self.send(r#"{"jsonrpc": "2.0", "method": "exit"}"#);
        self.process.0.wait().unwrap().code()
    }
}

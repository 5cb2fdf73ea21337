//! The language server. Each editor has an event loop of its own, which alone sees its unsaved text.
//!
//! tower-lsp runs handlers concurrently, so each one here only queues an event, and does that before
//! its first `await`. The loop then takes them in the order in which they were sent.

pub mod capabilities;
mod documents;
mod event_loop;
mod features;
mod history;
mod live;
mod markup;
pub mod messages;
mod places;
mod publish;
mod status;
mod timing;
mod unit;

use std::sync::{Arc, OnceLock};

use gearcell_protocol::VERSION;
use gearcell_protocol::editor::{EditorOptions, LayoutView};
use serde_json::{Value, json};
use tokio::sync::{mpsc, oneshot};
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::*;
use tower_lsp::{Client, LanguageServer};

use self::capabilities::Capabilities;
use self::documents::Documents;
use self::event_loop::Event;
use self::features::{actions, completion, hover, layout, navigation, rename, results, symbols};
use self::messages::failed;
use crate::requests::Daemon;

/// What an editor said when it connected.
#[derive(Clone, Default)]
pub struct Setup {
    options: EditorOptions,
    capabilities: Capabilities,
}

/// One client. tower-lsp serves scripts as well as editors, and `transport` adds the methods of scripts.
pub struct Connection {
    pub daemon: Arc<Daemon>,
    pub client: Client,
    setup: OnceLock<Setup>,
    /// To the editor's event loop, which a script never starts.
    events: OnceLock<mpsc::UnboundedSender<Event>>,
}

impl Connection {
    pub fn new(daemon: Arc<Daemon>, client: Client) -> Connection {
        Connection { daemon, client, setup: OnceLock::new(), events: OnceLock::new() }
    }

    fn tell(&self, event: Event) {
        let events = self.events.get_or_init(|| {
            let setup = self.setup.get().cloned().unwrap_or_default();
            event_loop::start(Arc::clone(&self.daemon), self.client.clone(), setup)
        });
        let _ = events.send(event);
    }

    /// Answers from the text as it is after every change that was sent before.
    async fn ask<T: Send + 'static>(&self, query: impl FnOnce(&Documents) -> T + Send + 'static) -> Result<T> {
        let (reply, answer) = oneshot::channel();
        self.tell(Event::Query(Box::new(move |documents| {
            // A request that was cancelled has dropped its end.
            if !reply.is_closed() {
                let _ = reply.send(query(documents));
            }
        })));
        answer.await.map_err(|_| Error::content_modified())
    }

    pub async fn layout(&self, request: layout::Request) -> Result<Option<LayoutView>> {
        self.ask(move |documents| layout::view(documents, &request)).await
    }

    pub async fn cancel_searches(&self, _: WorkDoneProgressCancelParams) {
        self.tell(Event::CancelSearches);
    }
}

#[tower_lsp::async_trait]
impl LanguageServer for Connection {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let given = params.initialization_options.filter(Value::is_object).unwrap_or_else(|| json!({}));
        let options: EditorOptions = serde_json::from_value(given).map_err(|e| Error::invalid_params(e.to_string()))?;
        crate::requests::build::validate(&options.build).map_err(failed)?;
        let declared = Capabilities::read(&params.capabilities.experimental.unwrap_or_default());
        let capabilities = declared.offer(&options, json!({ "stale": self.daemon.is_stale() }));
        let _ = self.setup.set(Setup { options, capabilities: declared });
        let server_info = Some(ServerInfo { name: "gearcelld".to_owned(), version: Some(VERSION.to_owned()) });
        Ok(InitializeResult { capabilities, server_info })
    }

    async fn shutdown(&self) -> Result<()> {
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.tell(Event::Open(params.text_document));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.tell(Event::Change(params));
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.tell(Event::Close(params.text_document.uri));
    }

    async fn did_save(&self, _: DidSaveTextDocumentParams) {
        self.tell(Event::CheckDisk);
    }

    async fn did_change_watched_files(&self, _: DidChangeWatchedFilesParams) {
        self.tell(Event::CheckDisk);
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.ask(move |documents| hover::hover(&documents.cursor(&params.text_document_position_params)?)).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        self.ask(move |documents| Some(completion::complete(&documents.cursor(&params.text_document_position)?).into()))
            .await
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        let at = params.text_document_position_params;
        self.ask(move |documents| Some(navigation::definition(&documents.cursor(&at)?)?.into())).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let (at, declaration) = (params.text_document_position, params.context.include_declaration);
        self.ask(move |documents| Some(navigation::references(&documents.cursor(&at)?, declaration))).await
    }

    async fn document_highlight(&self, params: DocumentHighlightParams) -> Result<Option<Vec<DocumentHighlight>>> {
        let at = params.text_document_position_params;
        self.ask(move |documents| Some(navigation::highlights(&documents.cursor(&at)?))).await
    }

    async fn prepare_rename(&self, at: TextDocumentPositionParams) -> Result<Option<PrepareRenameResponse>> {
        self.ask(move |documents| rename::prepare(&documents.cursor(&at)?)).await
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        let (at, name) = (params.text_document_position, params.new_name);
        self.ask(move |documents| Some(rename::rename(&documents.cursor(&at)?, &name)))
            .await?
            .transpose()
            .map_err(|refusal| failed(anyhow::anyhow!(markup::plain(&refusal.to_string()))))
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        self.ask(move |documents| Some(symbols::in_document(&documents.file(&params.text_document.uri)?))).await
    }

    async fn symbol(&self, params: WorkspaceSymbolParams) -> Result<Option<Vec<SymbolInformation>>> {
        self.ask(move |documents| Some(symbols::matching(documents, &params.query))).await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.ask(move |documents| Some(actions::at(&documents.file(&params.text_document.uri)?, &params))).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.ask(move |documents| Some(results::lenses(&documents.file(&params.text_document.uri)?))).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.ask(move |documents| Some(results::hints(&documents.file(&params.text_document.uri)?, params.range))).await
    }
}

//! What an editor has declared that it can take, and what the server offers it in return.
//!
//! The declarations are read from the JSON itself. lsp-types refuses a whole `initialize` for one enum
//! value that it does not know, and the specification says to tolerate those.

use gearcell_protocol::editor::EditorOptions;
use serde_json::{Value, json};
use tower_lsp::lsp_types::{
    CodeLensOptions, CompletionOptions, OneOf, RenameOptions, ServerCapabilities, TextDocumentSyncKind,
    TextDocumentSyncOptions,
};

#[derive(Clone, Copy, Default)]
pub struct Capabilities {
    pub markdown_hover: bool,
    pub nested_symbols: bool,
    pub prepare_rename: bool,
    pub progress_bars: bool,
    pub lens_refresh: bool,
    pub hint_refresh: bool,
    /// A diagnostic's code may link to its page.
    pub code_links: bool,
    /// A code action may carry its own edit.
    pub action_literals: bool,
    pub preferred_actions: bool,
}

/// The parameters of `initialize` with only what the server uses, in a form that lsp-types always reads:
/// the declarations travel in `experimental`, which may hold anything.
pub fn tolerable(initialize: &Value) -> Value {
    json!({
        "capabilities": { "experimental": initialize["capabilities"] },
        "initializationOptions": initialize["initializationOptions"],
    })
}

impl Capabilities {
    /// `declared` is the editor's `ClientCapabilities`.
    pub fn read(declared: &Value) -> Capabilities {
        let document = &declared["textDocument"];
        let workspace = &declared["workspace"];
        // The formats are in the editor's order of preference.
        let mut formats = document["hover"]["contentFormat"].as_array().into_iter().flatten();
        let hover_format = formats.find(|format| *format == "markdown" || *format == "plaintext");
        // A script declares nothing, and gets whole answers to what it asks. These parts are held back
        // only from an editor that describes the feature and leaves them out.
        let (diagnostics, actions) = (&document["publishDiagnostics"], &document["codeAction"]);
        Capabilities {
            markdown_hover: hover_format.is_some_and(|format| format == "markdown"),
            nested_symbols: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            prepare_rename: document["rename"]["prepareSupport"] == true,
            progress_bars: declared["window"]["workDoneProgress"] == true,
            lens_refresh: workspace["codeLens"]["refreshSupport"] == true,
            hint_refresh: workspace["inlayHint"]["refreshSupport"] == true,
            code_links: diagnostics.is_null() || diagnostics["codeDescriptionSupport"] == true,
            action_literals: actions.is_null() || actions["codeActionLiteralSupport"].is_object(),
            preferred_actions: actions.is_null() || actions["isPreferredSupport"] == true,
        }
    }

    pub fn offer(&self, options: &EditorOptions, experimental: Value) -> ServerCapabilities {
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(true.into()),
            ..Default::default()
        };
        let rename = if self.prepare_rename {
            OneOf::Right(RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() })
        } else {
            OneOf::Left(true)
        };
        // An editor asks again at `=`, and so closes the list that it opened for the parameter's name.
        // Accepting from that list would replace the value too.
        let triggers = vec![".".to_owned(), "=".to_owned()];
        ServerCapabilities {
            text_document_sync: Some(sync.into()),
            hover_provider: Some(true.into()),
            completion_provider: Some(CompletionOptions { trigger_characters: Some(triggers), ..Default::default() }),
            definition_provider: Some(OneOf::Left(true)),
            references_provider: Some(OneOf::Left(true)),
            document_highlight_provider: Some(OneOf::Left(true)),
            document_symbol_provider: Some(OneOf::Left(true)),
            workspace_symbol_provider: Some(OneOf::Left(true)),
            rename_provider: Some(rename),
            code_action_provider: Some(self.action_literals.into()),
            code_lens_provider: Some(CodeLensOptions { resolve_provider: Some(false) }),
            // An editor with a panel shows the lenses, which say the same.
            inlay_hint_provider: Some(OneOf::Left(!options.panel)),
            experimental: Some(experimental),
            ..Default::default()
        }
    }
}

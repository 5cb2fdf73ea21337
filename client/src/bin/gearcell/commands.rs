//! What each command asks of the daemon, and prints.

use std::io::{self, IsTerminal, Write};
use std::time::Instant;

use anyhow::{Result, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use gearcell::protocol::{
    self, BuildRequest, CacheRequest, CancelRequest, GetRequest, ImportRequest, Inputs, Report, Severity,
    TimingRequest, VerifyRequest,
};
use gearcell::{Client, Event};
use serde_json::json;

use crate::arguments::{Arguments, CacheCommand, Command, Detail, Format};
use crate::progress::Meter;
use crate::session::{Session, print_bytes, print_json};
use crate::{Exit, access, block, diagnostics, explain, explore, import_stack, init, summary, swap, timing, verify};

const DEFAULT_UNUSED_DAYS: f64 = 90.0;

pub fn run(arguments: Arguments) -> Result<Exit> {
    let session = Session { cache_dir: arguments.cache_dir()?, json: arguments.json };
    match arguments.command {
        Command::Build { options, detail } => session.build(options.into_request()?, detail),
        Command::Characterize { options, detail } => {
            let mut request = options.into_request()?;
            request.timing.get_or_insert_default();
            session.build(request, detail)
        }
        Command::Watch { options, detail } => session.watch(options.into_request()?, detail),
        Command::Explore(options) => explore::run(&session, options),
        Command::Block(options) => block::run(&session, *options),
        Command::Access(options) => access::run(&session, options),
        Command::Swap(options) => swap::run(&session, &options),
        Command::Check { inputs, cells } => session.check(&inputs.into_inputs(cells.names)?),
        Command::Get { cell, inputs, format, timing } => {
            session.get(cell, inputs.into_inputs(Vec::new())?, format, timing.into_request())
        }
        Command::Explain { cell, inputs, search } => {
            session.explain(&search.into_request(inputs.into_inputs(vec![cell])?))
        }
        Command::Lsp { rules, search, stdio: _ } => session.lsp(search.into_request(rules.into_inputs()?)),
        Command::Verify { gds, inputs, cells, markers } => {
            let mut request = VerifyRequest::default();
            request.inputs = inputs.into_inputs(cells.names)?;
            request.gds = gds;
            request.markers = markers;
            let report = session.ask(|client| client.verify(&request))?;
            session.conclude(&report, &report.diagnostics, || verify::report(&report), report.is_success())
        }
        Command::Import { files, rules } => {
            let mut request = ImportRequest::default();
            request.inputs = rules.into_inputs()?;
            request.files = files;
            // It is not sent again after a failure, as it may have written its tables.
            let imported = Client::connect(&session.cache_dir)?.import(&request)?;
            session.conclude(&imported, &imported.diagnostics, || summary::import(&imported), imported.file.is_some())
        }
        Command::ImportStack(options) => import_stack::run(&session, &options),
        Command::Init { netlists, rules, m1_pitch } => {
            let file = init::write(netlists, &rules, m1_pitch)?;
            session
                .print(&json!({ "file": file }), || format!("Wrote {file}. Next: gearcell build, or gearcell watch.\n"))
        }
        Command::Status => {
            let status = session.ask(Client::status)?;
            session.print(&status, || summary::status(&status))
        }
        Command::Cancel { cells } => session.cancel(cells),
        Command::Stop => {
            let stopped = Client::find(&session.cache_dir)?.map(Client::stop).transpose()?.is_some();
            let text = if stopped { "The daemon has stopped.\n" } else { "No daemon is running.\n" };
            session.print(&json!({ "stopped": stopped }), || text.to_owned())
        }
        Command::Cache(command) => session.cache(command),
    }
}

impl Session {
    fn build(&self, mut request: BuildRequest, detail: Detail) -> Result<Exit> {
        request.verbose = detail.verbose;
        let started = Instant::now();
        let mut report = self.follow(|client, progress| client.build(&request, progress))?;
        diagnostics::print_for_build(&report.diagnostics, detail.notes);
        let out = report.out.take();
        self.print(&report, || {
            summary::table(&report.cells)
                + &timing::table(&report.cells)
                + &summary::build(&report, out.as_deref(), started.elapsed())
        })?;
        Ok(report.is_success().into())
    }

    fn explain(&self, request: &BuildRequest) -> Result<Exit> {
        let explanation = self.follow(|client, progress| client.explain(request, progress))?;
        let success = explanation.diagnostics.iter().all(|found| found.severity != Severity::Error);
        let text = || explanation.cells.iter().map(explain::variant).collect::<Vec<_>>().join("\n");
        self.conclude(&explanation, &explanation.diagnostics, text, success)
    }

    /// Each document's paths start at its own folder, so a rule file is named in full.
    fn lsp(&self, mut request: BuildRequest) -> Result<Exit> {
        request.environment.clear();
        let inputs = &mut request.inputs;
        let file = inputs.rules.as_ref().map(|name| inputs.directory.join(name)).filter(|path| path.is_file());
        inputs.rules = file.map(|path| path.to_string_lossy().into_owned()).or(inputs.rules.take());
        Ok(gearcell::serve_editor(&self.cache_dir, &request, io::stdin(), io::stdout())?.into())
    }

    /// Under `--json`, prints each report on a line of its own.
    fn watch(&self, mut request: BuildRequest, detail: Detail) -> Result<Exit> {
        request.verbose = detail.verbose;
        let mut meter = Meter::new();
        let mut shown = Report::default();
        self.ask(|client| {
            client.watch(&request, |event| match event {
                Event::Progress(progress) => meter.show(&progress),
                Event::Report(report) => {
                    meter.clear();
                    let new = report
                        .diagnostics
                        .iter()
                        .filter(|found| found.severity == Severity::Error || !shown.diagnostics.contains(found));
                    diagnostics::print_for_build(&new.cloned().collect::<Vec<_>>(), detail.notes);
                    let text =
                        if self.json { json!(report).to_string() + "\n" } else { summary::watch(&report, &shown) };
                    if anstream::stdout().write_all(text.as_bytes()).is_err() {
                        // Whoever read the reports has gone.
                        std::process::exit(Exit::Done as i32);
                    }
                    if report.out.is_some() {
                        shown = report;
                    }
                }
                _ => {}
            })
        })?;
        Ok(Exit::Done)
    }

    fn check(&self, inputs: &Inputs) -> Result<Exit> {
        let report = self.ask(|client| client.check(inputs))?;
        diagnostics::print(&report.diagnostics, Severity::Info);
        self.print(&report, || summary::check(&report))?;
        Ok(report.is_success().into())
    }

    fn get(&self, cell: String, inputs: Inputs, format: Format, timing: Option<TimingRequest>) -> Result<Exit> {
        ensure!(format != Format::Gds || !io::stdout().is_terminal(), "GDS is binary: send it to a file with `>`");
        let mut request = GetRequest::default();
        request.cell = cell;
        request.inputs = inputs;
        request.timing = timing;
        request.format = match format {
            Format::Json => protocol::Format::Json,
            Format::Gds => protocol::Format::Gds,
            Format::Lef => protocol::Format::Lef,
            Format::Svg => protocol::Format::Svg,
            Format::Lib => protocol::Format::Lib,
            Format::Pex => protocol::Format::Pex,
        };
        let lookup = self.ask(|client| client.get(&request))?;
        diagnostics::print(&lookup.report.diagnostics, Severity::Warning);
        match (format, &lookup.content) {
            (Format::Json, _) => print_json(&lookup)?,
            (Format::Gds, Some(content)) => print_bytes(&BASE64_STANDARD.decode(content)?)?,
            (_, Some(content)) => print_bytes(content.as_bytes())?,
            (_, None) => {}
        }
        if !lookup.missing.is_empty() {
            let cure =
                if format == Format::Lib { "`gearcell characterize` makes it" } else { "`gearcell build` lays it out" };
            anstream::eprintln!("Not in the cache: {}. {cure}.", lookup.missing.join(", "));
            return Ok(Exit::NotCached);
        }
        Ok(lookup.report.is_success().into())
    }

    fn cancel(&self, cells: Vec<String>) -> Result<Exit> {
        let mut request = CancelRequest::default();
        request.cells = cells;
        let cancelled =
            Client::find(&self.cache_dir)?.map(|mut client| client.cancel(&request)).transpose()?.unwrap_or_default();
        self.print(&cancelled, || format!("Cancelled {}.\n", summary::count(cancelled.variants.len(), "variant")))
    }

    fn cache(&self, command: CacheCommand) -> Result<Exit> {
        let request = match command {
            CacheCommand::Stats => CacheRequest::Stats,
            CacheCommand::Verify => CacheRequest::Verify,
            CacheCommand::Gc { unused_days, max_size } => CacheRequest::Gc {
                unused_days: unused_days.or(max_size.is_none().then_some(DEFAULT_UNUSED_DAYS)),
                max_bytes: max_size.map(|megabytes| (megabytes * 1e6) as u64),
            },
            CacheCommand::Export { file } => CacheRequest::Export { file: std::path::absolute(file)? },
            CacheCommand::Import { file, layouts_only } => {
                CacheRequest::Import { file: std::path::absolute(file)?, layouts_only }
            }
        };
        let result = self.ask(|client| client.cache(&request))?;
        diagnostics::print(&result.diagnostics, Severity::Info);
        self.print(&result, || summary::cache(&result))?;
        Ok(result.diagnostics.iter().all(|found| found.severity != Severity::Error).into())
    }
}

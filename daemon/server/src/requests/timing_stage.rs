//! The characterisation that follows the layouts of a build.

use std::sync::Arc;

use anyhow::Result;
use gearcell_protocol::{BuildRequest, Progress};
use tokio::task::block_in_place;

use super::given::{self, GivenLayout};
use crate::results::store::Cache;
use crate::scheduler::simulation::Depth;
use crate::session::Session;
use crate::session::group::VariantGroup;
use crate::timing::{Characterization, Options, Setup, Subject};
use crate::workspace::Workspace;

/// What a build is for, which decides how much timing it works out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// All that the request or the project asks for.
    Library,
    /// The same, and at least each variant's summary.
    Comparison,
    /// None.
    Explanation,
}

pub struct TimingStage {
    setup: Arc<Setup>,
    pub depth: Depth,
    /// The user's layouts, if those take the place of ours.
    pub given: Option<Arc<Vec<GivenLayout>>>,
    /// Once the layouts are done.
    pub run: Option<Characterization>,
}

impl TimingStage {
    /// An error in one of its files leaves the workspace with nothing to build.
    pub fn read(
        request: &BuildRequest,
        purpose: Purpose,
        workspace: &mut Workspace,
        cache: &Cache,
    ) -> Option<TimingStage> {
        // A Liberty file on the command line comes before the project's wish.
        let is_asked_for = request.timing.is_some() || (workspace.project.timing.on_build && request.liberty.is_none());
        let depth = match purpose {
            _ if workspace.rules.is_none() => return None,
            Purpose::Library | Purpose::Comparison if is_asked_for => Depth::Tables,
            Purpose::Comparison => Depth::Summary,
            Purpose::Library | Purpose::Explanation => return None,
        };
        let directory = &request.inputs.directory;
        let mut options = Options::new(request.timing.as_ref(), workspace, directory);
        if depth == Depth::Summary {
            options = options.nominal_only();
        }
        workspace.files.paths.extend(options.paths());
        let setup = match Setup::read(&options, cache) {
            Ok(setup) => setup,
            Err(error) => {
                workspace.abandon(*error);
                return None;
            }
        };
        workspace.diagnostics.extend(workspace.shown(&setup.warnings));
        let gds = options.nominal.gds.as_ref().filter(|_| depth == Depth::Tables);
        let given = gds.map(|gds| Arc::new(given::read(directory, gds, workspace)));
        Some(TimingStage { setup: Arc::new(setup), depth, given, run: None })
    }

    /// Starts on the layouts of the session, which are done, or else waits for the next thing to happen.
    pub async fn advance(&mut self, session: &Session<usize>) -> Result<Progress> {
        if let Some(run) = &mut self.run {
            run.advance().await?;
            return Ok(run.progress());
        }
        let (setup, cache) = (Arc::clone(&self.setup), Arc::clone(session.cache()));
        let mut run = block_in_place(|| Characterization::look_up(self.subjects(session), setup, cache))?;
        run.start(session.options());
        Ok(self.run.insert(run).progress())
    }

    fn subjects(&self, session: &Session<usize>) -> Vec<Subject> {
        if let Some(given) = &self.given {
            return given.iter().map(|layout| layout.subject(&self.setup, self.depth)).collect();
        }
        let answers = session.groups().flat_map(VariantGroup::answers);
        answers.filter_map(|answer| Subject::of_answer(answer, &self.setup, self.depth)).collect()
    }
}

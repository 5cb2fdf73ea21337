//! The files of one reading of a workspace.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gearcell_netlist::Memo;
use gearcell_source::{Buffers, Source};

#[derive(Default)]
pub struct Files {
    /// What stands in for the disk. Only an editor's own readings have any.
    pub buffers: Buffers,
    /// What an editor's last reading has left for the next.
    pub memo: Option<Memo>,
    /// Every file that was read, or looked for.
    pub paths: Vec<PathBuf>,
    pub sources: Vec<Arc<Source>>,
}

impl Files {
    /// Reads the file that is called `name` from `directory`.
    pub fn read(&mut self, directory: &Path, name: &Path) -> io::Result<Arc<Source>> {
        let path = directory.join(name);
        let source = self.buffers.read(name.to_string_lossy(), &path);
        self.paths.push(path);
        source.inspect(|source| self.sources.push(Arc::clone(source)))
    }
}

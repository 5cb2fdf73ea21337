//! The files that a characterisation adds to a library.

use gearcell_export::{FolderUpdate, Timing, WriteError};
use gearcell_protocol::{Report, VariantReport};

use crate::timing::{Characterization, CornerLibrary};

const EXTRACTED: &str = "cells.pex.sp";

pub struct OwnTiming {
    corners: Vec<CornerLibrary>,
    extracted: String,
}

impl OwnTiming {
    pub fn of(run: &Characterization) -> OwnTiming {
        OwnTiming { corners: run.libraries(), extracted: run.extracted_netlist() }
    }

    /// Puts `cells.lib` and the other files, and names the corners in the report.
    pub fn put(
        self,
        update: &mut FolderUpdate,
        report: &mut Report,
        liberty: impl Fn(&Timing) -> String,
    ) -> Result<(), WriteError> {
        for corner in self.corners {
            let file = corner.name.as_deref().map_or("cells.lib".to_owned(), corner_file);
            update.put(&file, &liberty(&Timing::own(corner.library)))?;
            report.corners.extend(corner.name);
        }
        update.put(EXTRACTED, &self.extracted)
    }
}

/// The files that were written with a report that has these `variants` and `corners`.
pub fn named_in(variants: &[VariantReport], corners: &[String]) -> Vec<String> {
    // Anybody may have edited the report, so no name in it may lead out of its folder.
    let mut files: Vec<String> =
        corners.iter().filter(|name| !name.contains('/')).map(|name| corner_file(name)).collect();
    if variants.iter().any(|variant| variant.timing.is_some()) {
        files.push(EXTRACTED.to_owned());
    }
    files
}

fn corner_file(name: &str) -> String {
    format!("cells_{name}.lib")
}

//! The files that a characterisation adds to a library.

use gearcell_export::Timing;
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

    /// The text of `cells.lib`, and the other files by name. It names the corners in the report.
    pub fn into_files(
        self,
        report: &mut Report,
        liberty: impl Fn(&Timing) -> String,
    ) -> (String, Vec<(String, String)>) {
        let mut nominal = String::new();
        let mut files = vec![(EXTRACTED.to_owned(), self.extracted)];
        for corner in self.corners {
            let text = liberty(&Timing::own(corner.library));
            match corner.name {
                Some(name) => {
                    files.push((corner_file(&name), text));
                    report.corners.push(name);
                }
                None => nominal = text,
            }
        }
        (nominal, files)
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

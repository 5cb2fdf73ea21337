use std::fmt;

use gearcell_layout::Rect;

/// The kind of a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Rule {
    /// The boundary, wells, selects, rails or gates are not those of the technology.
    Frame,
    /// A shape is not a rectangle of the right size on its row, track or column.
    OffGrid,
    GateCut,
    AlignedBreaks,
    /// A contact is not on a finger's piece, is beside a gate cut, or is not its piece's only one.
    Contact,
    MinLength,
    EndOfLine,
    Margin,
    Enclosure,
    ViaSpacing,
    Short,
    Open,
    /// A label is missing, is not on metal, or names no pin.
    Label,
    FloatingMetal,
    /// The transistors are not the netlist's, in a way that is no plain short or open.
    Mismatch,
    PinAccess,
    /// The cell is outside `cell.min_width` and `cell.max_width`.
    Width,
    /// A diffusion break is too short, or a side has too many.
    DiffusionBreak,
    ParallelRun,
    StepHeight,
    PinOpening,
    PinSeparation,
    /// Two pieces of LISD on one column are too near.
    LisdSpacing,
    /// LISD is missing from a source or drain, or is none of the pieces that the technology has for it.
    LisdExtent,
    /// SDT is missing from a source or drain, or is not the technology's.
    SdtExtent,
    /// The fins under some fingers are not as many as the netlist asks for.
    FinCount,
    /// Two wires are too near, corner to corner.
    CornerSpacing,
    /// Two M1 wires on the lattice run side by side at less than their pitch.
    SideSpacing,
    /// A gate without a finger is not marked as a dummy, or something else is.
    Dummy,
    /// The threshold layer is not that of the cell's flavour, over just the cell.
    Threshold,
    /// The circuit that is drawn is no topology of its source that the keys allow.
    Equivalence,
}

impl Rule {
    /// Its stable name.
    pub fn code(self) -> &'static str {
        match self {
            Rule::Frame => "frame",
            Rule::OffGrid => "off-grid",
            Rule::GateCut => "gate-cut",
            Rule::AlignedBreaks => "aligned-breaks",
            Rule::Contact => "contact",
            Rule::MinLength => "min-length",
            Rule::EndOfLine => "end-of-line",
            Rule::Margin => "margin",
            Rule::Enclosure => "enclosure",
            Rule::ViaSpacing => "via-spacing",
            Rule::Short => "short",
            Rule::Open => "open",
            Rule::Label => "label",
            Rule::FloatingMetal => "floating-metal",
            Rule::Mismatch => "lvs-mismatch",
            Rule::PinAccess => "pin-access",
            Rule::Width => "width",
            Rule::DiffusionBreak => "diffusion-break",
            Rule::ParallelRun => "parallel-run",
            Rule::StepHeight => "step-height",
            Rule::PinOpening => "pin-opening",
            Rule::PinSeparation => "pin-separation",
            Rule::LisdSpacing => "lisd-spacing",
            Rule::LisdExtent => "lisd-extent",
            Rule::SdtExtent => "sdt-extent",
            Rule::FinCount => "fin-count",
            Rule::CornerSpacing => "corner-spacing",
            Rule::SideSpacing => "side-spacing",
            Rule::Dummy => "dummy",
            Rule::Threshold => "threshold",
            Rule::Equivalence => "not-equivalent",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    pub rule: Rule,
    pub message: String,
    /// Where it is, if it has one place.
    pub place: Option<Rect>,
}

impl Violation {
    pub fn new(rule: Rule, place: Option<Rect>, message: impl Into<String>) -> Violation {
        Violation { rule, message: message.into(), place }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.rule.code(), self.message)?;
        self.place.map_or(Ok(()), |place| write!(f, " at {place}"))
    }
}

pub(crate) trait Findings {
    fn add(&mut self, rule: Rule, place: impl Into<Option<Rect>>, message: impl Into<String>);
}

impl Findings for Vec<Violation> {
    fn add(&mut self, rule: Rule, place: impl Into<Option<Rect>>, message: impl Into<String>) {
        self.push(Violation::new(rule, place.into(), message));
    }
}

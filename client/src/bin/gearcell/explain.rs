//! An explanation on the terminal.

use gearcell::protocol::{Explained, Verdict};

pub fn variant(explained: &Explained) -> String {
    let result = &explained.result;
    let mut text = match result.width_cpp {
        Some(width) if result.width_proven => {
            format!("{} is {width} CPP, and no layout is narrower.\n", result.variant)
        }
        Some(width) => format!("{} is {width} CPP, and that is not proven the narrowest.\n", result.variant),
        None => format!("{} has no layout ({}).\n", result.variant, result.status.name()),
    };
    if explained.reasons.is_empty() {
        text += "  - its fingers fill every slot\n";
    }
    text.extend(explained.reasons.iter().map(|reason| format!("  - {reason}\n")));
    if let Some(width) = explained.tried_width_cpp.filter(|_| !explained.relaxed.is_empty()) {
        text += &format!("  With one rule relaxed, within {width} CPP:\n");
        let longest = explained.relaxed.iter().map(|tried| tried.set.len()).max().unwrap_or(0);
        for tried in &explained.relaxed {
            let verdict = match tried.verdict {
                Verdict::Fits => "fits",
                Verdict::DoesNotFit => "does not fit",
                _ => "not proven in the time given",
            };
            text += &format!("    {:longest$}  {verdict}\n", tried.set);
        }
    }
    text
}

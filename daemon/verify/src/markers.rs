//! KLayout's report database: a category for each rule, and a marker for each violation.

use std::collections::BTreeSet;

use gearcell_check::Violation;
use gearcell_layout::Rect;

use crate::{Abutment, Checked};

/// The categories of the violations between cells lie under this one.
const ABUTMENT: &str = "abutment";

pub(crate) fn database(variants: &[Checked], abutments: &[Abutment]) -> String {
    let own = categories(variants.iter().flat_map(|checked| &checked.violations));
    let mut between = categories(abutments.iter().flat_map(|abutment| &abutment.violations));
    if !between.is_empty() {
        between = format!("  <category><name>{ABUTMENT}</name><categories>\n{between}  </categories></category>\n");
    }
    let cells: String =
        variants.iter().map(|it| format!("  <cell><name>{}</name></cell>\n", xml(&it.variant))).collect();
    let mut items = String::new();
    for Checked { variant, violations, .. } in variants {
        items.extend(violations.iter().map(|violation| item(variant, "", violation, &violation.message)));
    }
    for abutment in abutments {
        for violation in &abutment.violations {
            let text = format!("{}, {}", violation.message, abutment.describe());
            items += &item(&abutment.variant, &format!("{ABUTMENT}."), violation, &text);
        }
    }
    format!(
        "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<report-database>\n <description>gearcell verify</description>\n \
         <categories>\n{own}{between} </categories>\n <cells>\n{cells} </cells>\n <items>\n{items} </items>\n\
         </report-database>\n"
    )
}

fn categories<'a>(violations: impl Iterator<Item = &'a Violation>) -> String {
    let codes: BTreeSet<&str> = violations.map(|violation| violation.rule.code()).collect();
    codes.iter().map(|code| format!("  <category><name>{code}</name></category>\n")).collect()
}

fn item(variant: &str, parent: &str, violation: &Violation, text: &str) -> String {
    let place = violation.place.map(|Rect { x, y }| {
        let [left, bottom, right, top] = [x.low, y.low, x.high, y.high].map(|length| length.nm() / 1000.0);
        format!("<value>box: ({left},{bottom};{right},{top})</value>")
    });
    let quoted = xml(&text.replace('\\', "\\\\").replace('\'', "\\'"));
    format!(
        "  <item><category>{parent}'{}'</category><cell>{}</cell><values><value>text: '{quoted}'</value>{}</values></item>\n",
        violation.rule.code(),
        xml(variant),
        place.unwrap_or_default()
    )
}

/// XML has no way to write most control characters.
fn xml(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(char::is_control, "\u{fffd}")
}

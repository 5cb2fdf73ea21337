//! The spacing of vias, as both engines see it.

use gearcell_tech::{Length, ViaRules};

/// Whether two vias of one layer, drawn or added by a router, break a rule when their centres are this far apart.
pub(crate) fn are_too_close(rules: &ViaRules, dx: Length, dy: Length) -> bool {
    let (width, height) = rules.extent();
    let (gap_x, gap_y) = (dx.abs() - width, dy.abs() - height);
    let are_edges_too_close = match gap_x > Length::ZERO && gap_y > Length::ZERO {
        true => rules.corner_spacing.exceeds_distance(gap_x, gap_y),
        false => rules.side_spacing > Length::ZERO && gap_x.max(gap_y) < rules.side_spacing,
    };
    are_edges_too_close
        || rules.spacing.exceeds_distance(dx, dy)
        || (dy == Length::ZERO && dx.abs() < rules.same_row_spacing)
}

/// The distance in x from which any two vias keep a rule that holds between their edges.
pub(crate) fn reach_between_edges(rules: &ViaRules, spacing: Length) -> Length {
    if spacing > Length::ZERO { rules.size + spacing } else { Length::ZERO }
}

/// The distance in x from which any two vias keep all rules.
pub(crate) fn reach(rules: &ViaRules) -> Length {
    let between_edges = reach_between_edges(rules, rules.side_spacing.max(rules.corner_spacing));
    between_edges.max(rules.spacing).max(rules.same_row_spacing)
}

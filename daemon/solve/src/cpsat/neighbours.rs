//! The rules between the wires on two lines of one metal.

use cp_sat::builder::{BoolVar, CpModelBuilder};
use gearcell_tech::{Length, Metal, MetalRules};

use super::metal::Line;
use super::overrun::{Position, bar, require_at_least};
use crate::Problem;
use crate::neighbours::{ONE_UNIT, least_corner_gap};

/// `lines` are all those of one metal, in order.
pub(super) fn space_lines(model: &mut CpModelBuilder, problem: &Problem, lines: &[Line]) {
    for (index, line) in lines.iter().enumerate() {
        let rules = problem.tech.metal(line.metal);
        let side_pitch = if line.metal == Metal::M1 { problem.tech.m1_pitch } else { Length::ZERO };
        let too_near = lines[index..].iter().take_while(|other| other.track - line.track < side_pitch);
        forbid_side_by_side(model, &too_near.collect::<Vec<_>>());
        if line.metal == Metal::M1 && !problem.allows_short_m1() {
            continue;
        }
        let reach = side_pitch.max(rules.width + rules.corner_spacing);
        for other in lines[index + 1..].iter().take_while(|other| other.track - line.track < reach) {
            for (own, other) in [(line, other), (other, line)] {
                Pair { own, other, rules }.space_ends(model, side_pitch);
            }
        }
        let Some(next) = lines.get(index + 1) else { continue };
        for (own, other) in [(line, next), (next, line)] {
            let pair = Pair { own, other, rules };
            pair.require_parallel_run(model);
            pair.require_step_height(model);
        }
    }
}

/// Of tracks on a lattice that lie within one pitch, only one has metal on each row.
fn forbid_side_by_side(model: &mut CpModelBuilder, tracks: &[&Line]) {
    if let [first, _, ..] = tracks {
        for row in 0..first.stops.len() {
            model.add_at_most_one(tracks.iter().map(|track| track.any.vertices[row]));
        }
    }
}

/// Two lines with the same stops. Each rule is stated for one order of the two, and is applied to both.
struct Pair<'a> {
    own: &'a Line,
    other: &'a Line,
    rules: &'a MetalRules,
}

impl Pair<'_> {
    fn stops(&self) -> std::ops::Range<usize> {
        0..self.own.stops.len()
    }

    /// Between the drawn tips of a wire that ends on `before` and one that starts on `after`. It is negative if
    /// they overlap.
    fn gap(&self, (before, end): (&Line, usize), (after, start): (&Line, usize)) -> Position {
        after.start_at(start) - before.end_at(end) - Position::fixed(self.rules.extension * 2)
    }

    /// A wire that starts after the other line's has ended keeps the corner spacing. On a lattice, lines that
    /// overlap sideways keep the end-of-line distance, and those within `side_pitch` do not run beside each other.
    fn space_ends(&self, model: &mut CpModelBuilder, side_pitch: Length) {
        let (rules, apart) = (self.rules, (self.own.track - self.other.track).abs());
        let least = if apart <= rules.width { rules.eol } else { least_corner_gap(rules, apart) };
        for end in self.stops() {
            for start in end + 1..self.stops().end {
                let gap = self.gap((self.other, end), (self.own, start));
                if gap.range().low > least {
                    break;
                }
                let both = [self.other.ends[end], self.own.starts[start]];
                match apart < side_pitch {
                    true => require_at_least(model, &both, gap, least.max(ONE_UNIT)),
                    false => bar(model, &both, gap, ONE_UNIT..=least - ONE_UNIT),
                }
            }
        }
    }

    /// Wires on adjacent rows that overlap or touch in x overlap by the parallel run length.
    fn require_parallel_run(&self, model: &mut CpModelBuilder) {
        let (own, other, prl) = (self.own, self.other, self.rules.prl);
        if prl == Length::ZERO {
            return;
        }
        for start in self.stops() {
            for end in self.stops() {
                let gap = self.gap((other, end), (own, start));
                if gap.range().low > Length::ZERO || gap.range().high <= -prl {
                    continue;
                }
                // Two short wires can both lie between these ends, and miss each other.
                let mut when = vec![own.starts[start], other.ends[end]];
                for own_end in start..end {
                    for other_start in own_end + 1..=end {
                        when.extend(
                            self.apart(model, (own, own_end), (other, other_start), ONE_UNIT).map(|apart| !apart),
                        );
                    }
                }
                bar(model, &when, gap, ONE_UNIT - prl..=Length::ZERO);
            }
            // A wire that lies wholly beside another runs parallel for its own length.
            for end in start..self.stops().end {
                let when = [own.starts[start], own.ends[end], other.any.vertices[start]];
                require_at_least(model, &when, own.end_at(end) - own.start_at(start), prl - self.rules.extension * 2);
            }
        }
    }

    /// Where wires on adjacent rows overlap, their left ends are level or a step height apart, and so are their
    /// right ends. The outer end may belong to a wire that is too short to reach the other.
    fn require_step_height(&self, model: &mut CpModelBuilder) {
        let (own, other, shr) = (self.own, self.other, self.rules.shr);
        let barred = ONE_UNIT..=shr - ONE_UNIT;
        for left in self.stops() {
            for right in left..self.stops().end {
                let step = other.start_at(right) - own.start_at(left);
                if step.range().low < shr {
                    let mut when = vec![own.starts[left], other.starts[right]];
                    for own_end in left..right {
                        when.extend(
                            self.apart(model, (own, own_end), (other, right), Length::ZERO).map(|apart| !apart),
                        );
                    }
                    bar(model, &when, step, barred.clone());
                }
                let step = other.end_at(right) - own.end_at(left);
                if step.range().low < shr {
                    let mut when = vec![own.ends[left], other.ends[right]];
                    for other_start in left + 1..=right {
                        when.extend(
                            self.apart(model, (own, left), (other, other_start), Length::ZERO).map(|apart| !apart),
                        );
                    }
                    bar(model, &when, step, barred.clone());
                }
            }
        }
    }

    /// A literal that can hold only if a wire ends at `before`, another starts at `after`, and there is this gap
    /// between them. `None` if there cannot be.
    fn apart(
        &self,
        model: &mut CpModelBuilder,
        before: (&Line, usize),
        after: (&Line, usize),
        least: Length,
    ) -> Option<BoolVar> {
        let gap = self.gap(before, after);
        if gap.range().high < least {
            return None;
        }
        let apart = model.new_bool_var();
        model.add_implication(apart, before.0.ends[before.1]);
        model.add_implication(apart, after.0.starts[after.1]);
        require_at_least(model, &[apart], gap, least);
        Some(apart)
    }
}

//! How far back an M2 wire can block access points, in tracks.

use gearcell_tech::{Length, Metal};

use crate::Problem;
use crate::neighbours::GridCorners;

/// For how many tracks, or on a lattice for how many M1 wires, a state can keep an access point pending.
pub const PENDING_TRACKS: usize = 6;
/// On a lattice, over how many tracks a state can remember M1 wires.
pub const RECENT_TRACKS: usize = 16;

#[derive(Clone, Copy)]
pub struct M2Reach {
    /// From a via.
    pub shadow: usize,
    /// From the first via of a wire, however it is lengthened to the left.
    pub from_start: usize,
    /// From the last via of a wire that is too short, and is lengthened then. Zero if none can be too short.
    pub from_end: usize,
    /// Under a rule between adjacent rows, the most tracks by which a wire begins before its first via.
    pub back: usize,
}

impl M2Reach {
    /// `m1_steps` is the least number of tracks from one M1 wire to the next.
    pub fn new(problem: &Problem, m1_steps: usize) -> M2Reach {
        let (tech, step) = (&problem.tech, problem.tech.track_step());
        let has_neighbour_rules = problem.neighbour_rules(Metal::M2).any();
        let tracks_within = |length: Length| ((length - Length::from_units(1)) / step) as usize;
        let (min_span, separation) = (tech.m2.min_span(), tech.m2.min_separation());
        let shadow = tracks_within(separation);
        let min_tracks = tracks_within(min_span + step);
        let from_end = match tech.convention.grid_ends || has_neighbour_rules {
            _ if min_tracks <= m1_steps => 0,
            true => min_tracks + shadow,
            false => tracks_within(min_span + separation),
        };
        let back = min_tracks.saturating_sub(m1_steps).max(1);
        let early = match problem.grid_corners(Metal::M2) {
            Some(_) => GridCorners::MAX_STEPS.into(),
            None if has_neighbour_rules => back,
            None => 0,
        };
        M2Reach { shadow, from_start: from_end.saturating_sub(m1_steps).max(shadow + early), from_end, back }
    }

    /// The keys by which it reaches further than a state remembers.
    pub fn keys_out_of_reach(&self, m1_steps: usize) -> Vec<&'static str> {
        let tracks = self.from_start.max(self.from_end);
        if tracks.div_ceil(m1_steps) < PENDING_TRACKS && tracks.max(m1_steps) < RECENT_TRACKS {
            return Vec::new();
        }
        let causes = [
            ("m1.lattice", m1_steps > 1),
            ("m2.eol", self.shadow > m1_steps),
            ("m2.min_length", self.from_end > self.shadow + 2 * m1_steps),
        ];
        causes.into_iter().filter_map(|(key, is_cause)| is_cause.then_some(key)).collect()
    }
}

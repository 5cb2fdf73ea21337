//! Via spacing, as tables over the sets of rows.

use gearcell_tech::{MAX_ROWS, RowSet, Technology, ViaRules};

use crate::vias::{are_too_close, reach_between_edges};

/// Over how many tracks a via can ban others.
pub const VIA_TRACKS: usize = 3;

/// For each of the next tracks on which an M1 wire can lie, the rows that are too near a via.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Bans(pub [RowSet; VIA_TRACKS]);

impl Bans {
    /// The rows that are banned on the next track.
    pub fn next(self) -> RowSet {
        self.0[0]
    }

    /// Moves on by one track, which had vias that ban `new`.
    pub fn advance(&mut self, new: Bans) {
        let old = |ahead: usize| self.0.get(ahead + 1).copied().unwrap_or(RowSet::EMPTY);
        self.0 = std::array::from_fn(|ahead| old(ahead).union(new.0[ahead]));
    }

    pub fn are_within(self, other: Bans) -> bool {
        self.0.iter().zip(other.0).all(|(own, other)| own.without(other).is_empty())
    }
}

/// Which vias of one layer are too close together.
pub struct ViaSpacing {
    /// For each set of rows: whether vias on all of them can share a track.
    fits: [bool; 1 << MAX_ROWS],
    /// For each set of rows: what vias there ban.
    bans: [Bans; 1 << MAX_ROWS],
    /// The grid alone keeps every two vias apart.
    pub is_kept_by_grid: bool,
}

impl ViaSpacing {
    /// `m1_steps` is the least number of tracks from one M1 wire to the next.
    pub fn new(tech: &Technology, rules: &ViaRules, m1_steps: usize) -> ViaSpacing {
        let rows = &tech.cell.rows;
        let are_too_close = |tracks: usize, a: usize, b: usize| {
            are_too_close(rules, tech.track_step() * tracks as i32, rows[a] - rows[b])
        };
        let mut fits = [false; _];
        let mut bans = [Bans::default(); _];
        for set in tech.all_rows().subsets() {
            let is_near = |tracks: usize, row: usize| set.iter().any(|via| are_too_close(tracks, via, row));
            let banned = |ahead: usize| (0..rows.len()).filter(|&row| is_near(m1_steps + ahead, row)).collect();
            fits[set.index()] = set.iter().all(|a| set.iter().all(|b| a == b || !are_too_close(0, a, b)));
            bans[set.index()] = Bans(std::array::from_fn(banned));
        }
        let all = tech.all_rows().index();
        ViaSpacing { fits, bans, is_kept_by_grid: fits[all] && bans[all] == Bans::default() }
    }

    /// The keys by which a via bans others further on than a state remembers. On a lattice it remembers only the
    /// vias of the last M1 wire.
    pub fn keys_out_of_reach(tech: &Technology, m1_steps: usize) -> Vec<&'static str> {
        let remembered = if m1_steps > 1 { VIA_TRACKS.min(m1_steps) } else { VIA_TRACKS };
        let reach = tech.track_step() * (m1_steps + remembered) as i32;
        let (v0, v1) = (&tech.v0, &tech.v1);
        let distances = [
            ("v0.spacing", v0.spacing),
            ("v0.same_row_spacing", v0.same_row_spacing),
            ("v0.side_spacing", reach_between_edges(v0, v0.side_spacing)),
            ("v0.corner_spacing", reach_between_edges(v0, v0.corner_spacing)),
            ("v1.spacing", v1.spacing),
            ("v1.side_spacing", reach_between_edges(v1, v1.side_spacing)),
            ("v1.corner_spacing", reach_between_edges(v1, v1.corner_spacing)),
        ];
        distances.into_iter().filter(|&(_, distance)| distance > reach).map(|(key, _)| key).collect()
    }

    pub fn fits(&self, rows: RowSet) -> bool {
        self.fits[rows.index()]
    }

    pub fn bans(&self, rows: RowSet) -> Bans {
        self.bans[rows.index()]
    }
}

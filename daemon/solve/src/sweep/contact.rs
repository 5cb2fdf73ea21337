//! The contacts of the pieces on a site.

use gearcell_tech::RowSet;

use super::rules::Piece;
use super::state::{M0, Part};
use super::step::{Draft, Sink, Step};

impl Step<'_> {
    /// Each piece gets one contact, on a wire of its net that is open or that starts here.
    pub fn contact<const R: usize>(&self, draft: &Draft<R>, pieces: &[Piece], sink: &mut impl Sink<R>) {
        let Some((piece, rest)) = pieces.split_first() else { return self.use_track(draft, sink) };
        if !piece.net.is_some() || piece.on_rail {
            self.contact(draft, rest, sink);
        }
        if self.rules.jumpers {
            return self.jump(draft, piece, rest, sink);
        }
        for row in piece.rows.iter() {
            let lane = draft.state.lanes[M0][row];
            let mut next = *draft;
            if lane.carries(piece.net) && !(piece.on_rail && lane.part == Part::RAIL) {
                next.touch(M0, row);
            } else if lane.is_open() || !self.start(&mut next, M0, row, piece.net, Part::new(row)) {
                continue;
            }
            if piece.on_rail {
                next.state.relabel(piece.net, next.state.lanes[M0][row].part, Part::RAIL);
            }
            next.moves.contacts = next.moves.contacts.with(row);
            self.contact(&next, rest, sink);
        }
    }

    /// With jumpers, a piece takes a contact to one wire of each part that it can reach, and may start
    /// more. To pass a part by would only put off a join that costs nothing here.
    fn jump<const R: usize>(&self, draft: &Draft<R>, piece: &Piece, rest: &[Piece], sink: &mut impl Sink<R>) {
        let (net, lanes) = (piece.net, &draft.state.lanes[M0]);
        let Some(label) = piece.rows.iter().next().map(Part::new) else { return };
        let is_apart = |row: &usize| lanes[*row].carries(net) && !(piece.on_rail && lanes[*row].part == Part::RAIL);
        let open: RowSet = piece.rows.iter().filter(is_apart).collect();
        let idle = self.startable(&draft.state, M0).intersection(piece.rows);
        let joins_each_part_once = |joined: &RowSet| {
            open.iter().all(|row| joined.iter().filter(|&other| lanes[other].part == lanes[row].part).count() == 1)
        };
        for joined in open.subsets().filter(joins_each_part_once) {
            let on_rail = piece.on_rail || joined.iter().any(|row| lanes[row].part == Part::RAIL);
            let part = if on_rail { Part::RAIL } else { label };
            let mut merged = *draft;
            for row in joined.iter() {
                merged.touch(M0, row);
                merged.state.relabel(net, lanes[row].part, part);
            }
            for started in idle.subsets().filter(|started| !started.union(joined).is_empty()) {
                let mut next = merged;
                for row in started.iter() {
                    self.start(&mut next, M0, row, net, part);
                }
                next.moves.contacts = next.moves.contacts.union(joined).union(started);
                let prospect = self.glance(&next, net);
                let is_usual = started.len() + joined.len() <= 2 || started.is_empty();
                if (is_usual || sink.proof_needs(prospect)) && self.admits(prospect, self.column.track.is_some(), sink)
                {
                    self.contact(&next, rest, sink);
                }
            }
        }
    }
}

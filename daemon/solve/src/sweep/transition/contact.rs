//! The contacts of the pieces on a site.

use gearcell_tech::RowSet;

use super::{Draft, Sink, Step};
use crate::sweep::model::Level;
use crate::sweep::placement::Piece;
use crate::sweep::state::Component;

/// A jumper seldom pays if it starts a wire and has more contacts than this.
const USUAL_JUMPER_CONTACTS: usize = 2;

impl Step<'_> {
    /// Each piece gets one contact, on a wire of its net that is open or that starts here.
    pub(super) fn contact<const R: usize>(&self, draft: &Draft<R>, pieces: &[Piece], sink: &mut impl Sink<R>) {
        let Some((piece, rest)) = pieces.split_first() else { return self.use_track(draft, sink) };
        if !piece.needs_contact() {
            self.contact(draft, rest, sink);
        }
        if self.rules.jumpers {
            return self.jump(draft, piece, rest, sink);
        }
        for row in piece.rows.iter() {
            let lane = draft.state.lanes[Level::M0][row];
            // A second way to the rail would only close a loop.
            let is_needless = piece.on_rail && lane.component == Component::RAIL;
            let mut next = *draft;
            if lane.carries(piece.net) && !is_needless {
                next.add_event(Level::M0, row);
            } else if lane.is_open() || !self.start(&mut next, Level::M0, row, piece.net, Component::new(row)) {
                continue;
            }
            if piece.on_rail {
                next.state.relabel(piece.net, next.state.lanes[Level::M0][row].component, Component::RAIL);
            }
            next.moves.contacts = next.moves.contacts.with(row);
            self.contact(&next, rest, sink);
        }
    }

    /// With jumpers, a piece takes a contact to one wire of each component that it can reach, and may start
    /// more. To pass a component by would only put off a join that costs nothing here.
    fn jump<const R: usize>(&self, draft: &Draft<R>, piece: &Piece, rest: &[Piece], sink: &mut impl Sink<R>) {
        let (net, lanes) = (piece.net, &draft.state.lanes[Level::M0]);
        let Some(label) = piece.rows.iter().next().map(Component::new) else { return };
        let is_on_rail = |row: usize| lanes[row].component == Component::RAIL;
        let is_apart = |&row: &usize| lanes[row].carries(net) && !(piece.on_rail && is_on_rail(row));
        let open: RowSet = piece.rows.iter().filter(is_apart).collect();
        let idle = self.startable(&draft.state, Level::M0).intersection(piece.rows);
        let joins_each_once = |joined: &RowSet| {
            let joins =
                |row: usize| joined.iter().filter(|&other| lanes[other].component == lanes[row].component).count();
            open.iter().all(|row| joins(row) == 1)
        };
        for joined in open.subsets().filter(joins_each_once) {
            let component = if piece.on_rail || joined.iter().any(is_on_rail) { Component::RAIL } else { label };
            let mut merged = *draft;
            for row in joined.iter() {
                merged.add_event(Level::M0, row);
                merged.state.relabel(net, lanes[row].component, component);
            }
            for started in idle.subsets().filter(|started| !started.union(joined).is_empty()) {
                let mut next = merged;
                for row in started.iter() {
                    self.start(&mut next, Level::M0, row, net, component);
                }
                next.moves.contacts = next.moves.contacts.union(joined).union(started);
                let prospect = self.quick_prospect(&next, net);
                let is_usual = started.is_empty() || started.len() + joined.len() <= USUAL_JUMPER_CONTACTS;
                if !is_usual && !sink.proof_needs(prospect) {
                    continue;
                }
                if self.admits(prospect, self.column.track.is_some(), sink) {
                    self.contact(&next, rest, sink);
                }
            }
        }
    }
}

//! The annealer's move between topologies: the fingers of a stack keep their slots and gates, and take the
//! sources and drains of another alternative.

use gearcell_layout::Finger;
use gearcell_netlist::NetId;
use gearcell_topology::{Group, Stack};

use super::random::Random;
use crate::Problem;
use crate::sweep::placement::FingerPair;

pub struct Restacker<'a> {
    /// Each stack, with the groups of each of its alternatives.
    stacks: Vec<(&'a Stack, Vec<Vec<Group>>)>,
    /// The fingers that have no slot yet. It is kept only to spare an allocation.
    left_over: Vec<Group>,
}

impl<'a> Restacker<'a> {
    pub fn new(problem: &'a Problem) -> Restacker<'a> {
        let with_groups = |stack: &'a Stack| (stack, stack.alternatives().iter().map(|it| stack.groups(it)).collect());
        Restacker {
            stacks: problem.circuit.topologies().stacks.iter().map(with_groups).collect(),
            left_over: Vec::new(),
        }
    }

    pub fn stack_count(&self) -> usize {
        self.stacks.len()
    }

    pub fn any_alternative(&self, stack: usize, random: &mut Random) -> usize {
        random.below(self.stacks[stack].1.len())
    }

    /// From left to right, each slot takes a finger on its gate that goes on from the slot before, and that
    /// the next can go on from. Of equals, it keeps the one that it has.
    pub fn restack(&mut self, order: &mut [FingerPair], stack: usize, alternative: usize, random: &mut Random) {
        let (stack, alternatives) = &self.stacks[stack];
        let (side, groups) = (stack.side, &mut self.left_over);
        groups.clone_from(&alternatives[alternative]);
        let is_own = |finger: &Finger| stack.holds([finger.left, finger.right]);
        for slot in 0..order.len() {
            let Some(old) = order[slot][side].filter(is_own) else { continue };
            let gate = old.gate;
            let before = slot.checked_sub(1).and_then(|before| order[before][side]);
            let after = order.get(slot + 1).and_then(|pair| pair[side]);
            let leads_on = |taken: usize, right: NetId| match after {
                Some(next) if is_own(&next) => groups.iter().enumerate().any(|(index, group)| {
                    group.gate == next.gate
                        && group.channel.contains(&right)
                        && group.fingers > usize::from(index == taken)
                }),
                Some(next) => next.left == right,
                None => true,
            };
            let mut best = None;
            for (index, group) in groups.iter().enumerate().filter(|(_, it)| it.gate == gate && it.fingers > 0) {
                let [a, b] = group.channel;
                let stays = group.channel.contains(&old.left) && group.channel.contains(&old.right);
                for (left, right) in [(a, b), (b, a)] {
                    let goes_on = before.is_none_or(|before| before.right == left);
                    best = best.max(Some((goes_on, leads_on(index, right), stays, random.next(), index, left, right)));
                }
            }
            let (.., index, left, right) = best.expect("every alternative has as many fingers on each gate");
            groups[index].fingers -= 1;
            order[slot][side] = Some(Finger { left, gate, right });
        }
    }
}

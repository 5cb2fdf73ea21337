//! The orders in which the fingers of a stack can be placed, over all its alternatives at once.
//!
//! A search need not choose an alternative before it places a finger. All that the wires see of a finger is its
//! three nets, and whether each of them comes again. So after some fingers, a stack is at a *stage*: the set of
//! what would be left of each alternative that those fingers agree with. This is the subset construction of an
//! automaton, worked out on demand. The sets shrink quickly, and the last stage is the same for all alternatives,
//! so the choices of different stacks add up and do not multiply.
//!
//! Alternatives that differ only in the names of their inner nets are one. A net gets its name when it is first
//! met: the last of the stack's inner nets that the stage could still need. That number only falls, so no name is
//! used twice, and it depends on the stage and not on the way there.

mod rest;

use std::collections::BTreeMap;
use std::hash::Hash;
use std::sync::Arc;

use gearcell_netlist::NetId;
use rustc_hash::FxHashMap;

pub(crate) use self::rest::Rest;
use self::rest::{ENDS, Local, Move, Terminal};
use crate::breaks::OddNets;
use crate::{Remainder, Stack};

/// How far a placement has come with one stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stage(pub u32);

/// One more finger.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub left: NetId,
    pub gate: NetId,
    pub right: NetId,
    pub to: Stage,
}

/// A stage, apart from the names of its nets.
struct Choice {
    rests: Box<[u32]>,
    /// The most unmet nets of any rest.
    unmet: u8,
    /// Whether any rest touches each end. Unless the end is strapped, all do or none.
    touches: [bool; 2],
    /// After a finger that ends on each open net, and last after any other.
    odd_nets: Box<[OddNets]>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Named {
    choice: u32,
    open: Box<[NetId]>,
    /// Whether a placed finger is on each end.
    has_met: [bool; 2],
}

/// Each with the choice that it leaves.
type Moves = Arc<[(Move, u32)]>;

/// Gives each value a number.
struct Numbered<T> {
    values: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T: Clone + Eq + Hash> Numbered<T> {
    fn new() -> Numbered<T> {
        Numbered { values: Vec::new(), numbers: FxHashMap::default() }
    }

    fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }
}

/// What a table takes for each entry, beside what the entry points to.
const ENTRY_BYTES: usize = 96;

pub struct Orders {
    ends: [NetId; 2],
    is_strapped: [bool; 2],
    names: Vec<NetId>,
    rests: Numbered<Rest>,
    choices: Vec<Choice>,
    choice_numbers: FxHashMap<Box<[u32]>, u32>,
    /// By choice and left net.
    moves: FxHashMap<(u32, Option<Local>), Moves>,
    stages: Numbered<Named>,
    bytes: usize,
}

impl Orders {
    /// Nothing placed yet.
    pub const START: Stage = Stage(0);

    pub(crate) fn new(stack: &Stack) -> Orders {
        let mut orders = Orders {
            ends: stack.ends,
            is_strapped: stack.is_strapped,
            names: stack.inner.clone(),
            rests: Numbered::new(),
            choices: Vec::new(),
            choice_numbers: FxHashMap::default(),
            moves: FxHashMap::default(),
            stages: Numbered::new(),
            bytes: 0,
        };
        let choice = orders.choice_of(stack.alternatives().iter().map(Rest::whole).collect());
        // Nothing depends on whether a strapped end has been met, so stages need not differ in that.
        orders.stages.number(Named { choice, open: Box::new([]), has_met: stack.is_strapped });
        orders
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        self.bytes + (self.moves.len() + self.stages.values.len()) * ENTRY_BYTES
    }

    fn at(&self, stage: Stage) -> (&Named, &Choice) {
        let named = &self.stages.values[stage.0 as usize];
        (named, &self.choices[named.choice as usize])
    }

    /// Each gate with a number of fingers that are left. A gate may come more than once.
    pub fn gates_left(&self, stage: Stage) -> impl Iterator<Item = (NetId, u16)> {
        self.rests.values[self.at(stage).1.rests[0] as usize].gates()
    }

    /// The nets of the fingers that are left, with repeats. An unmet inner net and a strapped end are among them if
    /// any alternative has them. Every other net is there just if all have.
    pub fn later(&self, stage: Stage) -> impl Iterator<Item = NetId> {
        let (named, choice) = self.at(stage);
        let inner = named.open.iter().chain(&self.names[..usize::from(choice.unmet)]).copied();
        let gates = self.gates_left(stage).map(|(gate, _)| gate);
        self.touched_ends(choice).into_iter().flatten().chain(inner).chain(gates)
    }

    fn touched_ends(&self, choice: &Choice) -> [Option<NetId>; 2] {
        [0, 1].map(|end| choice.touches[end].then_some(self.ends[end]))
    }

    /// Whether a placed finger has its source or drain on `net`, which must be one of the later nets.
    pub fn has_met(&self, stage: Stage, net: NetId) -> bool {
        let named = self.at(stage).0;
        named.open.contains(&net) || (0..2).any(|end| self.ends[end] == net && named.has_met[end])
    }

    /// Whether `net` is an inner net with fingers both placed and left.
    pub fn is_open(&self, stage: Stage, net: NetId) -> bool {
        self.at(stage).0.open.contains(&net)
    }

    /// After a finger whose right net is `end`, which it counts if that is open. `None` if no finger is left.
    pub fn remainder(&self, stage: Stage, end: Option<NetId>) -> Option<Remainder> {
        let (named, choice) = self.at(stage);
        self.gates_left(stage).next()?;
        let after = named.open.iter().position(|&net| Some(net) == end).unwrap_or(named.open.len());
        Some(Remainder::new(self.touched_ends(choice), choice.odd_nets[after]))
    }

    /// Each finger that can come next, with `left` on its left if that is given. Their order is the same whatever
    /// has been worked out before.
    pub fn steps(&mut self, stage: Stage, left: Option<NetId>) -> Vec<Step> {
        let named = self.at(stage).0.clone();
        let known = self.ends.iter().chain(&named.open).zip(0..);
        let mut lefts: Vec<Option<Local>> =
            known.filter(|(net, _)| left.is_none_or(|left| left == **net)).map(|(_, local)| Some(local)).collect();
        if left.is_none() {
            lefts.push(None);
        }
        let mut steps = Vec::new();
        for left in lefts {
            for &(placed, choice) in self.moves_from(named.choice, left).iter() {
                steps.push(self.step(&named, placed, choice));
            }
        }
        steps
    }

    /// Names the nets of a move, which leaves `choice`.
    fn step(&mut self, from: &Named, placed: Move, choice: u32) -> Step {
        let mut unused = usize::from(self.choices[from.choice as usize].unmet);
        let mut open = from.open.to_vec();
        let mut has_met = from.has_met;
        let mut name = |terminal: Terminal| match terminal.net {
            Some(end) if end < ENDS => {
                has_met[usize::from(end)] = true;
                self.ends[usize::from(end)]
            }
            Some(local) => {
                let net = from.open[usize::from(local - ENDS)];
                open.retain(|&other| other != net || terminal.recurs);
                net
            }
            // An inner net has two fingers or more, so it recurs.
            None => {
                unused -= 1;
                open.push(self.names[unused]);
                self.names[unused]
            }
        };
        let left = name(placed.left);
        let right = name(placed.right);
        let to = Stage(self.stages.number(Named { choice, open: open.into(), has_met }));
        Step { left, gate: placed.gate, right, to }
    }

    fn moves_from(&mut self, choice: u32, left: Option<Local>) -> Moves {
        if let Some(moves) = self.moves.get(&(choice, left)) {
            return Arc::clone(moves);
        }
        let mut by_move: BTreeMap<Move, Vec<Rest>> = BTreeMap::new();
        for &rest in &self.choices[choice as usize].rests {
            for (mut placed, after) in self.rests.values[rest as usize].moves_from(left) {
                for terminal in [&mut placed.left, &mut placed.right] {
                    terminal.recurs |= terminal.net.is_some_and(|net| net < ENDS && self.is_strapped[usize::from(net)]);
                }
                by_move.entry(placed).or_default().push(after);
            }
        }
        let moves: Arc<[_]> = by_move.into_iter().map(|(placed, rests)| (placed, self.choice_of(rests))).collect();
        self.bytes += size_of_val(&moves[..]);
        self.moves.insert((choice, left), Arc::clone(&moves));
        moves
    }

    fn choice_of(&mut self, rests: Vec<Rest>) -> u32 {
        let known = self.rests.values.len();
        let mut numbers: Vec<u32> = rests.into_iter().map(|rest| self.rests.number(rest)).collect();
        self.bytes += self.rests.values[known..].iter().map(|rest| 2 * rest.bytes()).sum::<usize>();
        numbers.sort_unstable();
        numbers.dedup();
        if let Some(&number) = self.choice_numbers.get(&numbers[..]) {
            return number;
        }
        let rests = || numbers.iter().map(|&number| &self.rests.values[number as usize]);
        let open = rests().next().map_or(0, |rest| rest.open);
        let odd_nets_after = |end| rests().map(|rest| rest.odd_nets(end)).fold(OddNets::default(), OddNets::least);
        let choice = Choice {
            rests: numbers.clone().into(),
            unmet: rests().map(|rest| rest.unmet).max().unwrap_or(0),
            touches: [0, 1].map(|end| rests().any(|rest| rest.touches(end))),
            odd_nets: (ENDS..ENDS + open).map(Some).chain([None]).map(odd_nets_after).collect(),
        };
        self.bytes += 2 * (size_of_val(&numbers[..]) + ENTRY_BYTES);
        self.choices.push(choice);
        let number = self.choices.len() as u32 - 1;
        self.choice_numbers.insert(numbers.into(), number);
        number
    }
}

//! Lists the networks that one stack may become.
//!
//! A series may put its parts in any order, if `reorder` allows. Any run of two or more of its parts may
//! become *copies* in parallel, if `split` allows. Each copy has the same share of the fingers of every
//! transistor, so the strength of each path stays what it was. Every part and every copy may change in turn.

use std::collections::{BTreeSet, VecDeque};
use std::sync::{Arc, Mutex, PoisonError};

use gearcell_tech::TopologyRules;

use crate::Network;
use crate::network::most_copies;

/// The most alternatives that are listed for one stack. Four transistors in series with two fingers each have 654.
pub const MAX_ALTERNATIVES: usize = 2000;
/// Parts that are alike give one alternative in many ways, so the work has a limit of its own.
const MAX_STEPS: usize = 16 * MAX_ALTERNATIVES;
/// How many listings are remembered.
const RECENT: usize = 64;

pub(crate) struct Listing {
    /// The given network comes first, and those with fewer nets before those with more.
    pub networks: Vec<Network>,
    /// Whether no allowed network is left out.
    pub is_whole: bool,
}

/// Which splits to list. Each is a part of the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Splits {
    All,
    /// Of a whole series, and not of a shorter run in it.
    Whole,
    /// With all copies in one order.
    Alike,
    /// Into as many copies as can be.
    Finest,
    None,
}

/// A long list takes tens of milliseconds, and the store asks for it with each layout that a search finds. So the
/// last few are remembered.
pub(crate) fn listing(given: &Network, rules: &TopologyRules) -> Arc<Listing> {
    static KNOWN: Mutex<VecDeque<(TopologyRules, Arc<Listing>)>> = Mutex::new(VecDeque::new());
    let known = || KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, listing)) = known().iter().find(|(under, it)| under == rules && it.networks[0] == *given) {
        return Arc::clone(listing);
    }
    let listing = Arc::new(list(given, rules));
    let mut known = known();
    known.truncate(RECENT - 1);
    known.push_front((rules.clone(), Arc::clone(&listing)));
    listing
}

/// If there are too many, it lists the largest of a few plainer kinds that fits.
fn list(given: &Network, rules: &TopologyRules) -> Listing {
    let kinds = [Splits::All, Splits::Whole, Splits::Alike, Splits::Finest, Splits::None];
    let kinds = if rules.split { &kinds[..] } else { &[Splits::None] };
    let orders = if rules.reorder { &[true, false][..] } else { &[false] };
    let attempts = orders.iter().flat_map(|&reorder| kinds.iter().map(move |&splits| (reorder, splits)));
    for (attempt, (reorder, splits)) in attempts.enumerate() {
        let mut lister = Lister { reorder, splits, steps: 0 };
        if let Ok(found) = lister.alternatives(given) {
            let mut networks = Vec::from_iter(found);
            networks.sort_by_cached_key(|network| (network != given, network.inner_nets()));
            return Listing { networks, is_whole: attempt == 0 };
        }
    }
    Listing { networks: vec![given.clone()], is_whole: false }
}

/// Whether `network` has any alternative but itself, without listing them.
pub(crate) fn has_choice(network: &Network, rules: &TopologyRules) -> bool {
    let can_change = |parts: &[Network]| {
        parts.windows(2).any(|pair| (rules.reorder && pair[0] != pair[1]) || (rules.split && most_copies(pair) > 1))
    };
    let changes_here = matches!(network, Network::Series(parts) if can_change(parts));
    changes_here || network.parts().iter().any(|part| has_choice(part, rules))
}

/// No alternative has more inner nets than this. Each part of a series but one ends on a joint, and at best
/// each copy of that part has its own.
pub(crate) fn most_inner_nets(network: &Network) -> usize {
    let joints = match network {
        Network::Series(parts) => {
            let copies = || parts.iter().map(Network::most_copies);
            copies().sum::<usize>() - copies().max().unwrap_or(0)
        }
        _ => 0,
    };
    joints + network.parts().iter().map(most_inner_nets).sum::<usize>()
}

struct TooMany;

type Found = Result<BTreeSet<Network>, TooMany>;

struct Lister {
    reorder: bool,
    splits: Splits,
    steps: usize,
}

impl Lister {
    fn alternatives(&mut self, network: &Network) -> Found {
        match network {
            Network::Transistor { .. } => Ok(BTreeSet::from([network.clone()])),
            Network::Parallel(parts) => {
                let choices = parts.iter().map(|part| self.alternatives(part)).collect::<Result<Vec<_>, _>>()?;
                self.in_parallel(&choices)
            }
            Network::Series(parts) => {
                let mut found = self.in_series(parts)?;
                for split in self.as_copies(parts)? {
                    self.add(&mut found, split)?;
                }
                Ok(found)
            }
        }
    }

    /// The alternatives of these parts that are still a series: a first run, and then the others.
    fn in_series(&mut self, parts: &[Network]) -> Found {
        let mut found = BTreeSet::new();
        for [run, others] in self.first_runs(parts)? {
            let firsts = match &run[..] {
                [part] => self.alternatives(part)?,
                _ => self.as_copies(&run)?,
            };
            let rests = match &others[..] {
                [part] => self.alternatives(part)?,
                _ if self.splits == Splits::All => self.alternatives(&Network::Series(others))?,
                _ => self.in_series(&others)?,
            };
            for first in &firsts {
                for rest in &rests {
                    self.add(&mut found, Network::series([first.clone(), rest.clone()]))?;
                }
            }
        }
        Ok(found)
    }

    /// Each way to take some of the parts as the first run, with those that it leaves.
    fn first_runs(&mut self, parts: &[Network]) -> Result<BTreeSet<[Vec<Network>; 2]>, TooMany> {
        let longest = if self.splits == Splits::All { parts.len() - 1 } else { 1 };
        let mut runs = BTreeSet::new();
        // Each is the indices of a run, rising.
        let mut to_grow: Vec<Vec<usize>> = vec![Vec::new()];
        while let Some(shorter) = to_grow.pop() {
            let first = shorter.last().map_or(0, |last| last + 1);
            for index in first..if self.reorder { parts.len() } else { first + 1 } {
                let taken = [&shorter[..], &[index]].concat();
                let run: Vec<Network> = taken.iter().map(|&index| parts[index].clone()).collect();
                if run.len() > 1 && most_copies(&run) == 1 {
                    continue;
                }
                self.step()?;
                let others = (0..parts.len()).filter(|index| !taken.contains(index));
                runs.insert([run, others.map(|index| parts[index].clone()).collect()]);
                if taken.len() < longest {
                    to_grow.push(taken);
                }
            }
        }
        Ok(runs)
    }

    /// The alternatives of these parts that are two or more copies in parallel.
    fn as_copies(&mut self, parts: &[Network]) -> Found {
        let whole = most_copies(parts);
        let mut found = BTreeSet::new();
        if whole == 1 || self.splits == Splits::None {
            return Ok(found);
        }
        let share_of = |share: usize| parts.iter().map(|part| part.scaled(share, whole)).collect::<Vec<_>>();
        let largest = if self.splits == Splits::Finest { 1 } else { whole - 1 };
        let partitions = self.partitions(whole, largest)?;
        if self.splits >= Splits::Alike {
            for unit in self.in_series(&share_of(1))? {
                for shares in &partitions {
                    self.add(&mut found, Network::parallel(shares.iter().map(|&share| unit.scaled(share, 1))))?;
                }
            }
            return Ok(found);
        }
        let copies = (1..=largest).map(|share| self.in_series(&share_of(share))).collect::<Result<Vec<_>, _>>()?;
        for shares in &partitions {
            let choices: Vec<_> = shares.iter().map(|share| copies[share - 1].clone()).collect();
            for split in self.in_parallel(&choices)? {
                self.add(&mut found, split)?;
            }
        }
        Ok(found)
    }

    /// Each way to write `whole` as a sum of shares up to `largest`, rising.
    fn partitions(&mut self, whole: usize, largest: usize) -> Result<Vec<Vec<usize>>, TooMany> {
        self.step()?;
        let mut found = vec![vec![1; whole]];
        for last in 2..=largest.min(whole) {
            for mut shares in self.partitions(whole - last, last)? {
                shares.push(last);
                found.push(shares);
            }
        }
        Ok(found)
    }

    /// One network from each of `choices`.
    fn in_parallel(&mut self, choices: &[BTreeSet<Network>]) -> Found {
        let mut found = choices[0].clone();
        for further in &choices[1..] {
            for so_far in std::mem::take(&mut found) {
                for network in further {
                    self.add(&mut found, Network::parallel([so_far.clone(), network.clone()]))?;
                }
            }
        }
        Ok(found)
    }

    fn add(&mut self, found: &mut BTreeSet<Network>, network: Network) -> Result<(), TooMany> {
        found.insert(network);
        if found.len() > MAX_ALTERNATIVES { Err(TooMany) } else { self.step() }
    }

    fn step(&mut self) -> Result<(), TooMany> {
        self.steps += 1;
        if self.steps > MAX_STEPS { Err(TooMany) } else { Ok(()) }
    }
}

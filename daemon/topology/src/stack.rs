//! One stack: where it lies, the nets that its alternatives may use, and those alternatives.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use gearcell_netlist::NetId;
use gearcell_tech::{Side, TopologyRules};

use crate::alternatives::{Listing, listing};
use crate::orders::Rest;
use crate::reduce::{self, Branch};
use crate::{Group, Network, Orders, Remainder};

pub struct Stack {
    pub side: Side,
    /// The drain end and the source end.
    pub ends: [NetId; 2],
    pub given: Network,
    /// The nets that may lie inside it and nowhere else: the given ones, and then new ones for copies.
    pub inner: Vec<NetId>,
    /// For each end, whether straps alone serve it, so that no wire depends on where its fingers are.
    pub(crate) is_strapped: [bool; 2],
    rules: TopologyRules,
    /// Most users of a stack can do without it.
    listing: OnceLock<Arc<Listing>>,
    orders: Mutex<Option<Orders>>,
}

impl Stack {
    pub(crate) fn new(side: Side, branch: Branch, is_strapped: [bool; 2], rules: TopologyRules) -> Stack {
        let Branch { ends, network: given, inner } = branch;
        Stack { side, ends, given, inner, is_strapped, rules, listing: OnceLock::new(), orders: Mutex::new(None) }
    }

    fn listing(&self) -> &Listing {
        self.listing.get_or_init(|| listing(&self.given, &self.rules))
    }

    /// The given network comes first, and those with fewer nets before those with more.
    pub fn alternatives(&self) -> &[Network] {
        &self.listing().networks
    }

    /// Whether `alternatives` has every network that the rules allow.
    pub fn is_exhaustive(&self) -> bool {
        self.listing().is_whole
    }

    pub fn allows(&self, network: &Network) -> bool {
        *network == self.given || self.alternatives().contains(network)
    }

    /// Whether fingers between these nets are a part of it.
    pub fn holds(&self, channel: [NetId; 2]) -> bool {
        channel.iter().any(|net| self.inner.contains(net))
    }

    /// An alternative on the first of the inner nets. The given one is on the nets that the circuit has it on.
    pub fn groups(&self, network: &Network) -> Vec<Group> {
        network.groups(self.ends, &self.inner)
    }

    /// The network that its own among `groups` form, with their inner nets in the order of [`Stack::inner`].
    /// `None` if they form none between its ends, or stray onto other nets.
    pub fn read(&self, groups: &[Group]) -> Option<(Network, Vec<NetId>)> {
        let own: Vec<Group> = groups.iter().copied().filter(|group| self.holds(group.channel)).collect();
        reduce::read(&own, self.ends).filter(|(_, inner)| inner.iter().all(|net| self.inner.contains(net)))
    }

    /// The fewest and the most sources and drains that it has on `net`, under any order. Copies share the
    /// fingers out, so they lie between the two.
    pub fn channels_on(&self, net: NetId) -> [usize; 2] {
        let Some(end) = self.ends.iter().position(|&end| end == net) else { return [0, 0] };
        self.fingers_at_end(&self.given, end)
    }

    fn fingers_at_end(&self, network: &Network, end: usize) -> [usize; 2] {
        let parts = network.parts().iter().map(|part| self.fingers_at_end(part, end));
        let range = match network {
            Network::Transistor { fingers, .. } => Some([*fingers; 2]),
            Network::Parallel(_) => parts.reduce(|a, b| [a[0] + b[0], a[1] + b[1]]),
            Network::Series(_) if self.rules.reorder => parts.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]),
            Network::Series(_) => parts.reduce(|first, later| if end == 0 { first } else { later }),
        };
        range.expect("a network has parts")
    }

    /// For [`fewest_breaks`](crate::fewest_breaks), before any finger is placed. It holds for every allowed
    /// network, listed or not.
    pub fn remainder(&self) -> Remainder {
        if !self.is_exhaustive() {
            return Remainder::of_any_network(self.ends);
        }
        let odd_nets = self.alternatives().iter().map(|network| Rest::whole(network).odd_nets(None));
        Remainder::new(self.ends.map(Some), odd_nets.reduce(|a, b| a.least(b)).unwrap_or_default())
    }

    /// The orders that earlier searches have worked out, or else new ones.
    pub fn take_orders(&self) -> Orders {
        let kept = self.orders.lock().unwrap_or_else(PoisonError::into_inner).take();
        kept.unwrap_or_else(|| Orders::new(self))
    }

    /// Keeps them for the next search.
    pub fn keep_orders(&self, orders: Orders) {
        *self.orders.lock().unwrap_or_else(PoisonError::into_inner) = Some(orders);
    }
}

impl std::fmt::Debug for Stack {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?} {:?} between {:?} on {:?}", self.side, self.given, self.ends, self.inner)
    }
}

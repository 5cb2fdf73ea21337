//! The `test_cell` group, by which scan insertion knows a scan flip-flop and the plain one that it replaces.

use gearcell_foreign::liberty::Node;

use super::clock_gate::has_test_name;
use super::quoted;
use crate::Interface;

/// `contents` are those of the cell. A flip-flop with a multiplexer is for scan only if its pins are named so: the
/// select as a test pin, and one of the data pins with an `S` or a `T` first, as in `SI`, `SD` or `TI`.
pub(super) fn test_cell(interface: &Interface, contents: &[Node]) -> Option<Node> {
    let multiplexer = interface.model()?.data_select()?;
    let has_bus = interface.ports.iter().any(|port| port.range.is_some());
    let select = interface.pin(multiplexer.select).name.as_str();
    if has_bus || !has_test_name(select) || contents.iter().any(|node| node.name == "test_cell") {
        return None;
    }
    let [low, high] = multiplexer.data.map(|net| interface.pin(net).name.as_str());
    let (data, scan_in, enable) = match [low, high].map(|name| name.starts_with(['S', 's', 'T', 't'])) {
        [false, true] => (low, high, "test_scan_enable"),
        [true, false] => (high, low, "test_scan_enable_inverted"),
        _ => return None,
    };

    let flip_flop = contents.iter().find(|node| node.name == "ff")?;
    let without_scan = flip_flop.children().iter().map(|node| match node.name.as_str() {
        "next_state" => Node::simple("next_state", quoted(data)),
        _ => node.clone(),
    });
    let mut children = vec![Node::group("ff", &flip_flop.value, without_scan.collect())];
    let stored = flip_flop.arguments();
    for pin in contents.iter().filter(|node| node.name == "pin") {
        let role = match pin.attribute("function") {
            Some(function) if function == stored[0] => Some("test_scan_out"),
            Some(function) if function == stored[1] => Some("test_scan_out_inverted"),
            _ if pin.unquoted() == scan_in => Some("test_scan_in"),
            _ if pin.unquoted() == select => Some(enable),
            _ => None,
        };
        let kept = pin.children().iter().filter(|node| node.name == "direction" || node.name == "function");
        let attributes = kept.cloned().chain(role.map(|role| Node::simple("signal_type", role)));
        children.push(Node::group("pin", &pin.value, attributes.collect()));
    }
    Some(Node::group("test_cell", "", children))
}

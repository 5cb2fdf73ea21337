//! Transistors that belong side by side: the circuit is laid out as springs in a plane, by Kamada and
//! Kawai's model, and HDBSCAN finds the dense spots.

use std::collections::BTreeMap;

use gearcell_layout::FingerGroup;
use gearcell_netlist::NetId;
use gearcell_tech::Side;
use hdbscan::{Hdbscan, HdbscanHyperParams, NnAlgorithm};

use crate::Problem;

/// Groups of identical fingers, each by its side and its place there.
pub(crate) type Cluster = Vec<(Side, usize)>;

/// Enough for the springs of a cell to come to rest.
const RELAXATIONS: usize = 200;

/// Clusters of 2 to `max_size` groups. The groups that HDBSCAN takes for noise are in none.
pub(crate) fn clusters(problem: &Problem, max_size: usize) -> Vec<Cluster> {
    let groups: Vec<_> = problem.circuit.all_groups().collect();
    // Other topologies have other groups.
    if groups.len() < 4 || problem.circuit.has_choices() {
        return Vec::new();
    }
    let mut points = embed(&distances(problem));
    points.truncate(groups.len());
    let parameters = HdbscanHyperParams::builder().min_cluster_size(2).max_cluster_size(max_size.max(2));
    let labels = Hdbscan::new(&points, parameters.nn_algorithm(NnAlgorithm::BruteForce).build()).cluster();
    let mut clusters: BTreeMap<i32, Cluster> = BTreeMap::new();
    for (label, &(side, index, _)) in labels.into_iter().flatten().zip(&groups).filter(|(label, _)| *label >= 0) {
        clusters.entry(label).or_default().push((side, index));
    }
    clusters.into_values().filter(|cluster| cluster.len() <= max_size).collect()
}

/// The shortest paths in a graph of the groups and, after them, the signals that join more than two.
/// A signal between two groups is a direct link. Any other is as far from its groups as they are many.
fn distances(problem: &Problem) -> Vec<Vec<f64>> {
    let mut nodes = problem.circuit.all_groups().count();
    let mut links = Vec::new();
    for net in problem.circuit.nets().filter(|net| !net.is_supply()) {
        let touches = |group: &FingerGroup, net: NetId| group.gate == net || group.channel.contains(&net);
        let members: Vec<usize> = problem
            .circuit
            .all_groups()
            .enumerate()
            .filter(|(_, (.., group))| touches(group, net))
            .map(|(node, _)| node)
            .collect();
        match members[..] {
            [] | [_] => {}
            [a, b] => links.push((a, b, 1.0)),
            _ => {
                links.extend(members.iter().map(|&member| (member, nodes, members.len() as f64)));
                nodes += 1;
            }
        }
    }
    // Parts that nothing joins are further apart than any path is long.
    let far = 1.0 + links.iter().map(|link| link.2).sum::<f64>();
    let mut distances = vec![vec![far; nodes]; nodes];
    (0..nodes).for_each(|node| distances[node][node] = 0.0);
    for (a, b, length) in links {
        (distances[a][b], distances[b][a]) = (length, length);
    }
    for via in 0..nodes {
        let onward = distances[via].clone();
        for row in &mut distances {
            let to_via = row[via];
            row.iter_mut().zip(&onward).for_each(|(direct, rest)| *direct = direct.min(to_via + rest));
        }
    }
    distances
}

/// Points in the plane at about these distances. A spring joins every two, and is the stiffer the
/// shorter it is. Each point in turn moves to where its springs want it, which lowers their energy.
fn embed(distances: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let count = distances.len() as f64;
    let on_circle = |node: usize| (std::f64::consts::TAU * node as f64 / count).sin_cos();
    let mut points: Vec<Vec<f64>> =
        (0..distances.len()).map(on_circle).map(|(y, x)| vec![count * x, count * y]).collect();
    for node in (0..RELAXATIONS).flat_map(|_| 0..distances.len()) {
        let (mut x, mut y, mut stiffness) = (0.0, 0.0, 0.0);
        for (other, &length) in points.iter().zip(&distances[node]).filter(|(_, length)| **length > 0.0) {
            let (dx, dy) = (points[node][0] - other[0], points[node][1] - other[1]);
            let (stretch, spring) = (length / dx.hypot(dy).max(f64::EPSILON), length.powi(-2));
            x += spring * (other[0] + dx * stretch);
            y += spring * (other[1] + dy * stretch);
            stiffness += spring;
        }
        points[node] = vec![x / stiffness, y / stiffness];
    }
    points
}

//! Polygons and paths as rectangles, in the units of their file.

use std::collections::BTreeSet;

pub(crate) type Point = [i64; 2];
/// Two opposite corners.
pub(crate) type Corners = [Point; 2];

/// The inside of a polygon, in horizontal slabs. `None` if an edge is neither level nor upright.
pub(crate) fn of_polygon(points: &[Point]) -> Option<Vec<Corners>> {
    let edges = || points.iter().zip(points.iter().cycle().skip(1));
    if edges().any(|(a, b)| a[0] != b[0] && a[1] != b[1]) {
        return None;
    }
    let levels: BTreeSet<i64> = points.iter().map(|point| point[1]).collect();
    let mut slabs = Vec::new();
    for (&low, &high) in levels.iter().zip(levels.iter().skip(1)) {
        let crossing = edges().filter(|(a, b)| a[1].min(b[1]) <= low && high <= a[1].max(b[1]));
        let mut walls: Vec<(i64, i64)> = crossing.map(|(a, b)| (a[0], (b[1] - a[1]).signum())).collect();
        walls.sort_unstable();
        let mut winding = 0;
        for pair in walls.windows(2) {
            winding += pair[0].1;
            if winding != 0 {
                slabs.push([[pair[0].0, low], [pair[1].0, high]]);
            }
        }
    }
    Some(slabs)
}

/// A rectangle for each segment of a path, which runs past its first and last point by `extensions`.
/// `None` if a segment is neither level nor upright.
pub(crate) fn of_path(points: &[Point], half_width: i64, extensions: [i64; 2]) -> Option<Vec<Corners>> {
    let segments: Vec<&[Point]> = points.windows(2).filter(|pair| pair[0] != pair[1]).collect();
    let rectangle = |(index, pair): (usize, &&[Point])| {
        let along = (0..2).find(|&axis| pair[0][1 - axis] == pair[1][1 - axis])?;
        let forward = (pair[1][along] - pair[0][along]).signum();
        let mut corners = [pair[0], pair[1]];
        corners[0][along] -= forward * if index == 0 { extensions[0] } else { 0 };
        corners[1][along] += forward * if index + 1 == segments.len() { extensions[1] } else { half_width };
        corners[0][1 - along] -= half_width;
        corners[1][1 - along] += half_width;
        Some(corners)
    };
    segments.iter().enumerate().map(rectangle).collect()
}

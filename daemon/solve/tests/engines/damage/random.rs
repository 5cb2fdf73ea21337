//! Random damage to every drawn layer. `scripts/test-damage` does the same against a second checker.

use std::collections::BTreeSet;

use gearcell_layout::{Geometry, Rect, Shape};
use gearcell_tech::{Band, Layer, Length};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{LATCH, nm};

/// None is the distance from one legal place to another.
const DISTANCES_NM: [f64; 8] = [-41.25, -9.75, -3.25, -0.25, 0.25, 3.25, 9.75, 41.25];

/// Deletes, moves or stretches a shape on `layer`, or adds a copy beside it. Returns whether that ran along x.
fn damage(geometry: &mut Geometry, layer: Layer, random: &mut ChaCha8Rng) -> Option<bool> {
    let on_layer: Vec<usize> = (0..geometry.shapes.len()).filter(|&at| geometry.shapes[at].layer == layer).collect();
    let mut rect = geometry.shapes.remove(*on_layer.choose(random).unwrap()).rect;
    let (original, along_x, by) = (rect, random.random(), nm(*DISTANCES_NM.choose(random).unwrap()));
    let band = if along_x { &mut rect.x } else { &mut rect.y };
    match random.random_range(0..4) {
        0 => return None,
        1 => *band = Band::new(band.low + by, band.high + by),
        2 if random.random() => band.low = (band.low + by).min(band.high - nm(1.0)),
        2 => band.high = (band.high + by).max(band.low + nm(1.0)),
        _ => {
            *band = Band::new(band.low + by, band.high + by);
            geometry.shapes.push(Shape { layer, rect: original });
        }
    }
    geometry.shapes.push(Shape { layer, rect });
    Some(along_x)
}

/// The places that `layer` covers in only one of the two.
fn difference(a: &Geometry, b: &Geometry, layer: Layer) -> Vec<Rect> {
    let strips = |axis: fn(Rect) -> Band| {
        let edges: BTreeSet<Length> =
            a.on(layer).chain(b.on(layer)).map(axis).flat_map(|it| [it.low, it.high]).collect();
        edges.iter().zip(edges.iter().skip(1)).map(|(&low, &high)| Band::new(low, high)).collect::<Vec<_>>()
    };
    let (columns, rows) = (strips(|rect| rect.x), strips(|rect| rect.y));
    let tiles = columns.iter().flat_map(|&x| rows.iter().map(move |&y| Rect::new(x, y)));
    let covers = |geometry: &Geometry, tile| geometry.on(layer).any(|rect| rect.covers(tile));
    tiles.filter(|&tile| covers(a, tile) != covers(b, tile)).collect()
}

#[test]
fn all_damage_is_caught_but_that_to_the_length_of_a_wire() {
    let good = &LATCH.signed.geometry;
    let layers: BTreeSet<Layer> = good.shapes.iter().map(|shape| shape.layer).collect();
    assert_eq!(layers.len(), 17, "every layer up to M2, but the substrate");
    let mut random = ChaCha8Rng::seed_from_u64(0);
    for layer in layers {
        let mut caught = 0;
        for _ in 0..80 {
            let mut damaged = good.clone();
            let along_x = damage(&mut damaged, layer, &mut random);
            let changed = difference(good, &damaged, layer);
            let passes = LATCH.faults(&[], |geometry| *geometry = damaged).is_empty();
            let may_pass = match layer {
                Layer::M0 | Layer::M2 => along_x == Some(true),
                Layer::M1 => along_x == Some(false),
                // A dummy gate may be cut between N and P as well.
                Layer::GateCut => changed.iter().all(|place| {
                    LATCH.case.tech.gate_cut.y.covers(place.y) && {
                        let ends = good.on(Layer::Boundary).flat_map(|cell| [cell.x.low, cell.x.high]);
                        ends.map(|x| Band::around(x, LATCH.case.tech.gate.pitch)).any(|dummy| dummy.covers(place.x))
                    }
                }),
                _ => false,
            };
            assert!(may_pass || passes == changed.is_empty(), "{layer:?} passes: {passes}, changed at {changed:?}");
            caught += usize::from(!passes);
        }
        assert!(caught > 40, "{layer:?}: {caught}");
    }
}

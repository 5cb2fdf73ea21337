//! Short random nets on all the pins of a tile. They are short so that the upper layers have room to spare, and
//! what the router struggles with is the pins.

use rand::Rng;

use super::tile::Tile;

/// About the mean of a synthesised design.
const PINS_PER_NET: usize = 3;
/// How far a pin looks for its net, in each direction and in rows.
const REACH_IN_ROWS: i64 = 3;

#[derive(Clone, Copy)]
pub(super) struct Pin<'a> {
    pub instance: usize,
    pub name: &'a str,
}

pub(super) type Net<'a> = Vec<Pin<'a>>;

/// Each pin is thrown to a random point near its cell. A path winds through those points, row by row and to and
/// fro, and the pins that follow each other on it make a net.
pub(super) fn join<'a>(tile: &'a Tile, random: &mut impl Rng) -> Vec<Net<'a>> {
    let row_height = tile.library.site[1];
    let reach = REACH_IN_ROWS * row_height;
    let mut path = Vec::new();
    for (index, instance) in tile.instances.iter().enumerate() {
        for name in &tile.masters[instance.master].pins {
            let [x, y] = tile.centre(instance).map(|at| at + random.random_range(-reach..=reach));
            let row = y.div_euclid(row_height);
            path.push(((row, if row % 2 == 0 { x } else { -x }), Pin { instance: index, name }));
        }
    }
    path.sort_by_key(|&(place, _)| place);

    let mut nets: Vec<Net> = path.chunks(PINS_PER_NET).map(|pins| pins.iter().map(|it| it.1).collect()).collect();
    // A net of one pin would not be routed.
    if let [.., before, last] = &mut nets[..]
        && last.len() == 1
    {
        before.append(last);
        nets.pop();
    }
    nets
}

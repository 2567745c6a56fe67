//! The schedule in bits, for [`flood`](super::flood): which cells of each tile are held at each step.

use super::schedule::{FOREVER, Step};
use crate::fleet::costs::Tiles;
use crate::fleet::floor::Vertex;
use crate::fleet::instance::Instance;

/// If every tile were in use up to the horizon.
const MOST_BYTES: usize = 1 << 30;

/// One tile at one step.
#[derive(Debug, Clone, Copy, Default)]
pub struct Slice {
    /// The cells that a robot has just moved onto.
    entered: u64,
    /// The two bits of that move's direction. On other cells, the first says that a robot waits.
    low: u64,
    high: u64,
}

impl Slice {
    #[inline]
    pub fn held(&self) -> u64 {
        self.entered | self.low
    }

    /// Per straight direction, the cells from which a move in it, ending at this step, is a swap.
    #[inline]
    pub fn swaps(&self) -> [u64; 4] {
        let Self { entered, low, high } = *self;
        [!low & high, low & high, !low & !high, low & !high].map(|opposite| entered & opposite)
    }
}

#[derive(Clone)]
pub struct Presence<'a> {
    tiles: &'a Tiles,
    /// Per tile and step. A tile's last slice holds for ever after.
    slices: Vec<Vec<Slice>>,
}

impl<'a> Presence<'a> {
    /// An empty floor, if only steps count on it and only robots on cells of their own are in the way.
    pub fn new(instance: &'a Instance, horizon: Step) -> Option<Self> {
        let (floor, tiles) = (&instance.floor, &instance.tiles);
        let suits = instance.agents.iter().all(|agent| agent.costs.is_uniform)
            && instance.people.is_empty()
            && instance.carts.is_empty()
            && !floor.tight_corners
            && tiles.each.len() * horizon as usize * size_of::<Slice>() <= MOST_BYTES;
        suits.then(|| Self { tiles, slices: vec![vec![Slice::default()]; tiles.each.len()] })
    }

    #[inline]
    pub fn at(&self, tile: usize, step: Step) -> &Slice {
        let slices = &self.slices[tile];
        &slices[(step as usize).min(slices.len() - 1)]
    }

    /// Enters a stay, or takes out one that was entered. `enters` is the direction of the move that
    /// begins it, as a bit.
    #[inline]
    pub fn toggle(&mut self, at: Vertex, from: Step, to: Step, enters: u8) {
        let place = self.tiles.place(at);
        let (slices, bit) = (&mut self.slices[place.tile()], place.bit());
        let needed = if to == FOREVER { from } else { to } as usize + 2;
        if slices.len() < needed {
            slices.resize(needed, slices[slices.len() - 1]);
        }
        let (mut from, to) = (from as usize, (to as usize).min(slices.len() - 1));
        if enters != 0 {
            let (slice, direction) = (&mut slices[from], u64::from(enters.trailing_zeros()));
            slice.entered ^= bit;
            slice.low ^= bit * (direction & 1);
            slice.high ^= bit * (direction >> 1);
            from += 1;
        }
        slices[from..to + 1].iter_mut().for_each(|slice| slice.low ^= bit);
    }
}

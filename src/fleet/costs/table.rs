//! What each thing that a robot does costs it.

use std::f64::consts::FRAC_PI_2;

use crate::fleet::Weights;
use crate::fleet::floor::{Floor, Vehicle, Vertex};
use crate::map::Direction;

/// A whole number of a cost table's units. Searches add and compare these; results are in exact prices.
pub type Cost = u32;
pub const UNREACHABLE: Cost = Cost::MAX;

/// The dearest step is this many units, which leaves room for paths of thousands of such steps.
const UNITS_PER_STEP: f64 = (1 << 18) as f64;

/// Prices in joules, steps, or a blend, as `T`.
#[derive(Debug, Clone, PartialEq)]
pub struct Prices<T> {
    /// Of every time step, moving or not.
    pub step: T,
    /// Of each straight run.
    pub stop: T,
    /// Of each quarter turn.
    pub turn: T,
    /// Per vertex and direction, on top of the step.
    pub moves: Vec<[T; 4]>,
}

/// How a robot came to be where it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Motion {
    /// `None` until the first move, if the start has no yaw.
    pub heading: Option<Direction>,
    /// Whether the last step was a move.
    pub rolling: bool,
}

impl<T: Copy + Default + From<u8> + std::ops::Add<Output = T> + std::ops::Mul<Output = T>>
    Prices<T>
{
    /// The price of one time step: a move in `direction`, or a wait. It brings `motion` up to date.
    #[inline]
    pub fn pay(&self, from: Vertex, direction: Option<Direction>, motion: &mut Motion) -> T {
        let run = self.manoeuvre(direction, motion);
        direction.map_or(self.step, |it| self.step + self.moves[from.index()][it.index()] + run)
    }

    /// The part of that which is for stopping and turning.
    #[inline]
    pub fn manoeuvre(&self, direction: Option<Direction>, motion: &mut Motion) -> T {
        let before = std::mem::replace(
            motion,
            Motion { heading: direction.or(motion.heading), rolling: direction.is_some() },
        );
        let begins_run = |&it: &Direction| !before.rolling || before.heading != Some(it);
        direction.filter(begins_run).map_or(T::default(), |it| self.new_run(before.heading, it))
    }

    /// The price of starting a straight run, with the turn that it needs.
    #[inline]
    pub fn new_run(&self, heading: Option<Direction>, direction: Direction) -> T {
        let leftwards = heading.map_or(0, |heading| (direction.index() + 4 - heading.index()) % 4);
        let quarters = leftwards.min(4 - leftwards) as u8;
        self.stop + self.turn * T::from(quarters)
    }

    pub fn of_path(&self, floor: &Floor, heading: Option<Direction>, path: &[Vertex]) -> T {
        let mut motion = Motion { heading, rolling: false };
        path.windows(2).fold(T::default(), |sum, pair| {
            sum + self.pay(pair[0], floor.direction(pair[0], pair[1]), &mut motion)
        })
    }
}

impl Prices<f64> {
    pub fn energy(vehicle: &Vehicle, floor: &Floor) -> Self {
        let (robot, laden) = (&vehicle.site.robot, vehicle.laden());
        let footing = |vertex| vehicle.site.footing(floor.centre(vertex));
        let ground: Vec<_> = (0..floor.len() as u32).map(Vertex).map(footing).collect();
        let work_j = |from, to: Vertex| {
            let to = ground.get(to.index());
            to.map_or(0.0, |&to| laden.move_j(from, to, floor.grid.cell_x_m, 0.0))
        };
        let moves = ground
            .iter()
            .zip(&floor.next)
            .map(|(&from, next)| next.map(|to| work_j(from, to)))
            .collect();
        Self {
            step: robot.idle_power_w * floor.step_s(),
            stop: robot.per_run_j(),
            turn: robot.spin_j(FRAC_PI_2),
            moves,
        }
    }

    pub fn time(floor: &Floor) -> Self {
        Self { step: 1.0, stop: 0.0, turn: 0.0, moves: vec![[0.0; 4]; floor.len()] }
    }

    /// `wall_cells` is each vertex's distance to the nearest wall.
    pub fn blend(
        energy: &Self,
        weights: Weights,
        floor: &Floor,
        wall_cells: &[f64],
        step_s: f64,
    ) -> Self {
        let nearness =
            |to: Vertex| wall_cells.get(to.index()).map_or(0.0, |cells| weights.obstacle / cells);
        let moves = energy.moves.iter().zip(&floor.next);
        Self {
            step: weights.energy * energy.step + weights.time * step_s,
            stop: weights.energy * energy.stop,
            turn: weights.energy * energy.turn,
            moves: moves
                .map(|(joules, next)| {
                    std::array::from_fn(|i| weights.energy * joules[i] + nearness(next[i]))
                })
                .collect(),
        }
    }

    pub fn dearest_step(&self) -> f64 {
        self.step
            + self.stop
            + 2.0 * self.turn
            + self.moves.iter().flatten().fold(0.0, |most, &price| price.max(most))
    }
}

/// One robot's prices, exact and in units.
#[derive(Debug)]
pub struct CostTable {
    pub exact: Prices<f64>,
    pub units: Prices<Cost>,
    pub units_per_price: f64,
    /// Whether only time costs anything; a step is then one unit.
    pub is_uniform: bool,
    /// Whether stops or turns cost anything.
    pub is_directional: bool,
}

impl CostTable {
    pub fn new(exact: Prices<f64>) -> Self {
        let dearest = exact.dearest_step();
        let is_uniform = dearest == exact.step;
        let units_per_price = if dearest == 0.0 {
            1.0
        } else {
            (if is_uniform { 1.0 } else { UNITS_PER_STEP }) / dearest
        };
        let units = |price: f64| (price * units_per_price).round() as Cost;
        // A step is never quite free, so that of two equally cheap paths the earlier is chosen.
        let units = Prices {
            step: units(exact.step).max(1),
            stop: units(exact.stop),
            turn: units(exact.turn),
            moves: exact.moves.iter().map(|prices| prices.map(units)).collect(),
        };
        Self {
            is_directional: exact.stop + exact.turn > 0.0,
            exact,
            units,
            units_per_price,
            is_uniform,
        }
    }
}

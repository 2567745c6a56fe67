//! Heights with the faults of their survey mended, for robots that have a body.
//!
//! Rounding to whole metres turns a slope into terraces, and a sensor's noise turns a floor into
//! rubble. Either would be taken for steps.

use std::sync::Arc;

use super::{Cell, Direction, Layer};

/// Maps finer than this come from a robot's own sensors, and their whole metres are real walls.
/// On coarser ones a metre is a gentle slope as it is.
const TERRACE_CELLS_M: std::ops::RangeInclusive<f64> = 0.2..=5.0;
/// A terrace's edge is spread by this many means, each over about this far to either side.
const TERRACE_PASSES: usize = 3;
const TERRACE_REACH_M: f64 = 3.0;
/// Of all the rises between neighbours, at least this share is one metre where heights are rounded.
const ROUNDED_SHARE: f64 = 0.8;

/// On coarser cells a few centimetres make no step.
const NOISY_CELLS_UNDER_M: f64 = 0.3;
/// Rougher ground than this is taken at its word.
const MOST_NOISE_M: f64 = 0.04;
/// A height further than this many deviations from its neighbours' is a real thing, like a post.
const NOISE_DEVIATIONS: f64 = 5.0;
/// The upper quartile of |a − 2b + c| for three heights with a normal noise of deviation 1.
const SECOND_DIFFERENCE_QUARTILE: f64 = 2.818;
/// Less than this is the rounding of a clean survey.
const LEAST_NOISE_M: f64 = 1e-3;

#[derive(Debug)]
pub struct Terrain {
    pub heights: Arc<Layer>,
    /// The standard deviation of the noise that the heights had.
    pub noise_m: f64,
    /// Whether the heights were in whole metres.
    pub was_terraced: bool,
}

impl Terrain {
    pub fn mended(survey: &Arc<Layer>) -> Self {
        let was_terraced = is_terraced(survey);
        let noise_m = if was_terraced { 0.0 } else { noise_m(survey) };
        let heights = match (was_terraced, noise_m > 0.0) {
            (true, _) => Arc::new(without_terraces(survey)),
            (_, true) => Arc::new(without_noise(survey, noise_m)),
            _ => survey.clone(),
        };
        Self { heights, noise_m, was_terraced }
    }
}

fn cell_m(layer: &Layer) -> f64 {
    layer.grid.cell_x_m.max(layer.grid.cell_y_m)
}

/// Two levels alone are a wall or a dock, not a slope.
fn is_terraced(survey: &Layer) -> bool {
    if !TERRACE_CELLS_M.contains(&cell_m(survey))
        || survey.values().iter().any(|height| height.fract().abs() > 0.0)
        || survey.range().is_none_or(|(low, high)| high - low < 2.0)
    {
        return false;
    }
    let rise =
        |cell, way| Some(survey.value(survey.grid.neighbour(cell, way)?)? - survey.value(cell)?);
    let rises = survey.grid.cells().flat_map(|cell| {
        Direction::STRAIGHT.into_iter().take(2).filter_map(move |way| rise(cell, way))
    });
    let (ones, all) = rises
        .filter(|&rise| rise != 0.0)
        .fold((0.0, 0.0), |(ones, all), rise| (ones + f64::from(rise.abs() == 1.0), all + 1.0));
    ones > ROUNDED_SHARE * all
}

/// The means never reach across a rise of two metres, which rounding cannot have made.
fn without_terraces(survey: &Layer) -> Layer {
    let reach = (TERRACE_REACH_M / cell_m(survey)).round().max(1.0) as usize;
    let joined = |a: Cell, b: Cell| (survey.get(a) - survey.get(b)).abs() <= 1.0;
    (0..TERRACE_PASSES).fold(survey.clone(), |heights, _| heights.averaged((reach, reach), joined))
}

fn noise_m(survey: &Layer) -> f64 {
    if cell_m(survey) >= NOISY_CELLS_UNDER_M {
        return 0.0;
    }
    let mut bends: Vec<f32> = (survey.values().chunks(survey.grid.width))
        .flat_map(|row| row.windows(3))
        .map(|three| (three[0] - 2.0 * three[1] + three[2]).abs() as f32)
        .filter(|bend| !bend.is_nan())
        .collect();
    if bends.is_empty() {
        return 0.0;
    }
    let quartile = bends.len() * 3 / 4;
    let bend_m = f64::from(*bends.select_nth_unstable_by(quartile, f32::total_cmp).1);
    let noise_m = bend_m / SECOND_DIFFERENCE_QUARTILE;
    if noise_m < LEAST_NOISE_M { 0.0 } else { noise_m.min(MOST_NOISE_M) }
}

/// A median filter, which keeps the edge of a kerb where it is.
fn without_noise(survey: &Layer, noise_m: f64) -> Layer {
    let mut around = Vec::with_capacity(9);
    Layer::from_fn(survey.grid, |cell| {
        let (own_m, (column, row)) = (survey.get(cell), survey.grid.column_row(cell));
        around.clear();
        around.push(own_m);
        around.extend(Direction::ALL.into_iter().filter_map(|way| {
            survey.value(survey.grid.cell(column + way.offset().0, row + way.offset().1)?)
        }));
        let middle = around.len() / 2;
        let median_m = *around.select_nth_unstable_by(middle, f64::total_cmp).1;
        if (own_m - median_m).abs() <= NOISE_DEVIATIONS * noise_m { median_m } else { own_m }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{heights, noise};

    #[test]
    fn a_slope_in_whole_metres_is_a_slope_again_but_its_cliff_stays() {
        let survey = heights(60, 5, 1.0, |at| (0.1 * at.x).round() + 3.0 * f64::from(at.x > 40.0));
        let terrain = Terrain::mended(&Arc::new(survey));
        assert!(terrain.was_terraced);
        let rises: Vec<f64> =
            terrain.heights.values()[..60].windows(2).map(|z| z[1] - z[0]).collect();
        assert!(rises[8..32].iter().all(|rise| (rise - 0.1).abs() < 0.05), "{rises:?}");
        assert!(rises[39] >= 3.0);
    }

    #[test]
    fn a_wall_a_metre_high_is_not_taken_for_rounding() {
        for cell_m in [0.1, 1.0] {
            let survey = heights(40, 40, cell_m, |at| f64::from(at.x > 20.0 * cell_m));
            assert!(!Terrain::mended(&Arc::new(survey)).was_terraced);
        }
    }

    #[test]
    fn noise_is_measured_and_damped_but_a_post_stays() {
        let mut draw = noise(0.03);
        let mut survey = heights(100, 100, 0.1, |_| draw());
        survey.set(Cell(5050), 0.3);
        let terrain = Terrain::mended(&Arc::new(survey));
        assert!((terrain.noise_m - 0.03).abs() < 0.002, "{}", terrain.noise_m);
        let high = terrain.heights.values().iter().filter(|height| height.abs() > 0.08);
        assert_eq!(high.collect::<Vec<_>>(), [&0.3]);
    }
}

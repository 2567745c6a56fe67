//! How a pack slows down as it fills.

use crate::limits::CHARGE_CURVE_POINTS;

/// A charger gives all of its power up to the first knee, and a smaller share of it from each on.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct ChargeCurve {
    /// The charge, and the share of the power from there on.
    knees: [[f64; 2]; CHARGE_CURVE_POINTS],
    count: usize,
}

impl ChargeCurve {
    pub fn new(knees: &[[f64; 2]]) -> Result<Self, String> {
        let mut curve = Self { count: knees.len(), ..Self::default() };
        let room = curve.knees.get_mut(..knees.len());
        room.ok_or(format!("has over {CHARGE_CURVE_POINTS} points"))?.copy_from_slice(knees);
        let is_sane =
            |&[soc, share]: &[f64; 2]| (0.0..1.0).contains(&soc) && (1e-3..=1.0).contains(&share);
        if knees.iter().all(is_sane) && knees.is_sorted_by(|a, b| a[0] < b[0] && a[1] >= b[1]) {
            return Ok(curve);
        }
        Err("must be pairs such as [0.8, 0.5]: a charge under 1, and the share of the power from there on, 0.001 to 1. The charges must rise, and the shares must not".into())
    }

    pub fn knees(&self) -> &[[f64; 2]] {
        &self.knees[..self.count]
    }

    /// The share of the power that a battery takes however full it is.
    pub fn least_share(&self) -> f64 {
        self.knees().last().map_or(1.0, |knee| knee[1])
    }

    /// The time from empty to a charge, counted in fills at full power.
    pub fn fills_to(&self, soc: f64) -> f64 {
        let (mut fills, mut from, mut share) = (0.0, 0.0, 1.0);
        for &[knee, next_share] in self.knees().iter().take_while(|knee| knee[0] < soc) {
            (fills, from, share) = (fills + (knee - from) / share, knee, next_share);
        }
        fills + (soc - from) / share
    }

    /// The inverse of [`Self::fills_to`], up to a full battery.
    pub fn soc_after(&self, mut fills: f64) -> f64 {
        let (mut from, mut share) = (0.0, 1.0);
        for &[knee, next_share] in self.knees() {
            if from + fills * share <= knee {
                break;
            }
            (fills, from, share) = (fills - (knee - from) / share, knee, next_share);
        }
        (from + fills * share).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_fifth_at_half_power_takes_as_long_as_two_fifths() {
        let curve = ChargeCurve::new(&[[0.8, 0.5]]).unwrap();
        assert!((curve.fills_to(1.0) - 1.2).abs() < 1e-12);
        assert!((curve.soc_after(1.0) - 0.9).abs() < 1e-12);
        assert_eq!((curve.fills_to(0.5), curve.soc_after(9.0)), (0.5, 1.0));
    }

    #[test]
    fn a_curve_that_speeds_up_or_is_in_percent_is_refused() {
        assert!(ChargeCurve::new(&[[0.5, 0.5], [0.8, 0.6]]).is_err());
        assert!(ChargeCurve::new(&[[80.0, 50.0]]).is_err());
        assert!(ChargeCurve::new(&[[0.5, f64::NAN]]).is_err());
    }
}

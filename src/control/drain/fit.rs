//! Least squares of the measured charge on the predicted use and on the recent load.
//!
//! ```text
//! −soc = offset + factor · use + Σ sagᵢ · loadᵢ
//! ```
//!
//! A gauge that goes by the voltage reads low under load. While that sag cannot be told from use,
//! the factor's standard error is large. Each discharge has an offset of its own.

use nalgebra::{SMatrix, SVector, Vector4};

/// The predicted use, three loads, and the fall of the gauge.
pub type Sample = SVector<f64, 5>;

/// No edge of a gauge is trusted more closely than this.
const LEAST_NOISE_SOC: f64 = 0.0025;
/// The standard deviation of the sag at cruising power, before any has been seen.
const PRIOR_SAG_SOC: f64 = 0.1;
/// Samples that are less use apart than this share their errors, and so their weight.
const INDEPENDENT_SOC: f64 = 0.005;
/// A factor needs this much weight after the first samples of discharges: about three whole steps.
const LEAST_WEIGHT: f64 = 1.7;

#[derive(Debug)]
pub struct Fit {
    /// A sample's weight falls to 1/e over this much use.
    memory_soc: f64,
    /// Of the present discharge's samples.
    mean: Sample,
    mean_weight: f64,
    /// Of all samples, each about the mean of its own discharge.
    scatter: SMatrix<f64, 5, 5>,
    weight: f64,
    /// The predicted use that the samples cover.
    pub covered_soc: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub factor: f64,
    pub standard_error: f64,
}

impl Fit {
    pub fn new(memory_soc: f64) -> Self {
        let (mean, scatter) = (Sample::zeros(), SMatrix::zeros());
        Self { memory_soc, mean, mean_weight: 0.0, scatter, weight: 0.0, covered_soc: 0.0 }
    }

    pub fn begin_discharge(&mut self) {
        self.mean_weight = 0.0;
    }

    /// `used_soc` is the predicted use since the last sample.
    pub fn add(&mut self, sample: Sample, used_soc: f64) {
        if used_soc <= 0.0 {
            return;
        }
        let (kept, own) =
            ((-used_soc / self.memory_soc).exp(), (used_soc / INDEPENDENT_SOC).min(1.0));
        let (before, offset) = (kept * self.mean_weight, sample - self.mean);
        self.mean_weight = before + own;
        self.mean += offset * (own / self.mean_weight);
        let gain = own * before / self.mean_weight;
        self.scatter = self.scatter * kept + offset * offset.transpose() * gain;
        self.weight = self.weight * kept + gain;
        self.covered_soc += used_soc;
    }

    pub fn estimate(&self) -> Option<Estimate> {
        if self.weight < LEAST_WEIGHT {
            return None;
        }
        let ridge = (LEAST_NOISE_SOC / PRIOR_SAG_SOC).powi(2);
        let prior = SMatrix::from_diagonal(&Vector4::new(0.0, ridge, ridge, ridge));
        let inverse = (self.scatter.fixed_view::<4, 4>(0, 0) + prior).cholesky()?.inverse();
        let products = self.scatter.fixed_view::<4, 1>(0, 4);
        let slopes = inverse * products;
        let residual = self.scatter[(4, 4)] - slopes.dot(&products);
        let variance = (residual / (self.weight - 1.0)).max(LEAST_NOISE_SOC.powi(2));
        let (factor, standard_error) = (slopes[0], (variance * inverse[(0, 0)]).sqrt());
        (factor + standard_error).is_finite().then_some(Estimate { factor, standard_error })
    }
}

//! One way of having come so far, and the step from it to the next place.
//!
//! How long to stay at a charger is not decided on leaving it. A [`Label`] holds the span of
//! departures that would all do. The places that follow narrow it: from below by the charge that
//! they need and the waiting that a later start saves, and from above by their windows.

use super::{Place, Problem, Times};
use crate::robot::ChargeCurve;
use crate::tour::schedule::{Charging, Terms};

/// By so much rounding may miss a window, or overdraw the battery.
const SLACK_S: f64 = 1e-7;
const SLACK_SOC: f64 = 1e-10;
/// The price of a recharge, as a share of the dearest leg: above rounding, below any real saving.
const TIE: f64 = 1e-10;
/// A leg that cannot be taken counts as so many of the dearest.
const NO_WAY: f64 = 100.0;

/// Charges are those that are left if all of the margin is used.
#[derive(Debug, Clone, Copy)]
pub struct Label {
    pub cost: f64,
    /// The span of departures from the last charger, or from the start.
    pub early_s: f64,
    late_s: f64,
    /// Since that departure: the time until the service here begins, and the charge until it ends.
    away_s: f64,
    used: f64,
    source: Source,
}

/// The charge that the robot sets off with.
#[derive(Debug, Clone, Copy)]
enum Source {
    Fixed(f64),
    /// It rises as if an empty battery had been put on at `since_s`.
    Rising {
        since_s: f64,
        fill_s: f64,
    },
}

/// With the service at its start in its time, and that at its end in its cost.
#[derive(Debug, Clone, Copy)]
pub struct Leg {
    pub cost: f64,
    pub duration_s: f64,
    exists: bool,
}

/// A problem in the form that steps are worked out from.
pub struct Model<'a> {
    pub problem: &'a Problem,
    /// By place. The start's are those of the tour's end.
    pub terms: &'a [Terms],
    /// None, if the battery does not matter.
    pub chargers: Vec<Place>,
    pub tie: f64,
    /// Of those above nothing; 1 if there are none.
    pub least_value: f64,
    legs: Vec<Leg>,
    idle_w: f64,
    /// After this no window opens.
    horizon_s: f64,
    /// What a second of lateness counts as: the cost of a second's drive.
    lateness_per_s: f64,
    soc: f64,
    reserve: f64,
    soc_per_j: f64,
    charging: Charging,
    curve: ChargeCurve,
    /// By charger, at its full power.
    fills_s: Vec<f64>,
    /// The nearest chargers, if the robot has to use its reserve to reach one.
    rescues: Vec<Place>,
}

impl Label {
    /// The soonest that the service here begins.
    pub fn time_s(&self) -> f64 {
        self.early_s + self.away_s
    }

    /// Whether it is no sooner than another, and has used no less since its last charger.
    pub fn lags(&self, other: &Self) -> bool {
        self.time_s() >= other.time_s() - SLACK_S && self.used >= other.used - SLACK_SOC
    }
}

impl<'a> Model<'a> {
    pub fn new(problem: &'a Problem, times: &'a Times) -> Self {
        let (terms, count, scale) = (&times.terms, times.terms.len(), problem.scale());
        let leg = |index: usize| {
            let (from, to) = (Place(index / count), Place(index % count));
            let (cost, is_driven) = (problem.leg(from, to), to != Place::START || problem.returns);
            let driving_s = if is_driven && cost.is_finite() { times.legs_s[index] } else { 0.0 };
            Leg {
                cost: cost.min(NO_WAY * scale) + times.idle_w * terms[to.0].service_s,
                duration_s: terms[from.0].service_s + driving_s,
                exists: cost.is_finite(),
            }
        };
        let drives = problem.costs.iter().zip(&times.legs_s).filter(|leg| leg.0.is_finite());
        let (cost, time_s) = drives.fold((scale, SLACK_S), |sum, it| (sum.0 + it.0, sum.1 + it.1));

        let charge = problem.charge;
        let mut rescues =
            if problem.chargers > 0 { problem.nearest_chargers() } else { Vec::new() };
        rescues.retain(|&to| {
            let away_j = problem.cost(Place::START, to);
            charge.is_some_and(|it| it.usable_j(it.soc) < away_j && away_j <= it.held_j(it.soc))
        });
        let values = terms.iter().filter_map(|it| it.value);
        let capacity_j = charge.map_or(0.0, |it| it.capacity_j);
        Self {
            problem,
            terms,
            chargers: problem.charger_places().filter(|_| charge.is_some()).collect(),
            tie: TIE * scale,
            least_value: values.filter(|&value| value > 0.0).reduce(f64::min).unwrap_or(1.0),
            legs: (0..count * count).map(leg).collect(),
            idle_w: times.idle_w,
            horizon_s: terms.iter().map(|it| it.earliest_s).fold(0.0, f64::max),
            lateness_per_s: cost / time_s,
            soc: charge.map_or(1.0, |it| it.soc),
            reserve: charge.map_or(0.0, |it| it.reserve),
            soc_per_j: charge.map_or(0.0, |it| 1.0 / it.held_j(1.0)),
            charging: times.charging,
            curve: times.curve,
            fills_s: times.powers_w.iter().map(|power_w| capacity_j / power_w).collect(),
            rescues,
        }
    }

    pub fn leg(&self, from: Place, to: Place) -> Leg {
        self.legs[from.0 * self.terms.len() + to.0]
    }

    pub fn is_charger(&self, place: Place) -> bool {
        place.0 > self.problem.goals
    }

    pub fn value(&self, place: Place) -> f64 {
        self.terms[place.0].value.unwrap_or(0.0)
    }

    /// The goals that may not be left out.
    pub fn required(&self) -> Vec<Place> {
        self.problem.goal_places().filter(|goal| self.terms[goal.0].value.is_none()).collect()
    }

    pub fn start(&self) -> Label {
        let source = Source::Fixed(self.soc);
        Label { cost: 0.0, early_s: 0.0, late_s: 0.0, away_s: 0.0, used: 0.0, source }
    }

    /// Takes a label on to a place, and returns by how much that breaks the rules, as a cost. The
    /// label then goes on as if the missing time or charge had been granted.
    pub fn go(&self, label: &mut Label, from: Place, to: Place) -> f64 {
        let (leg, terms) = (self.leg(from, to), &self.terms[to.0]);
        label.away_s += leg.duration_s;
        let mut late_s = (label.time_s() - terms.latest_s).max(0.0);
        label.away_s -= late_s;
        label.late_s = label.late_s.min(terms.latest_s - label.away_s).max(label.early_s);
        let opens_s = terms.earliest_s - label.away_s;
        let waiting_s = (opens_s - label.late_s).max(0.0);
        label.away_s += waiting_s;
        label.early_s = label.early_s.max(opens_s.min(label.late_s));
        let cost = leg.cost + self.idle_w * waiting_s;
        label.cost += cost;
        if !leg.exists {
            return leg.cost;
        }

        label.used += self.soc_per_j * cost;
        let is_rescue = from == Place::START && self.rescues.contains(&to);
        let floor = if is_rescue { 0.0 } else { self.reserve };
        let top = if let Source::Fixed(soc) = label.source { soc } else { 1.0 };
        let short = label.used - (top - floor).max(0.0);
        label.used -= short.max(0.0);
        if let Source::Rising { since_s, fill_s } = &mut label.source {
            let charged_s = *since_s + *fill_s * self.curve.fills_to(floor + label.used);
            let over_s = (charged_s - label.late_s).max(0.0);
            label.early_s = label.early_s.max(charged_s - over_s);
            *since_s -= over_s;
            late_s += over_s;
        }
        let lateness = if late_s > SLACK_S { self.lateness_per_s * late_s } else { 0.0 };
        lateness + if short > SLACK_SOC { short / self.soc_per_j } else { 0.0 }
    }

    /// Puts a label that has come to a charger on it. It left the one before at `left_s`.
    pub fn dock(&self, label: &Label, charger: Place, left_s: f64) -> Label {
        let (now_s, fill_s) = (left_s + label.away_s, self.fill_s(charger));
        let soc = (self.soc_leaving(label, left_s) - label.used).max(0.0);
        let since_s = now_s - fill_s * self.curve.fills_to(soc);
        let (early_s, source) = if self.charging == Charging::Full || fill_s == 0.0 {
            (since_s + fill_s * self.curve.fills_to(1.0), Source::Fixed(1.0))
        } else {
            (now_s, Source::Rising { since_s, fill_s })
        };
        let cost = label.cost + self.tie;
        Label { cost, early_s, late_s: f64::INFINITY, away_s: 0.0, used: 0.0, source }
    }

    /// The departures from the last charger that can be best for a label that has come to another.
    /// More than the least charge pays only if the last is the quicker, and then up to a knee.
    pub fn departures(&self, label: &Label, charger: Place) -> impl Iterator<Item = f64> {
        let is_quicker =
            matches!(label.source, Source::Rising { fill_s, .. } if fill_s < self.fill_s(charger));
        std::iter::once(label.early_s).chain(self.knees_s(label).filter(move |_| is_quicker))
    }

    /// Whether a stop at a charger that gives nothing can be the best way to somewhere else.
    pub fn has_unlike_chargers(&self) -> bool {
        self.charging == Charging::Partial && self.fills_s.windows(2).any(|it| it[0] != it[1])
    }

    /// Whether `a` can do all that `b` can, at no more cost. They are at the same place.
    pub fn dominates(&self, a: &Label, b: &Label) -> bool {
        let waiting_j =
            |time_s: f64| self.idle_w * (time_s.min(self.horizon_s) - a.late_s - a.away_s).max(0.0);
        let is_as_full = |left_s: f64| {
            let time_s = left_s + b.away_s;
            let of_a = self.soc_leaving(a, (time_s - a.away_s).min(a.late_s)) - a.used;
            of_a - self.soc_per_j * waiting_j(time_s) + SLACK_SOC / 100.0
                >= self.soc_leaving(b, left_s) - b.used
        };
        // The charge of `a` is concave in time, and that of `b` is straight between these.
        let horizon_s = (self.horizon_s - b.away_s).clamp(b.early_s, b.late_s);
        a.time_s() <= b.time_s() + SLACK_S / 100.0
            && a.cost + waiting_j(b.late_s + b.away_s) <= b.cost + self.tie / 100.0
            && [b.early_s, horizon_s].into_iter().chain(self.knees_s(b)).all(is_as_full)
    }

    fn fill_s(&self, charger: Place) -> f64 {
        self.fills_s[charger.0 - 1 - self.problem.goals]
    }

    fn soc_leaving(&self, label: &Label, left_s: f64) -> f64 {
        match label.source {
            Source::Fixed(soc) => soc,
            Source::Rising { since_s, fill_s } => self.curve.soc_after((left_s - since_s) / fill_s),
        }
    }

    /// The departures at which the charging slows down or ends, each brought into the label's span.
    fn knees_s(&self, label: &Label) -> impl Iterator<Item = f64> {
        let knees = self.curve.knees().iter().map(|knee| knee[0]).chain([1.0]);
        knees.filter_map(|soc| match label.source {
            Source::Fixed(_) => None,
            Source::Rising { since_s, fill_s } => Some(
                (since_s + fill_s * self.curve.fills_to(soc)).clamp(label.early_s, label.late_s),
            ),
        })
    }
}

//! Where a body collects each kind of object, and in which order, judged on the site's roadmap.
//!
//! For each set of kinds held, one flood from the stands where that set can have been completed
//! gives the cost of reaching the stands of every other kind.

use std::f64::consts::TAU;

use crate::geometry::Point;
use crate::pickup::on_grid::unusable_places;
use crate::pickup::{Pickup, Request};
use crate::plan::{Failure, Status};
use crate::route::{self, Arrival, CostField, Trip};
use crate::search::Budget;
use crate::site::Site;

/// Round an object, stands are tried in so many directions, at these shares of the robot's reach.
const DIRECTIONS: u32 = 24;
const REACH_SHARES: [f64; 2] = [1.0 - 1e-6, 0.6];

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stop {
    pub at: Point,
    pub pickup: Pickup,
}

impl Stop {
    pub fn name(&self) -> String {
        format!("place {} of kind {}", self.pickup.index, self.pickup.kind)
    }
}

/// Everywhere that the body can stand to collect something.
pub struct Stands<'a> {
    site: &'a Site,
    request: &'a Request,
    stands: Vec<Stop>,
    /// Where the route ends, once that has been asked.
    goal: Option<Point>,
}

/// A way to have completed a set of kinds.
#[derive(Clone, Copy)]
struct Label {
    energy_j: f64,
    /// With the label before it, among those of the set without its kind. `None` at the start.
    last: Option<(Stop, usize)>,
}

impl<'a> Stands<'a> {
    /// Also gives the warnings about places that cannot be used.
    pub fn new(site: &'a Site, request: &'a Request) -> Result<(Self, Vec<String>), Failure> {
        let (mut stands, mut warnings) = (Vec::new(), Vec::new());
        for (kind, places) in request.collect.iter().map(|kind| &kind.at).enumerate() {
            let mut unusable = Vec::new();
            for (index, &place) in places.iter().enumerate() {
                let (round, pickup) =
                    (stands_round(site, place), Pickup { kind, index, path_index: 0 });
                if round.is_empty()
                    && let Err(mut why) = site.require_room("it", place.into())
                {
                    why.message += &format!(", and robot.reach_m is {}", site.robot.reach_m);
                    unusable.push((index, why));
                }
                stands.extend(round.into_iter().map(|at| Stop { at, pickup }));
            }
            warnings.extend(unusable_places(kind, places.len(), &unusable)?);
        }
        Ok((Self { site, request, stands, goal: None }, warnings))
    }

    /// Drops a stand, unless it is the last of its kind.
    pub fn give_up(&mut self, stop: Stop) -> bool {
        self.drop_unless_last(stop.pickup.kind, |other| *other == stop)
    }

    /// The same for all the stands round a place.
    pub fn give_up_place(&mut self, place: Pickup) -> bool {
        self.drop_unless_last(place.kind, |other| other.pickup == place)
    }

    fn drop_unless_last(&mut self, kind: usize, is_dropped: impl Fn(&Stop) -> bool) -> bool {
        let has_other =
            self.stands.iter().any(|stop| stop.pickup.kind == kind && !is_dropped(stop));
        self.stands.retain(|stop| !has_other || !is_dropped(stop));
        has_other
    }

    /// The stops that look best, and about what their moves take: 0 if there was no choice.
    pub fn choose(&mut self, budget: &Budget) -> Result<(Vec<Stop>, f64), Failure> {
        let (site, request, kinds) = (self.site, self.request, self.request.collect.len());
        if self.stands.len() <= 1 {
            return Ok((self.stands.clone(), 0.0));
        }
        let mass_kg = |held: usize| {
            let taken =
                request.collect.iter().enumerate().filter(|(kind, _)| held >> kind & 1 == 1);
            site.robot.mass_kg
                + request.payload_kg
                + taken.map(|(_, kind)| kind.mass_kg).sum::<f64>()
        };
        let trip = |goal, tolerance_m, goal_name| Trip {
            start: request.start,
            goal,
            tolerance_m,
            mass_kg: mass_kg(0),
            goal_name,
        };
        let direct = trip(request.goal, request.goal_tolerance_m, "the goal");
        let goal = match self.goal {
            Some(goal) => goal,
            None if direct.tolerance_m == 0.0 && site.fits_at(direct.goal) => direct.goal.point,
            None => route::settle_goal(site, &direct, budget)?.point,
        };
        self.goal = Some(goal);

        let mut labels: Vec<Vec<Label>> = vec![Vec::new(); 1 << kinds];
        labels[0].push(Label { energy_j: 0.0, last: None });
        let mut best = None;
        for held in 0..labels.len() {
            let source = |label: &Label| {
                (label.last.map_or(request.start.point, |(stop, _)| stop.at), label.energy_j)
            };
            let sources: Vec<(Point, f64)> = labels[held].iter().map(source).collect();
            let field = CostField::new(site, mass_kg(held), &sources, budget)?;
            for &stop in self.stands.iter().filter(|stop| held >> stop.pickup.kind & 1 == 0) {
                let label = field
                    .to(stop.at)
                    .map(|way| Label { energy_j: way.energy_j, last: Some((stop, way.source)) });
                labels[held | 1 << stop.pickup.kind].extend(label);
            }
            best = field.to(goal);
        }

        let Some(Arrival { source: mut index, energy_j, .. }) = best else {
            route::plan(site, &direct, budget)?;
            // The route to a stand of a kind that was never reached says what is in the way.
            let missed = self.stands.iter().find(|stop| labels[1 << stop.pickup.kind].is_empty());
            if let Some(stop) = missed {
                route::plan(
                    site,
                    &Trip { goal_name: &stop.name(), ..trip(stop.at.into(), 0.0, "") },
                    budget,
                )?;
            }
            let full_kg = mass_kg(labels.len() - 1);
            let climb_deg =
                site.robot.climb_limit_rad(full_kg, site.robot.rolling_friction).to_degrees();
            return Err(Status::NoPath.because(format!(
                "no route reaches the goal by way of an object of each kind; at its full {full_kg} kg the robot can climb {climb_deg:.1} degrees"
            )));
        };
        let (mut held, mut stops) = (labels.len() - 1, Vec::new());
        while let Some((stop, before)) = labels[held][index].last {
            (held, index) = (held & !(1 << stop.pickup.kind), before);
            stops.push(stop);
        }
        stops.reverse();
        Ok((stops, energy_j))
    }
}

/// Those that keep the margin if any does, else those with room to spin, else all where it fits.
fn stands_round(site: &Site, place: Point) -> Vec<Point> {
    let robot = &site.robot;
    let ring = |share: f64| {
        let way = |i| Point::towards(TAU * f64::from(i) / f64::from(DIRECTIONS));
        (0..DIRECTIONS).map(move |i| place + way(i) * (share * robot.reach_m))
    };
    let rings = REACH_SHARES.into_iter().filter(|_| robot.reach_m > 0.0).flat_map(ring);
    let fitting: Vec<Point> = rings
        .chain([place])
        .filter(|&at| site.fits_at(at.into()) && site.reaches(at, place))
        .collect();
    let with = |radius_m| {
        Vec::from_iter(fitting.iter().copied().filter(|&at| site.disc_fits(at, radius_m)))
    };
    [site.roomy_m(), robot.radius_m]
        .into_iter()
        .map(with)
        .find(|stands| !stands.is_empty())
        .unwrap_or(fitting)
}
